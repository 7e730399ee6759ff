import logging
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import service_world as world
from support.fetching import day_ahead, fetch, found, local_hours
from support.service_server import DAY, HOUR
from support.service_world import LYON, PARIS, hours_of, utc

from stlf_pipeline.services import calling
from stlf_pipeline.services.calling import ServiceError
from stlf_pipeline.services.weather import geocoding

MET = {"service": "met_norway", "contact": "ops@example.org"}


def runs_seen(readings, date, issue_hour=10):
    """When each hour's run began."""
    began = world.run_of(hours_of(local_hours(date)), day_ahead(readings, date, issue_hour))
    return pd.to_datetime(began, unit="h", utc=True)


def tables(folder):
    return {file: file.read_bytes() for file in folder.glob("*/*.parquet")}


def test_each_quantity_is_on_its_hour(server, tmp_path):
    newest = fetch(server, tmp_path).table.groupby("timestamp").last().loc[utc("2025-03-25") : utc("2025-04-04")]
    hours = hours_of(newest.index)
    assert len(newest) == 241
    assert newest.radiation.to_numpy() == pytest.approx(world.radiation(hours), abs=1e-3)
    for column, variable in zip(["humidity", "wind_speed", "cloud_cover"], [*world.VARIABLES][1:4], strict=True):
        assert newest[column].to_numpy() == pytest.approx(world.truth(variable, hours, 0), abs=1e-3)


@pytest.mark.parametrize("issue_hour", [0, 10, 24])
def test_a_past_issue_gets_runs_that_were_out_and_no_older_ones_than_need_be(server, tmp_path, issue_hour):
    readings = fetch(server, tmp_path, issue_hour=issue_hour)
    assert found(readings, "hindsight") == []
    for date in ("2025-03-21", "2025-03-29", "2025-04-01"):
        age = (local_hours(date)[0] - (24 - issue_hour) * HOUR - runs_seen(readings, date, issue_hour)) / HOUR
        assert age.min() >= world.SLOWEST_RUN
        assert age.max() < 24 + world.SLOWEST_RUN + world.RUN_EVERY + 1


def test_hindsight_stands_in_before_the_record_begins_and_is_named(server, tmp_path):
    readings = fetch(server, tmp_path, since="2021-06-01", until="2024-01-20")
    assert server.kinds() == ["past_forecasts"] * 2 + ["archive"] * 3
    (finding,) = found(readings, "hindsight")
    assert (finding.start, finding.end) == (utc("2021-05-31"), utc("2023-12-31 23:00"))
    truth = world.temperature(hours_of(local_hours("2023-12-20")))
    assert day_ahead(readings, "2023-12-20") == pytest.approx(truth + world.REANALYSIS_ERROR, abs=1e-3)
    assert runs_seen(readings, "2024-01-10").max() <= utc("2024-01-09 03:00")


@pytest.mark.parametrize(("late", "serves"), [(11.9, True), (12.1, False)])
def test_a_fetch_serves_the_issue_for_twelve_hours(server, tmp_path, late, serves):
    issue = utc("2025-04-02 08:00")
    server.now = (issue + late * HOUR).floor("s")
    assert (runs_seen(fetch(server, tmp_path), "2025-04-03") == utc("2025-04-02 12:00")).all() == serves
    stored = pd.read_parquet(next(tmp_path.glob("*/open_meteo_forecasts_2025-04.parquet")))
    assert set(stored.fetched_at) == {server.now}
    assert set(stored.serves.dropna()) == ({issue} if serves else set())


def test_other_jobs_fetch_hourly_and_never_change_what_the_daily_job_saw(server, tmp_path):
    server.now = utc("2025-04-02 05:45")
    fetch(server, tmp_path, daily=False)
    server.kinds()
    for _ in range(10):
        server.now += 1.5 * HOUR if server.now > utc("2025-04-02 08:00") else HOUR / 2
        if server.now == utc("2025-04-02 08:15"):
            seen = day_ahead(fetch(server, tmp_path), "2025-04-03")
        fetch(server, tmp_path, daily=False)
    assert [f"{request.at:%H:%M}" for request in server.requests][:4] == ["06:45", "07:45", "09:45", "11:15"]
    # Nor does the daily job itself, when it is run again.
    readings = fetch(server, tmp_path)
    assert (day_ahead(readings, "2025-04-03") == seen).all()
    assert readings.table.issued_at.max() == server.now


def test_jobs_side_by_side_ask_once(server, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: fetch(server, tmp_path).table, range(3))
    assert server.kinds() == ["forecast", "past_forecasts", "archive"]
    assert all(first.equals(other) for other in others)


