"""Wherever and however a file names its unit, and what only looks like one."""

import numpy as np
import pandas as pd
import pytest
from support.exports import lines, loads, saved, weathers

from stlf_pipeline.errors import InputError

STAMPS = pd.date_range("2024-03-05", periods=300, freq="30min")


def export(folder, header, cells="40"):
    return saved(folder, lines(header, [f"{stamp};{cells}" for stamp in STAMPS]))


@pytest.mark.parametrize(
    ("name", "megawatts"),
    [
        ("ConsumptionkWh", 0.08), ("TOTALKWH", 0.08), ("kWhDelivered", 0.08), ("Потребление, кВт·ч", 0.08),
        ("kilowatt hours", 0.08), ("kW hour beginning", 0.04), ("Load (kVA)", 0.04), ("Leistung in W", 4e-5),
        ("Load (thousand kWh)", 80), ("Load ('000 kW)", 40), ("Load (1,000 kW)", 40), ("Load, thousands of kW", 40),
        ("负荷(万千瓦)", 400), ("負載(萬瓩)", 400), ("Feeder_000_kW", 0.04), ("Feeder 2000 kW", 0.04),
        ("Site (250 kW) load MW", 40), ("T1 (40 MVA) [MW]", 40), ("TW_load", 40), ("BHKW", 40), ("Zone W", 40),
    ],
)  # fmt: skip
def test_in_the_header(tmp_path, name, megawatts):
    np.testing.assert_allclose(loads(export(tmp_path, f"time;{name}"))[0].table.load, megawatts)


@pytest.mark.parametrize(
    ("titles", "megawatts"),
    [
        ("Unidades: kW", 0.04), ("Site 4 interval data - kWh", 0.08), ("単位[万kWh];", 800),
        ("North substation (40 MVA)\nValues in kW", 0.04), ("Site (250 kW)", 40), ("Rating: 500 kVA", 40),
        ("Contract (kW);400", 40), ("Contract (kW): 400", 40), ("Tariff;Business over 100kW", 40),
    ],
)  # fmt: skip
def test_above_the_table(tmp_path, titles, megawatts):
    np.testing.assert_allclose(loads(export(tmp_path, f"{titles}\ntime;load"))[0].table.load, megawatts)


@pytest.mark.parametrize(
    ("name", "cell", "megawatts"),
    [
        ("Unit_Measure", "kWh", 0.08),
        ("Read type", "Active import (kW)", 0.04),
        ("Area", "KW", 40),
        ("Zone", "West (W)", 40),
    ],
)
def test_in_another_column(tmp_path, name, cell, megawatts):
    np.testing.assert_allclose(loads(export(tmp_path, f"time;load;{name}", f"40;{cell}"))[0].table.load, megawatts)


def test_each_file_keeps_the_unit_of_its_own_title(tmp_path):
    saved(tmp_path, lines("Load (kW)\ntime,load", [f"{stamp},2000" for stamp in STAMPS[:48]]), "a.csv")
    saved(tmp_path, lines("Load (MW)\ntime,load", [f"{stamp},2" for stamp in STAMPS[48:]]), "b.csv")
    assert loads(tmp_path)[0].table.load.tolist() == [2] * len(STAMPS)


def test_cells_that_change_unit_far_down_are_refused(tmp_path):
    rows = [f"{stamp},{'950 kW' if row < 290 else '1.2 MW'}" for row, stamp in enumerate(STAMPS)]
    with pytest.raises(InputError, match="mixes the units MW and kW"):
        loads(saved(tmp_path, lines("time,load", rows)))


@pytest.mark.parametrize(
    ("header", "cell", "celsius"),
    [
        ("# T : Temperatuur (in 0.1 graden Celsius)\ntime;T", "35", 3.5),
        ("time;Mean temperature in 0.1 °C", "35", 3.5),
        ("time;Temperature, tenths of degrees C", "35", 3.5),
        ("time;t2m", "281.65", 8.5),
        ("time;Temp", "41 F", 5),
    ],
)
def test_temperature_scales(tmp_path, header, cell, celsius):
    np.testing.assert_allclose(weathers(export(tmp_path, header, cell))[0].table.iloc[:, 2], celsius)


def test_whole_numbers_near_280_may_be_kelvin_or_tenths(tmp_path):
    rows = [f"{stamp},{270 + row % 20}" for row, stamp in enumerate(STAMPS)]
    with pytest.raises(InputError, match=r"K or '0\.1 degC'"):
        weathers(saved(tmp_path, lines("time,temp", rows)))
