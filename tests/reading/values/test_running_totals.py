import numpy as np
import pandas as pd
import pytest
from support.exports import kinds, loads

HOURS = pd.date_range("2024-02-01", periods=201, freq="h")
USED = np.random.default_rng(0).uniform(20, 60, 200).round(1)  # kWh in the hour after each stamp
TOTAL = 96_000 + np.append(0, USED.cumsum())
PLACE = np.arange(201)


def kilowatts(total, name="kWh", **options):
    (readings,) = loads(pd.DataFrame({"time": HOURS, name: total}), **options)
    return readings, 1000 * readings.table.set_index("timestamp").load.reindex(HOURS[:-1].tz_localize("UTC"))


@pytest.mark.parametrize(
    ("total", "lost"),
    [
        (TOTAL, []),
        (TOTAL % 100_000, []),
        (np.where(PLACE < 70, TOTAL, TOTAL - TOTAL[70]), [69]),
        (np.where(PLACE < 70, TOTAL, TOTAL - 50_000), [69]),
        (np.where(PLACE < 70, TOTAL, TOTAL + 500_000), [69]),
        (TOTAL - TOTAL[(PLACE - 1).clip(0) // 24 * 24], []),
        (np.where(np.isin(PLACE, [70, 71]), 0, TOTAL), [69, 70, 71]),
        (np.where(PLACE == 70, TOTAL + 900, TOTAL), [69, 70]),
        (np.where(PLACE == 70, np.nan, TOTAL), [69, 70]),
    ],
    ids=["plain", "rollover", "reset", "lower meter", "higher meter", "daily reset", "dropout", "misread", "gap"],
)
@pytest.mark.parametrize("stamps", [None, "end"])
def test_a_total_gives_the_energy_used_and_never_a_wrong_one(total, lost, stamps):
    readings, load = kilowatts(total, stamps=stamps)
    np.testing.assert_allclose(load, np.where(np.isin(PLACE[:-1], lost), np.nan, USED))
    assert "running total" in " ".join(readings.notes)
    assert ("meter_reset" in kinds(readings)) == (bool(lost) and not np.isnan(total).any())


def test_without_a_unit_of_energy_and_by_the_option():
    np.testing.assert_allclose(kilowatts(TOTAL / 1000, "value")[1], USED)
    np.testing.assert_allclose(kilowatts(TOTAL, values="interval")[1], TOTAL[:-1])
    np.testing.assert_allclose(kilowatts(PLACE // 50, values="running_total")[1].sum(), 4)


def test_daily_meter_readings_give_each_day_s_energy():
    (readings,) = loads(pd.DataFrame({"date": HOURS[::24].date, "Meter reading (kWh)": TOTAL[::24]}))
    np.testing.assert_allclose(readings.table.energy[:8], USED[:192].reshape(8, 24).sum(axis=1) / 1000)


@pytest.mark.parametrize("load", [100 + PLACE % 24, 50 * (PLACE % 24 > 8), np.append(USED, 1), 0 * PLACE + 7])
def test_load_is_not_taken_for_a_total(load):
    np.testing.assert_allclose(kilowatts(load, "Register 1 (kWh)")[1], load[:-1])
