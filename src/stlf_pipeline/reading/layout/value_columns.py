"""Which columns hold the readings, and in what unit."""

import re
from dataclasses import dataclass

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.layout.time_columns import Layout
from stlf_pipeline.reading.options import DriverOptions, LoadOptions, Options, ReadOptions, WeatherOptions
from stlf_pipeline.reading.table import Table, find_column, listed, match_name, sample
from stlf_pipeline.reading.values.numbers import is_numeric, is_yes_or_no

_TIME_PARTS = [
    (means.YEAR, 1900, 2100),
    (means.MONTH, 1, 12),
    (means.DAY, 0, 31),
    (means.DAY_OF_YEAR, 1, 366),
    (means.HOUR, 0, 25),
    (means.MINUTE, 0, 60),
    (means.PERIOD, 0, 300),
]


@dataclass(frozen=True)
class Quantity:
    column: str  # in the file
    name: str  # in the readings
    role: str  # load, existing_forecast, energy, temperature, dew_point, other or driver


def named_columns(table: Table, options: Options) -> list[str]:
    """The value columns that the user named, as far as the table has them."""
    if isinstance(options, LoadOptions):
        wanted = [options.column, options.forecast_column, options.energy_column]
    else:
        wanted = [options.column, *(options.columns or [])]
    return [found for name in wanted if name and (found := match_name(name, table.names))]


def _is_weather(name: str) -> bool:
    return means.TEMPERATURE(name) or means.DEW_POINT(name) or means.OTHER_WEATHER(name)


def _is_counter(table: Table, name: str) -> bool:
    """A row number or a part of the time. The cells must agree with the name: `MI`, `AR` and `SP` are places too."""
    cells = sample(table.cells[name], 200)
    if name == "column 1":
        return cells[:5] in (list("01234"), list("12345"))
    whole = [float(cell) for cell in cells if re.fullmatch(r"\d{1,4}(\.0+)?", cell)]
    if means.LOAD(name) or len(whole) <= 0.9 * len(cells):
        return False
    return any(is_part(name) and low <= min(whole) <= max(whole) <= high for is_part, low, high in _TIME_PARTS)


def _numeric_columns(table: Table, taken: list[str]) -> list[str]:
    names = [name for name in table.names if name not in taken and is_numeric(table.cells[name])]
    return [name for name in names if not means.ZONE(name) and not _is_counter(table, name)]


def _is_reading(name: str) -> bool:
    return not means.NOT_A_READING(name) and not re.search("[$€£¥]", name)


def _no_choice(what: str, names: list[str], table: Table, options: ReadOptions) -> InputError:
    if not names:
        return InputError(
            f"no column holds numbers that look like {what}; the columns are {listed(table.names)}. "
            f"If one does, name it with {options.how_to_set('column')}."
        )
    return InputError(
        f"several columns could hold the {what}: {listed(names, 30)}. Choose one with {options.how_to_set('column')}, "
        f"or read each as a series with {options.how_to_set('wide')}."
    )


def _load_column(table: Table, taken: list[str], options: LoadOptions) -> str | None:
    if exact := match_name("load", [name for name in table.names if name not in taken]):
        return exact
    names = [name for name in _numeric_columns(table, taken) if _is_reading(name) and not _is_weather(name)]
    actual = [name for name in names if not means.FORECAST(name)]
    named = [name for name in actual if means.names_load(name)]
    # A unit alone, as in `North (MW)` beside `South`, does not single a column out.
    if len(named) == 1 and (len(actual) == 1 or means.LOAD(named[0].split("(")[0].split("[")[0])):
        return named[0]
    if len(actual) == 1:
        return actual[0]
    if not names and options.energy_column:
        return None
    raise _no_choice("load", names if len(names) > 1 else [], table, options)


def load_quantities(table: Table, layout: Layout, taken: list[str], options: LoadOptions) -> list[Quantity]:
    extras = [
        Quantity(find_column(wanted, table.names, option, options), role, role)
        for option, role in [("forecast_column", "existing_forecast"), ("energy_column", "energy")]
        if (wanted := getattr(options, option))
    ]
    taken = taken + [extra.column for extra in extras]
    if options.wide:
        if extras or options.column:
            raise InputError(f"{options.how_to_set('wide')} reads every column as a series, so name none of them.")
        numeric = _numeric_columns(table, taken)
        names = [name for name in numeric if not _is_weather(name) and "holiday" not in name.lower()]
        if len(names) < len(numeric):
            table.note(f"Left out, as weather or holidays: {listed([name for name in numeric if name not in names])}.")
        if not names:
            raise _no_choice("load", [], table, options)
        return [Quantity(name, "load", "load") for name in names]
    if layout.value_column:
        column: str | None = layout.value_column
    elif options.column:
        column = find_column(options.column, table.names, "column", options)
    else:
        column = _load_column(table, taken, options)
    return [Quantity(column or extras[-1].column, "load", "load"), *extras]


