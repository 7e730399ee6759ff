"""Clock changes, changes of resolution, duplicates and daily rows."""

import numpy as np
import pandas as pd
import pytest
from support.exports import kinds, lines, loads, saved, times, utc_range

from stlf_pipeline.errors import InputError

NEW_YORK = "America/New_York"
SPRING, AUTUMN = "2024-03-10", "2024-11-03"


def one_day(tmp_path, day, labels, header="Hour", **options):
    body = [f"{day},{label},{100 + place**2}" for place, label in enumerate(labels)]
    return loads(saved(tmp_path, lines(f"Date,{header},load", body)), NEW_YORK, **options)[0]


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        (SPRING, range(1, 24)),
        (SPRING, [1, 2, *range(4, 25)]),
        (SPRING, [1, *range(3, 25)]),
        (SPRING, [0, 1, *range(3, 24)]),
        (AUTUMN, range(1, 26)),
        (AUTUMN, [1, 2, 2, *range(3, 25)]),
        (AUTUMN, [1, "02", "02X", *range(3, 25)]),
        (AUTUMN, [1, 2, 25, *range(3, 25)]),
        (AUTUMN, ["0:00", "1A:00", "1B:00", *(f"{hour}:00" for hour in range(2, 24))]),
        (AUTUMN, [0, 1, 1, *range(2, 24)]),
        (AUTUMN, [f"{hour}:00" for hour in [1, 1, *range(2, 25)]]),
    ],
)
def test_every_way_to_number_the_hours_of_a_clock_change(tmp_path, day, labels):
    readings = one_day(tmp_path, day, labels)
    start = pd.Timestamp(day, tz=NEW_YORK).tz_convert(None)
    assert times(readings) == utc_range(start, 23 if day == SPRING else 25)
    assert list(readings.table.load) == [100 + place**2 for place in range(len(labels))]


def test_a_day_forced_to_24_rows_needs_a_filler_or_the_option(tmp_path):
    with pytest.raises(InputError, match=r"2024-03-10 03:00.*-05:00.*load\.skipped_hour"):
        one_day(tmp_path, SPRING, range(1, 25))
    assert list(one_day(tmp_path, SPRING, range(1, 25), skipped_hour="drop").table.load[:3]) == [100, 101, 109]


@pytest.mark.parametrize(("first", "second"), [(507, 0), (507, ""), (507, 507), (503.5, 507)])
def test_a_filler_is_dropped(tmp_path, first, second):
    values = [500, first, second, *np.random.default_rng(0).integers(600, 9000, 21)]
    body = [f"{SPRING} {hour:02}:00,{value}" for hour, value in enumerate(values)]
    (readings,) = loads(saved(tmp_path, lines("time,load", body)), NEW_YORK)
    assert times(readings) == utc_range(f"{SPRING} 05:00", 23)
    assert list(readings.table.load) == [500, 507, *values[3:]]


def test_a_clock_change_at_midnight(tmp_path):
    truth = pd.date_range("2023-09-02", "2024-04-08", freq="h", tz="UTC")
    frame = pd.DataFrame(
        {"time": truth.tz_convert("America/Santiago").tz_localize(None), "load": np.arange(len(truth))}
    )
    assert times(*loads(frame, "America/Santiago")) == list(truth)


def test_a_header_names_the_clock_where_only_the_repeated_hour_is_labelled(tmp_path):
    stamps = ["01:00", "02:00 (CEST)", "02:00 (CET)", "03:00"]
    (readings,) = loads(saved(tmp_path, lines("MTU (CET/CEST),load", [f"27/10/2024 {stamp},5" for stamp in stamps])))
    assert times(readings) == utc_range("2024-10-26 23:00", 4)


def test_overlapping_exports_collapse_even_in_the_repeated_hour(tmp_path):
    truth = pd.date_range("2024-11-03", periods=60, freq="15min", tz="UTC")
    body = [f"{time:%Y-%m-%d %H:%M},{place}" for place, time in enumerate(truth.tz_convert(NEW_YORK))]
    (readings,) = loads(saved(tmp_path, lines("time,load", body + body)), NEW_YORK)
    assert (times(readings), list(readings.table.load), kinds(readings)) == (
        list(truth),
        list(range(60)),
        ["duplicate"],
    )


