"""What a user can say about a file. These are the `load.*` and `weather.*` parameters, and the flags of `stlf read`."""

import codecs
from typing import ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from stlf_pipeline.errors import InputError


class ReadOptions(BaseModel):
    """Every option may be left out: the reader infers what the file settles and stops where it does not."""

    # YAML turns a sheet or a column called 2024 into a number.
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)
    group: ClassVar[str] = "load"
    init_prefix: ClassVar[str] = "--"

    path: str | None = Field(None, description="A file, a folder of files or a glob pattern.")
    timezone: str | None = Field(
        None, description="The file's clock, such as Europe/Paris, UTC or +01:00, if it is not the customers'."
    )
    column: str | None = Field(None, description="The column that holds the values.")
    time_column: str | None = Field(
        None, description="The column that holds the time, or a date and an hour column joined by '+'."
    )
    series_column: str | None = Field(
        None, description="The column that names each row's series, or `file` or `sheet`."
    )
    wide: bool = Field(False, description="Each numeric column is a series of its own, named by its header.")
    where: dict[str, str | list[str]] = Field(
        {}, description="Read only the rows in which each of these columns has its value, or one of its values."
    )
    sheet: str | None = Field(None, description="The workbook's sheet, or several as a pattern such as '20*'.")
    stamps: Literal["start", "end", "instant"] | None = Field(
        None, description="Whether a time marks its interval's start or end, or an instant."
    )
    skipped_hour: Literal["drop"] | None = Field(
        None, description="`drop` if the stamps follow daylight saving but fill the hour that the clocks skip."
    )
    unit: str | None = Field(
        None, description="W, kW, MW, GW, their h forms (energy per interval), '1000 kW', degC, degF or K."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="The order of day, month and year.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    separator: str | None = Field(None, description="The character between a text file's cells, or 'tab'.")
    encoding: str | None = Field(None, description="A text file's encoding, such as cp1252 or shift_jis.")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            from stlf_pipeline.reading.time.zones import find_zone

            try:
                find_zone(name)
            except InputError as error:
                raise ValueError(str(error)) from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                b"".decode(codecs.lookup(name).name)
                "a".encode(name)
        except LookupError:
            raise ValueError(f"'{name}' is not a text encoding. Examples: utf-8, cp1252, shift_jis") from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        text = "\t" if text in ("tab", "\\t") else text
        if text is not None and (len(text) != 1 or not text.isascii() or text in '"\r\n'):
            raise ValueError("give one character, such as ';', or 'tab'")
        return text

    def how_to_set(self, option: str, example: str = "") -> str:
        """Name the flag and the parameter that settle a matter, for a message."""
        flag = f"--{option.replace('_', '-')} {example}".strip()
        in_init = "--file-timezone" if option == "timezone" else self.init_prefix + option.replace("_", "-")
        also = "" if flag.startswith(in_init) else f"`{in_init}` in `stlf init`, "
        return f"`{flag}` ({also}parameter `{self.group}.{option}`)"


class LoadOptions(ReadOptions):
    values: Literal["interval", "running_total"] | None = Field(
        None, description="Whether a value is its interval's own, or a meter's running total."
    )
    forecast_column: str | None = Field(
        None, description="A column with your existing forecast, to be scored beside the product's."
    )
    energy_column: str | None = Field(
        None, description="In a file of daily rows, the column with each day's energy; `column` is then the peak."
    )


class WeatherOptions(ReadOptions):
    group: ClassVar[str] = "weather"
    init_prefix: ClassVar[str] = "--weather-"

    columns: list[str] | None = Field(
        None,
        description="The weather columns to use. By default: temperature, humidity, dew point, radiation, cloud, wind.",
    )
    issued_at_column: str | None = Field(
        None, description="The column that says when each weather forecast was issued. By default `issued_at`."
    )


class DriverOptions(ReadOptions):
    group: ClassVar[str] = "drivers"
    init_prefix: ClassVar[str] = "--drivers-"

    columns: list[str] | None = Field(None, description="The columns to use. By default every numeric one.")
    issued_at_column: str | None = Field(
        None, description="The column that says when each value became known. By default `issued_at`."
    )

    @field_validator("unit")
    @classmethod
    def _no_unit(cls, unit: str | None) -> None:
        if unit is not None:
            raise ValueError("drivers are used as they are written, with no unit")


Options = LoadOptions | WeatherOptions | DriverOptions