@pytest.mark.parametrize(
    ("fault", "cause", "tries"),
    [
        ("overloaded", "answered 503: Service Unavailable", 4),
        ("daily", "Daily API request limit", 1),
        ("nulls", "sent nulls", 4),
        ("half_a_body", "broke off", 4),
        ("fails_midway", "cut off", 4),
        ("hangs_up", "broke off", 4),
        ("hangs", "did not answer in time", 1),
        ("trickles", "did not answer in time", 1),
    ],
)
def test_a_fault_stops_a_first_fetch_and_later_costs_only_the_newest_forecast(
    server, tmp_path, caplog, fault, cause, tries
):
    deadline = {"deadline_seconds": 0.2} if "in time" in cause else {}
    server.fault = fault
    with pytest.raises(ServiceError, match=f"first fetch .* Open-Meteo .*{cause}"):
        fetch(server, tmp_path, **deadline)
    assert tables(tmp_path) == {}
    server.fault, server.now = None, utc("2025-04-02 08:05")
    fetch(server, tmp_path)
    before, server.fault, server.now, server.requests = tables(tmp_path), fault, server.now + DAY, []
    readings = fetch(server, tmp_path, **deadline)
    assert server.kinds() == ["forecast"] * tries
    assert tables(tmp_path) == before
    assert (runs_seen(readings, "2025-04-04") == utc("2025-04-02")).all()
    assert "the forecast fetched at 2025-04-02 08:05 UTC stands in" in caplog.text
    assert cause in found(readings, "service_down")[0].detail


@pytest.mark.parametrize(("fault", "wait"), [("minutely", 60), ("retry_after", 17), ("overloaded", 1)])
def test_a_passing_fault_is_waited_out(server, tmp_path, fault, wait):
    server.fault = lambda _: fault if len(server.requests) == 1 else None
    assert found(fetch(server, tmp_path), "service_down") == []
    assert server.waits == [wait]


def test_an_outage_s_days_stay_as_they_were_but_days_without_a_job_are_filled_in(server, tmp_path):
    seen = {}
    for day, fault in enumerate([None, "daily", "daily", "daily", None], start=3):
        server.fault = fault
        seen[f"2025-04-0{day}"] = day_ahead(fetch(server, tmp_path), f"2025-04-0{day}")
        server.now += DAY
    server.now += 20 * DAY
    readings = fetch(server, tmp_path)
    assert all((day_ahead(readings, date) == values).all() for date, values in seen.items())
    assert runs_seen(readings, "2025-04-20").min() >= utc("2025-04-17 18:00")
    assert found(readings, "hindsight") == []


def test_a_first_fetch_shows_progress_and_goes_on_where_it_stopped(server, tmp_path, caplog):
    caplog.set_level(logging.INFO, "stlf_pipeline")
    whole, asked = fetch(server, tmp_path / "whole", since="2023-02-01").table, len(server.kinds())
    server.fault = lambda _: "daily" if len(server.requests) > 2 else None
    with pytest.raises(ServiceError, match="Daily API request limit"):
        fetch(server, tmp_path / "cut", since="2023-02-01")
    server.fault, server.requests = None, []
    pd.testing.assert_frame_equal(fetch(server, tmp_path / "cut", since="2023-02-01").table, whole)
    assert len(server.requests) == asked - 2
    assert "Fetching past weather forecasts: 2024-04-01 to 2025-04-02, for 1 of 1 places" in caplog.text


@pytest.mark.parametrize("kind", ["past_forecasts", "archive"])
def test_nulls_or_damage_in_a_history_are_made_good_later(server, tmp_path, kind):
    whole = fetch(server, tmp_path / "whole").table
    server.fault = lambda request: "nulls" if request.kind == kind else None
    if kind == "archive":
        with pytest.raises(ServiceError, match="sent nulls"):
            fetch(server, tmp_path / "cut")
    else:
        assert found(fetch(server, tmp_path / "cut"), "hindsight")
    server.fault = None
    assert fetch(server, tmp_path / "cut").table.equals(whole)
    file = next(tmp_path.glob(f"cut/*/open_meteo_{kind}.parquet"))
    file.write_bytes(file.read_bytes()[:500])
    assert fetch(server, tmp_path / "cut").table.equals(whole)
    assert len(pd.read_parquet(file))


def test_a_longer_history_or_horizon_fetches_what_it_adds(server, tmp_path):
    fetch(server, tmp_path / "grown")
    grown, anew = (fetch(server, tmp_path / name, since="2025-03-01", days=3).table for name in ("grown", "anew"))
    pd.testing.assert_frame_equal(
        *(rows[rows.issued_at < utc("2025-04-02")].reset_index(drop=True) for rows in (grown, anew))
    )