def test_conflicting_duplicates_are_masked_not_summed(tmp_path):
    body = [f"2024-01-10 {hour:02}:00,10" for hour in range(8)] + ["2024-01-10 03:00,12", "2024-01-10 04:00,"]
    (readings,) = loads(saved(tmp_path, lines("time,load", body)))
    np.testing.assert_array_equal(readings.table.load, [10, 10, 10, np.nan, 10, 10, 10, 10])
    assert kinds(readings) == ["conflicting_duplicate"]


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("minutes", [(60, 15), (15, 60), (30, 5)])
def test_energy_across_a_change_of_resolution_with_gaps(minutes, stamps):
    lengths = np.repeat(minutes, [3 * 1440 // step for step in minutes])
    ends = pd.Timestamp("2024-01-10") + pd.to_timedelta(np.cumsum(lengths), "min")
    starts = ends - pd.to_timedelta(lengths, "min")
    kept = np.arange(len(lengths)) % 31 != 17
    frame = pd.DataFrame({"time": starts if stamps == "start" else ends, "kWh": 6000 * lengths / 60})[kept]
    (readings,) = loads(frame, stamps=stamps)
    assert times(readings) == list(starts[kept].tz_localize("UTC"))
    np.testing.assert_allclose(readings.table.load, 6)


def test_periods_that_become_quarter_hours(tmp_path):
    days = {"2025-09-28": 24, "2025-09-29": 24, "2025-09-30": 96, "2025-10-01": 20}
    body = [f"{day},{number},5" for day, count in days.items() for number in range(1, count + 1)]
    (readings,) = loads(saved(tmp_path, lines("Date,Period,load", body)))
    assert times(readings) == utc_range("2025-09-28", 48) + utc_range("2025-09-30", 116, 15)


def test_readings_seconds_apart_are_averaged_to_minutes():
    frame = pd.DataFrame({"time": pd.date_range("2024-01-10", periods=120, freq="10s"), "load": np.arange(120.0)})
    (readings,) = loads(frame)
    assert times(readings) == utc_range("2024-01-10", 20, 1)
    np.testing.assert_allclose(readings.table.load, 2.5 + 6 * np.arange(20))


def test_a_mistyped_year_does_not_become_the_newest_load():
    stamps = [*pd.date_range("2024-01-10", periods=48, freq="h"), pd.Timestamp("2042-01-12")]
    (readings,) = loads(pd.DataFrame({"time": stamps, "load": 5.0}))
    assert (len(readings.table), kinds(readings)) == (48, ["stray_time"])


def test_daily_peaks_and_energy_start_at_local_midnight(tmp_path):
    body = [f"2024-03-{day:02},18:{day}0,{day}000,460000" for day in (3, 4, 5)]
    body = [row.replace("-03,", "-09,").replace("-04,", "-10,").replace("-05,", "-11,") for row in body]
    path = saved(tmp_path, lines("date,peak time,peak (kW),total (kWh)", body))
    (both,) = loads(path, NEW_YORK, energy_column="total")
    assert times(both) == list(pd.date_range("2024-03-09", periods=3, tz=NEW_YORK))
    assert both.table[["minutes", "load", "energy"]].to_numpy().tolist() == [[1440, peak, 460] for peak in (3, 4, 5)]
    (energy,) = loads(path, NEW_YORK, column="total")
    assert energy.table.load.isna().all()
    np.testing.assert_allclose(energy.table.mean_load, [460 / 24, 460 / 23, 460 / 24])


def test_daily_rows_with_offsets():
    midnights = pd.date_range("2024-03-28", periods=6, tz="Europe/Paris")
    (readings,) = loads(pd.DataFrame({"day": midnights.map(pd.Timestamp.isoformat), "load": 5.0}), "Europe/Paris")
    assert times(readings) == list(midnights)