def _temperature_columns(names: list[str]) -> list[str]:
    """Air temperatures: means where there are any, else highs and lows; hourly ones before summaries."""
    found = [name for name in names if means.TEMPERATURE(name) and not means.DEW_POINT(name)]
    found = [name for name in found if not means.NOT_THE_AIR(name) and not means.OTHER_WEATHER(name)]
    # Beside `temperature`, `temperature_q` is a flag and `temperature_f` says the same again.
    plain = set(map(means.words, found))
    found = [
        name for name in found if not (stem := re.fullmatch(r"(.*) [a-z]", means.words(name))) or stem[1] not in plain
    ]
    for second_best in (means.Meaning("daily|monthly"), means.EXTREME, means.FORECAST):
        found = [name for name in found if not second_best(name)] or found
    return found


def _role(name: str, unknown: str) -> str:
    if means.DEW_POINT(name):
        return "dew_point"
    if means.OTHER_WEATHER(name) or means.UNUSED_WEATHER(name):
        return "other"
    return "temperature" if means.TEMPERATURE(name) else unknown


def _moves_load(table: Table, name: str) -> bool:
    """Whether a column is humidity, dew point, radiation, cloud or wind speed. Its legend and cells beat its name."""
    meaning = f"{name} {table.legend(name)}"
    if not any(means.DEW_POINT(text) or means.OTHER_WEATHER(text) for text in (name, meaning)):
        return False
    cells = sample(table.cells[name], 2000) if means.Meaning("rh")(name) else []
    # `RH` may be rain, which is mostly nil (or -1, a trace), as humidity never is.
    is_rain = sum(re.fullmatch(r"(0|-1)([.,]0+)?", cell) is not None for cell in cells) > len(cells) / 3
    return not (is_rain or means.SIDE_WEATHER(meaning) or means.Meaning("daily|monthly")(name))


def weather_quantities(table: Table, layout: Layout, taken: list[str], options: WeatherOptions) -> list[Quantity]:
    if layout.value_column:
        return [Quantity(layout.value_column, "temperature", "temperature")]
    if options.column or options.columns:
        first = [find_column(options.column, table.names, "column", options)] if options.column else []
        more = [find_column(name, table.names, "columns", options) for name in options.columns or []]
        # Columns named after stations are temperatures, unless another column is plainly the temperature.
        unknown = "other" if first or any(_role(name, "") == "temperature" for name in more) else "temperature"
        roles = dict.fromkeys(first, "temperature") | {n: _role(n, unknown) for n in more if n not in first}
        return [Quantity(name, "temperature" if options.wide else name, role) for name, role in roles.items()]

    names = [name for name in _numeric_columns(table, taken) if _is_reading(name) and not means.LOAD(name)]
    unknown_names = [name for name in names if _role(name, "") == "" and not means.FORECAST(name)]
    temperatures = _temperature_columns(names)
    if options.wide and temperatures + unknown_names:
        return [Quantity(name, "temperature", "temperature") for name in temperatures + unknown_names]
    if not temperatures and len(unknown_names) != 1:
        if unknown_names:
            raise InputError(
                f"several columns could hold the temperature: {listed(unknown_names, 30)}. Choose one with "
                f"{options.how_to_set('column')}, or several with {options.how_to_set('columns')}."
            )
        raise _no_choice("temperature", [], table, options)
    others = [name for name in names if name not in (temperatures or unknown_names) and _moves_load(table, name)]
    return [Quantity(name, name, "temperature") for name in temperatures or unknown_names] + [
        Quantity(name, name, "dew_point" if means.DEW_POINT(name) else "other") for name in others
    ]


def driver_quantities(table: Table, layout: Layout, taken: list[str], options: DriverOptions) -> list[Quantity]:
    if layout.value_column:
        return [Quantity(layout.value_column, options.column or "driver", "driver")]
    names = [find_column(options.column, table.names, "column", options)] if options.column else []
    names += [find_column(name, table.names, "columns", options) for name in options.columns or []]
    if not names:
        filters = [match_name(name, table.names) for name in options.where]
        row_numbers = ["Unnamed: 0", *(name for name in table.names[:1] if _is_counter(table, name))]
        free = [name for name in table.names if name not in [*taken, *filters, *row_numbers] and not means.ZONE(name)]
        names = [name for name in free if is_numeric(table.cells[name]) or is_yes_or_no(table.cells[name])]
        if not names:
            raise _no_choice("drivers", [], table, options)
        if others := [name for name in free if name not in names]:
            table.note(f"Left out, as they hold no numbers: {listed(others)}.")
    if reserved := sorted({"timestamp", "minutes", "issued_at"} & set(names)):
        raise InputError(f"a driver cannot be called '{reserved[0]}'. Rename that column.")
    return [Quantity(name, "driver" if options.wide else name, "driver") for name in dict.fromkeys(names)]
