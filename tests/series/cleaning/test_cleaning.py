"""Faults are planted in made-up loads, so what should be masked is known."""

import datetime

import numpy as np
import pandas as pd
import pytest

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.cleaning.calendar import calendar_findings
from stlf_pipeline.series.cleaning.load import clean_load
from stlf_pipeline.series.cleaning.weather import clean_weather
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.text import spreadsheet_safe

START = pd.Timestamp("2024-01-01", tz="UTC")  # a Monday
DAY = 24


def shapes(kind, days=70, minutes=60, seed=0):
    random = np.random.default_rng(seed)
    hours = np.arange(days * 1440 // minutes) * minutes / 60
    day, hour = (hours // 24).astype(int), hours % 24
    noise, working = random.normal(size=len(hours)), day % 7 < 5
    sun = np.clip(np.sin((hour - 6) * np.pi / 12), 0, None).round(6) * random.uniform(0.15, 1, days)[day]
    system = (1000 - 220 * np.cos((hour - 3) * np.pi / 12)) * np.where(working, 1, 1 - 0.12 * np.sin(hour * np.pi / 24))
    shift = working & (hour >= 7) & (hour < 17)
    return {
        "system": system * (1 + 0.004 * noise),
        "solar": 50 * sun * random.uniform(0.5, 1, len(hours)),
        "net": 6 + 2 * np.sin(hour * np.pi / 12) - 14 * sun + 0.7 * noise,
        "export": -system * (1 + 0.004 * noise),
        "factory": np.where(shift, 50, 10) * (1 + 0.01 * noise),
        "pump": np.where(hour % 12 < 5, 3.0, 0),
        "house": 0.2 + random.exponential(0.15, len(hours)) + 2 * (random.random(len(hours)) < 0.08),
    }[kind]


def readings(values, minutes=60, name="load", start=START):
    stamps = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
    table = pd.DataFrame({"timestamp": stamps, "minutes": minutes, name: np.array(values, float)})
    return Readings("a", table, temperature_columns=[name] * (name == "temperature"))


def cleaned(values, minutes=60):
    """The cleaned values on the input's rows, and the kinds of finding."""
    given = readings(values, minutes)
    result = clean_load(given, "UTC")
    load = result.table.set_index("timestamp").load.reindex(given.table.timestamp).to_numpy()
    return load, {finding.finding for finding in result.findings}


def masked(values, minutes=60):
    load, kinds = cleaned(values, minutes)
    return np.flatnonzero(np.isnan(load) & ~np.isnan(values)).tolist(), kinds


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("kind", ["system", "solar", "net", "export", "factory", "pump", "house"])
def test_sound_load_of_any_kind_is_kept(kind, minutes):
    values = shapes(kind, minutes=minutes)
    places, _ = masked(values, minutes)
    assert [place for place in places if place >= 1440 // minutes] == []


def test_heat_waves_holidays_and_shutdowns_are_real():
    values = shapes("system")
    hour = np.arange(DAY)
    for day, heat in enumerate([0.3, 0.55, 0.7, 0.2], 40):
        values[day * DAY :][:DAY] *= 1 + heat * np.sin(hour * np.pi / 24) ** 2
    values[50 * DAY :][:DAY] *= 1 - 0.3 * np.sin(hour * np.pi / 24)
    assert masked(values)[0] == []
    factory = shapes("factory")
    factory[28 * DAY : 42 * DAY] = np.random.default_rng(1).normal(10, 0.1, 14 * DAY)
    assert [place for place in masked(factory)[0] if place > DAY] == []


@pytest.mark.parametrize("minutes", [5, 60])
def test_scattered_spikes_and_zeros_are_masked_and_nothing_else(minutes):
    random = np.random.default_rng(2)
    values = shapes("system", days=40, minutes=minutes)
    first = 3 * 1440 // minutes
    faults = np.sort(first + random.choice(len(values) - first, len(values) // 100, replace=False))
    values[faults] *= random.choice([0, 0.3, 1.6, 3, 100, -1], len(faults))
    values[np.setdiff1d(random.choice(len(values), len(values) // 50), faults)] = np.nan
    assert masked(values, minutes)[0] == faults.tolist()


@pytest.mark.parametrize("kind", ["solar", "net", "factory", "house"])
def test_wild_values_are_masked_in_erratic_load_too(kind):
    values = shapes(kind)
    values[[500, 900, 901, 902]] = 40 * np.abs(values).max() * np.array([1, -1, 3, 2])
    assert [place for place in masked(values)[0] if place > DAY] == [500, 900, 901, 902]


@pytest.mark.parametrize(
    ("first", "stop", "factor", "kind"),
    [(600, 601, 2, "doubled_hour"), (600, 630, 50, "spike"), (600, 608, 0.4, "spike"), (600, 1200, 0, "zero"),
     (0, 30, 0, "zero"), (5, 6, 0, "zero"), (7, 8, 10, "spike"), (30, 33, 1e4, "spike"), (46, 52, 100, "spike")],
)  # fmt: skip
def test_a_run_of_faults_is_masked_whole_even_in_the_first_days(first, stop, factor, kind):
    values = shapes("system")
    values[first:stop] *= factor
    assert masked(values) == (list(range(first, stop)), {kind})


def test_a_wild_first_reading_does_not_spoil_the_rest():
    values = shapes("system")
    values[0], values[200] = 1e7, 3000
    assert masked(values)[0] == [200]
    values[0] = -9999
    assert masked(values)[0] == [0, 200]


def test_zeros_that_the_load_slides_down_to_are_real():
    values = shapes("system", minutes=15)
    noon = 4 * (40 * DAY + 12)
    values[noon - 24 : noon + 24] *= np.clip(np.abs(np.arange(-24, 24)) / 18 - 1 / 3, 0, 1)
    values[noon + 4 * DAY :][:8] = 0
    assert masked(values, 15) == (list(range(noon + 4 * DAY, noon + 4 * DAY + 8)), {"zero"})


@pytest.mark.parametrize(("noise", "delay"), [(0, 3), (0.0005, 12), (0.003, 24)])
@pytest.mark.parametrize("hour", [3, 9, 15])
def test_a_stuck_meter_is_masked_once_it_shows(noise, delay, hour):
    values = shapes("system")
    first, stop = 30 * DAY + hour, 34 * DAY + hour + 8
    values[first:stop] = values[first] * (1 + noise * np.random.default_rng(3).normal(size=stop - first))
    places, kinds = masked(values)
    assert "stuck" in kinds
    assert set(range(first + delay, stop)) <= set(places) <= set(range(first, stop + 2))


@pytest.mark.parametrize(("factor", "hours"), [(1.8, 12), (0.55, 12), (5, 48), (0.1, 48)])
def test_a_lasting_new_level_is_accepted(factor, hours):
    values = shapes("system")
    values[850:] *= factor
    values[1400] *= 3
    assert masked(values) == ([*range(850, 850 + hours), 1400], {"level_change", "spike"})


def test_a_level_reached_in_small_steps_is_reported_and_kept():
    values = shapes("system")
    values *= np.interp(np.arange(len(values)), [1000, 1024], [1, 1.6])
    assert masked(values) == ([], {"level_change"})


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_new_unit_is_converted_back(factor):
    truth = shapes("system")
    load, kinds = cleaned(np.concatenate([truth[:850], truth[850:] * factor]))
    assert kinds == {"unit_change"}
    np.testing.assert_allclose(load[898:], truth[898:])


@pytest.mark.parametrize("seed", range(24))
def test_cleaning_a_prefix_gives_the_prefix_of_the_cleaning(seed):
    random = np.random.default_rng(seed)
    minutes = [60, 30, 60, 1440][seed % 4]
    values = shapes(["system", "net", "solar", "factory", "system"][seed % 5], 50, min(minutes, 60), seed)
    values = values[5::7] if minutes == 1440 else values
    cuts = list(random.integers(1, len(values), 4))
    for first in [random.integers(40), *random.integers(len(values), size=7)]:
        stop = first + random.choice([1, 1, 3, 20, 90, 2000])
        wrong = [0, np.nan, values[first], values[first:stop] * random.choice([0.5, 2, 8, 1000, -1])]
        values[first:stop] = wrong[random.choice(4, p=[0.15, 0.15, 0.15, 0.55])]
        cuts += [first + 1, first + random.integers(2, 60)]
    whole, _ = cleaned(values, minutes)
    for cut in cuts:
        np.testing.assert_array_equal(cleaned(values[:cut], minutes)[0], whole[:cut])


def test_gaps_stay_gaps_and_the_existing_forecast_runs_on():
    table = readings([np.nan, 5, 6, 7, 6, np.nan]).table.assign(existing_forecast=[9, 9, 9, 9, 0, 9]).drop(index=2)
    result = clean_load(Readings("a", table), "UTC")
    assert list(result.table.timestamp) == list(pd.date_range(START, periods=6, freq="h")[1:])
    np.testing.assert_array_equal(result.table.load, [5, np.nan, 7, 6, np.nan])
    np.testing.assert_array_equal(result.table.existing_forecast, [9, np.nan, 9, np.nan, 9])
    assert [(f.source, f.finding, f.start.hour) for f in result.findings] == [
        ("load", "gap", 2),
        ("existing_forecast", "zero", 4),
    ]


@pytest.mark.parametrize(
    ("old", "new", "minutes", "expected"),
    [(30, 60, 60, [11, 15, 20, 22]), (60, 30, 30, [10, 10, 12, 12, 14, 14, 16, 16, 20, 22]),
     (60, 120, 60, [10, 12, 14, 16, 20, 20, 22, 22])],
)  # fmt: skip
def test_older_readings_take_the_newest_resolution(old, new, minutes, expected):
    parts = [readings([10, 12, 14, 16], old), readings([20, 22], new, start=START + pd.Timedelta(minutes=4 * old))]
    table = clean_load(Readings("a", pd.concat([part.table for part in parts])), "UTC").table
    assert (set(table.minutes), list(table.load)) == ({minutes}, expected)


def test_daily_rows_follow_the_local_clock():
    days = pd.date_range("2024-02-01", periods=90, tz="Europe/Paris")
    peaks = np.where(days.day_of_week < 5, 100.0, 75) + np.arange(90) % 3
    peaks[[40, 70]] = 0, 900
    table = pd.DataFrame({"timestamp": days.tz_convert("UTC"), "minutes": 1440, "load": peaks}).drop(index=59)
    result = clean_load(Readings("a", table), "Europe/Paris").table
    assert list(result.timestamp) == list(days)
    assert np.flatnonzero(result.load.isna()).tolist() == [40, 59, 70]


def test_a_series_of_nothing_but_zeros_comes_back_empty_with_the_cause():
    result = clean_load(readings(np.zeros(100)), "UTC")
    assert result.table.empty
    assert result.findings[-1].finding == "unreadable"


def test_implausible_temperatures_are_masked_but_a_cool_change_is_not():
    values = 25 + 6 * np.sin(np.arange(400) * np.pi / 12)
    values[100:110] -= 14
    values[[20, 50, 51, 80]] = -999, 0, 0, 99
    values[250:380] = 24
    result = clean_weather(readings(values, name="temperature"), "UTC")
    assert np.flatnonzero(result.table.temperature.isna()).tolist() == [20, 50, 51, 80, *range(346, 380)]
    assert {finding.finding for finding in result.findings} == {"implausible_temperature", "stuck_temperature"}


def test_a_calendar_that_the_load_contradicts_is_reported():
    values, days_off = shapes("system", days=200), [16, 45, 80, 115, 150]
    for day in days_off:
        values[day * DAY :][:DAY] *= 0.82

    def found(days, rest=(5, 6)):
        holidays = {datetime.date(2024, 1, 1) + datetime.timedelta(day): f"Feast {day}" for day in days}
        return [(f.finding, (f.start - START).days) for f in calendar_findings(readings(values), "UTC", holidays, rest)]

    assert found(days_off) == []
    assert found(days_off[1:]) == [("unlisted_holiday", 16)]
    assert ("holiday_mismatch", 23) in found([day + 7 for day in days_off])
    assert "weekend_mismatch" in dict(found(days_off, rest=(3, 4)))


def test_text_that_a_spreadsheet_would_run_gets_an_apostrophe():
    assert [spreadsheet_safe(text) for text in ["=A1", " @x", "-2+3", "-2", "North"]] == [
        "'=A1",
        "' @x",
        "'-2+3",
        "-2",
        "North",
    ]


@pytest.mark.parametrize(("offset", "noise", "days"), [(0, 1e-6, 7), (0.004, 1e-4, 25), (0.03, 0.004, 9)])
@pytest.mark.parametrize(("kind", "minutes"), [("system", 60), ("system", 15), ("export", 60), ("factory", 60)])
def test_a_dead_meter_is_masked_for_as_long_as_it_reads_noise(kind, minutes, offset, noise, days):
    values, day = shapes(kind, minutes=minutes), 1440 // minutes
    first, stop = 30 * day + day // 3, (30 + days) * day + day // 2
    values[first:stop] = np.median(values) * np.random.default_rng(4).normal(offset, noise, stop - first)
    places, kinds = masked(values, minutes)
    assert [place for place in places if place >= day] == list(range(first, stop))
    assert "dead_meter" in kinds
    assert "level_change" not in kinds


@pytest.mark.parametrize("shaped", [True, False])
def test_a_real_drop_to_next_to_nothing_is_learned(shaped):
    values = shapes("system") if shaped else np.random.default_rng(0).normal(1000, 10, 70 * DAY)
    values[850:] *= 0.02
    assert masked(values) == (list(range(850, 898)), {"level_change"})


def test_a_few_rows_years_from_the_rest_are_dropped_or_refused():
    strays, values = readings(np.ones(10), start=START - pd.Timedelta(days=9000)).table, shapes("system")
    result = clean_load(Readings("a", pd.concat([strays, readings(values).table])), "UTC")
    np.testing.assert_array_equal(result.table.load, values)
    assert [(finding.finding, finding.readings) for finding in result.findings] == [("stray_time", 10)]
    with pytest.raises(InputError, match="stops on 1999-05-12 and goes on from 2024-01-01"):
        clean_load(Readings("a", pd.concat([strays, readings(values[:72]).table])), "UTC")


def test_rows_strewn_over_decades_are_refused():
    strays = readings(np.ones(40), 1).table.assign(timestamp=START - pd.to_timedelta(np.arange(40, 0, -1) * 300, "D"))
    with pytest.raises(InputError, match="add up to only 3 days"):
        clean_load(Readings("a", pd.concat([strays, readings(shapes("system", 3, 1), 1).table])), "UTC")


def test_a_dead_meter_of_net_load_is_masked_for_as_long_too():
    values = shapes("net")
    values[700:1400] = np.random.default_rng(5).normal(0, 0.01, 700)
    assert set(range(706, 1400)) <= set(masked(values)[0])


def test_a_dead_meter_stays_dead_through_its_blips():
    values, random = shapes("system"), np.random.default_rng(5)
    values[700:1000] = np.where(np.arange(300) % 31 == 12, 250, random.normal(0, 0.1, 300))
    assert masked(values)[0] == list(range(700, 1000))


@pytest.mark.parametrize("factor", [0.2, 8])
def test_a_return_to_the_former_level_is_soon_accepted(factor):
    values = shapes("system")
    values[850:1090] *= factor
    assert masked(values)[0] == [*range(850, 898), *range(1090, 1102)]
