"""NEM12 and Green Button."""

import numpy as np
import openpyxl
import pytest
from support.exports import lines, loads, saved, times, utc_range

from stlf_pipeline.errors import InputError

HEAD = "100,NEM12,202403010900,MDP,RET"


def channel(nmi, suffix, unit="kWh", minutes=30):
    return f"200,{nmi},E1B1,1,{suffix},N1,M1,{unit},{minutes},"


def day(date, value, count=48, quality="A", updated="20240301000000"):
    return f"300,202402{date:02},{f'{value},' * count}{quality},,,{updated},"


def nem12(folder, *records):
    return loads(saved(folder, lines(HEAD, [*records, "900"])), "Australia/Perth")


def test_each_nmi_is_its_imports_less_its_exports(tmp_path):
    solar, plain = nem12(
        tmp_path,
        *[channel("A", "E1"), day(1, 5), day(2, 5)],
        *[channel("A", "E2", "WH", 15), day(1, 500, 96), day(2, 500, 96)],
        *[channel("A", "B1"), day(2, 8)],
        *[channel("A", "Q1", "kVArh"), day(1, 99), day(2, 99)],
        *[channel("B", "E1", "MWh"), day(1, 1)],
    )
    assert (solar.series_id, times(solar)) == ("A", utc_range("2024-01-31 14:00", 96, 30))
    np.testing.assert_allclose(solar.table.load, [0.012] * 48 + [-0.004] * 48)
    assert "import less export" in " ".join(solar.notes)
    assert (plain.series_id, set(plain.table.load)) == ("B", {2})


def test_null_data_is_missing_and_a_correction_replaces_its_day(tmp_path):
    records = [day(1, 2, updated="20240305000000"), day(1, 1), day(2, 0, quality="N"), day(3, 3, quality="V")]
    (readings,) = nem12(tmp_path, channel("A", "E1"), *records, "400,1,40,A,,", "400,41,48,N,,")
    np.testing.assert_allclose(readings.table.load.dropna(), [0.004] * 48 + [0.006] * 40)


def test_nem12_saved_as_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for record in (HEAD, channel("A", "E1"), day(1, 2.5), day(2, 3), "900"):
        workbook.active.append([float(cell) if cell[:1].isdigit() else cell for cell in record.split(",")])
    workbook.save(tmp_path / "meter.xlsx")
    (readings,) = loads(tmp_path / "meter.xlsx")
    assert times(readings) == utc_range("2024-01-31 14:00", 96, 30)
    np.testing.assert_allclose(readings.table.load, [0.005] * 48 + [0.006] * 48)


def test_a_late_export_channel_is_not_taken_for_no_export(tmp_path):
    (readings,) = nem12(tmp_path, channel("A", "E1"), day(1, 5), day(2, 5), channel("A", "B1"), day(1, 1))
    np.testing.assert_allclose(readings.table.load, [0.008] * 48 + [np.nan] * 48)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ([channel("A", "E1"), day(1, 5, 47)], "line 3.*48 values"),
        ([channel("A", "E1"), day(1, 5, 96)], "48 values"),
        ([day(1, 5)], "no 200 record"),
        ([channel("A", "Q1", "kVArh"), day(1, 5)], "no interval readings"),
    ],
)
def test_a_broken_nem12_file_is_refused(tmp_path, records, cause):
    with pytest.raises(InputError, match=cause):
        nem12(tmp_path, *records)


def entry(address, content, *related):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    return f'<entry><link rel="self" href="{address}"/>{links}<content>{content}</content></entry>'


def flow(point, number, value, seconds=3600, **fields):
    about = "".join(f"<e:{name}>{text}</e:{name}>" for name, text in ({"uom": 72} | fields).items())
    period = "<e:timePeriod><e:duration>{}</e:duration><e:start>{}</e:start></e:timePeriod>"
    readings = "".join(
        f"<e:IntervalReading><e:cost>7</e:cost>{period.format(seconds, start)}<e:value>{value}</e:value>"
        "</e:IntervalReading>"
        for start in range(1706745600, 1706745600 + 2 * 86400, seconds)
    )
    address = f"UsagePoint/{point}/MeterReading/{number}"
    return [
        entry(f"ReadingType/{number}", f"<e:ReadingType>{about}</e:ReadingType>"),
        entry(address, "<e:MeterReading/>", f"ReadingType/{number}"),
        entry(f"{address}/IntervalBlock/1", f"<e:IntervalBlock>{readings}</e:IntervalBlock>"),
    ]


def feed(entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


def test_green_button_follows_its_links(tmp_path):
    entries = [entry(f"UsagePoint/{point}", "<e:UsagePoint/>") for point in ("1", "10", "gas")]
    entries += flow(1, 1, 5, flowDirection=1, powerOfTenMultiplier=3) + flow(1, 2, 2000, flowDirection=19)
    entries += flow(1, 3, 3000, flowDirection=4) + flow(1, 4, 120000, 86400, flowDirection=1)
    entries += flow(10, 5, 250000, 900, powerOfTenMultiplier=-3) + flow("gas", 6, 9, uom=169, commodity=7)
    for order in (entries, entries[::-1]):
        read = {one.series_id: one for one in loads(saved(tmp_path, feed(order), "usage.xml"), "Asia/Tokyo")}
        assert (sorted(read), times(read["1"])) == (["1", "10"], utc_range("2024-02-01", 48))
        np.testing.assert_allclose(read["1"].table.load, 0.003)
        np.testing.assert_allclose(read["10"].table.load, 0.001)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE feed [<!ENTITY a "b">]>' + feed(flow(1, 1, "&a;")), "entities"),
        (feed(flow(1, 1, 5))[:-90], "cut short"),
        (feed(["<a>" * 99]), "nested"),
        (feed(flow(1, 1, 5)[1:]), "ReadingType"),
        (feed(flow(1, 1, "five")), "no number"),
    ],
    ids=range(5),
)
def test_broken_or_unsafe_xml_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        loads(saved(tmp_path, text))


def test_import_and_export_rows_of_a_table(tmp_path):
    sides = {"Consumption": 5, "Surplus Generation": 2}
    rows = [f"2024-02-01 {hour:02}:00,{side},{value}" for side, value in sides.items() for hour in range(24)]
    path = saved(tmp_path, lines("time,kind,MW", rows))
    assert set(loads(path)[0].table.load) == {3}
    assert set(loads(path, where={"kind": "Surplus Generation"})[0].table.load) == {2}
