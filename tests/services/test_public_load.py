import logging

import pandas as pd
import pytest
from support import service_world as world
from support.fetching import found
from support.service_server import DAY, EIA_KEY, HOUR
from support.service_world import hours_of, utc

from stlf_pipeline.services import calling
from stlf_pipeline.services.calling import ServiceError
from stlf_pipeline.services.load.service import LoadService
from stlf_pipeline.services.options import LoadServiceOptions

BOTH = pytest.mark.parametrize("public", ["energy_charts:fr", "eia:PJM"])


def fetch(server, folder, public, key=EIA_KEY, years=0.05):
    return LoadService(folder, {"eia": key}).readings(LoadServiceOptions(public=public, url=server.url, years=years))


@pytest.mark.parametrize(("public", "minutes", "years"), [("energy_charts:fr", 15, 1.1), ("eia:pjm", 60, 0.3)])
def test_the_load_and_the_operator_s_forecast_are_whole_and_on_time(server, tmp_path, public, minutes, years):
    server.page = 3000
    fetch(server, tmp_path, public, years=years)
    server.now, server.requests = server.now + DAY, []
    table = fetch(server, tmp_path, public, years=years).table
    assert len(server.requests) <= 2
    assert all(pd.Timestamp(request["start"][:10]) > pd.Timestamp("2025-03-29") for request in server.requests)
    assert set(table.timestamp.diff().dropna()) == {pd.Timedelta(minutes=minutes)}
    assert table.timestamp[0] <= server.now - years * 365 * DAY
    read = table.dropna()
    assert read.timestamp.max() == utc("2025-04-03 08:00") - pd.Timedelta(minutes=minutes)
    assert read.load.to_numpy() == pytest.approx(world.load(hours_of(read.timestamp)), abs=1e-3)
    assert table.timestamp.max() > server.now + 20 * HOUR
    assert table.existing_forecast.to_numpy() == pytest.approx(
        world.operators_forecast(hours_of(table.timestamp)), abs=1e-3
    )


@BOTH
@pytest.mark.parametrize("fault", ["overloaded", "nulls", "half_a_body"])
def test_a_fault_stops_a_first_fetch_and_later_leaves_the_stored_load(server, tmp_path, public, fault):
    server.fault = fault
    with pytest.raises(ServiceError, match="first fetch"):
        fetch(server, tmp_path, public)
    server.fault = None
    before = fetch(server, tmp_path, public).table
    server.fault, server.now = fault, server.now + 5 * DAY
    readings = fetch(server, tmp_path, public)
    assert readings.table.equals(before)
    assert found(readings, "service_down")
    server.fault = None
    table = fetch(server, tmp_path, public).table
    assert table.load[table.timestamp < server.now - 2 * HOUR].notna().all()


def test_the_load_does_not_wait_for_the_operator_s_forecast(server, tmp_path):
    server.fault = lambda request: "nulls" if request.kind == "public_power_forecast" else None
    assert list(fetch(server, tmp_path, "energy_charts:fr").table) == ["timestamp", "minutes", "load"]


@pytest.mark.parametrize(
    ("public", "key", "message"),
    [
        ("energy_charts:xx", "", "answered 400: unknown country"),
        ("eia:NOWHERE", EIA_KEY, "has no load for eia:NOWHERE"),
        ("eia:PJM", "", r"needs a key.*credentials\.yml"),
        ("eia:PJM", "wrong-key", r"403: \*\*\* is not a valid key"),
    ],
)
def test_a_refusal_is_explained(server, tmp_path, public, key, message):
    with pytest.raises(ServiceError, match=message):
        fetch(server, tmp_path, public, key)


def test_the_key_reaches_no_log_and_no_file(server, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    fetch(server, tmp_path, "eia:PJM")
    assert "api_key=***" in caplog.text
    assert EIA_KEY not in caplog.text + repr(LoadService(tmp_path, {"eia": EIA_KEY}))
    assert not any(EIA_KEY.encode() in file.read_bytes() for file in tmp_path.glob("*/*"))


def test_the_default_hosts(tmp_path, monkeypatch):
    def refuse(url, *_):
        raise ServiceError(url)

    monkeypatch.setattr(calling, "_fetch", refuse)
    for public, url in {
        "energy_charts:fr": "https://api.energy-charts.info/public_power",
        "eia:PJM": "https://api.eia.gov/v2/electricity/rto/region-data/data/",
    }.items():
        with pytest.raises(ServiceError, match=f"{url}$"):
            LoadService(tmp_path, {"eia": EIA_KEY}).readings(LoadServiceOptions(public=public))