def test_places_are_fetched_together_and_weighted(server, tmp_path):
    readings = fetch(server, tmp_path, places=[[*LYON, 3], PARIS])
    assert [request["latitude"] for request in server.requests] == ["45.7485,48.8534"] * 3
    lyon = day_ahead(fetch(server, tmp_path), "2025-04-03")
    assert day_ahead(readings, "2025-04-03") == pytest.approx(lyon - (PARIS[0] - LYON[0]) / 4, abs=2e-3)


def test_a_fleet_keeps_within_the_limit_for_a_minute(server, tmp_path, monkeypatch):
    from stlf_pipeline.services.weather import open_meteo

    monkeypatch.setattr(open_meteo, "_FREE_WEIGHT_A_MINUTE", 10)
    monkeypatch.setattr(open_meteo.time, "monotonic", lambda: server.now.timestamp())
    fetch(server, tmp_path, places=[[45 + number / 10, 4] for number in range(5)])
    spent = []
    for request in server.requests:
        days = (utc(request["end_date"]) - utc(request["start_date"])).days + 1 if "end_date" in request.query else 16
        each = max(1, len(request["hourly"].split(",")) / 10 * max(1, days / 14))
        spent.append(each * len(request["latitude"].split(",")))
    by_minute = pd.Series(spent, [request.at for request in server.requests]).rolling("60s").sum()
    assert sum(spent) > 20
    assert by_minute.max() <= 10


def test_met_norway_is_asked_as_its_terms_say(server, tmp_path):
    readings = fetch(server, tmp_path, places=[[45.748512345, 4.8467]], **MET)
    assert list(readings.table) == [
        "timestamp",
        "minutes",
        "temperature",
        "humidity",
        "wind_speed",
        "cloud_cover",
        "issued_at",
    ]
    assert (runs_seen(readings, "2025-04-03") == utc("2025-04-02")).all()
    assert "MET Norway" in found(readings, "source")[0].detail
    before, asked = tables(tmp_path), []
    for hours in (1.5, 1, 3):
        server.requests, server.now = [], server.now + hours * HOUR
        assert found(fetch(server, tmp_path, **MET), "service_down") == []
        asked.append((len(server.requests), tables(tmp_path) == before))
    # Not before it expires; then unchanged; then new.
    assert asked == [(0, True), (1, True), (1, False)]


def test_met_norway_goes_on_from_what_open_meteo_stored(server, tmp_path):
    past = day_ahead(fetch(server, tmp_path), "2025-03-25")
    server.now, server.requests = server.now + DAY, []
    readings = fetch(server, tmp_path, **MET)
    assert server.kinds() == ["met_norway"]
    assert "radiation" not in readings.table
    assert np.array_equal(day_ahead(readings, "2025-03-25"), past)
    assert len(found(readings, "source")) == 2


def test_the_default_hosts_and_where_a_key_goes(server, tmp_path, monkeypatch):
    sent = []

    def to_the_test_server(url, query, headers, *rest):
        sent.append((url, headers.get("X-Api-Key")))
        return real(f"{server.url}/{url.split('/', 3)[3]}", query, headers, *rest)

    real = calling._fetch
    monkeypatch.setattr(calling, "_fetch", to_the_test_server)
    fetch(server, tmp_path / "free", url=None)
    fetch(server, tmp_path / "paid", url=None, keys={"open_meteo": "k3y"})
    fetch(server, tmp_path / "met", url=None, keys={"open_meteo": "k3y"}, **MET)
    geocoding.search("Lyon", None, None)
    hosts = [
        "api.open-meteo.com/v1/forecast",
        "previous-runs-api.open-meteo.com/v1/forecast",
        "archive-api.open-meteo.com/v1/archive",
    ]
    assert sent == [
        *((f"https://{host}", None) for host in hosts),
        *((f"https://customer-{host}", "k3y") for host in hosts),
        ("https://api.met.no/weatherapi/locationforecast/2.0/complete", None),
        ("https://geocoding-api.open-meteo.com/v1/search", None),
    ]


def test_a_plan_without_history_says_how_to_go_on(server, tmp_path):
    server.fault = lambda request: None if request.kind == "forecast" else "small_plan"
    with pytest.raises(ServiceError, match=r"Professional .* weather\.fetch_history"):
        fetch(server, tmp_path)
    assert day_ahead(fetch(server, tmp_path, fetch_history=False), "2025-04-03") is not None
