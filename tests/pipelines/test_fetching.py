"""From `stlf init` to the forecast, against the services on loopback."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner
from support import service_world as world
from support.service_server import DAY, EIA_KEY, HOUR
from support.service_world import hours_of, utc
from support.workspace import Workspace

from stlf_pipeline.cli import stlf
from stlf_pipeline.services.store import sole_writer
from stlf_pipeline.services.weather import service

MORNINGS = {
    "forecast": {"issue_hour": 10},
    "models": {"enabled": ["adaptive_linear"]},
    "peak": {"models": []},
}


def write_load(server, file):
    times = pd.date_range(utc("2025-02-05"), server.now - HOUR, freq="h")
    pd.DataFrame({"timestamp": times, "load": world.load(hours_of(times))}).to_csv(file, index=False)


def init(server, root, *flags):
    CliRunner().invoke(stlf, ["init", str(root), "--weather-url", server.url, *flags], catch_exceptions=False)
    site = Workspace(root)
    site.set(**MORNINGS)
    return site


def in_lyon(server, root):
    write_load(server, root.with_name("load.csv"))
    return init(server, root, "--load", str(root.with_name("load.csv")), "--place", "Lyon")


def page(site, name):
    """Without the chart library."""
    before, _, rest = (site.root / "data/08_reporting" / name).read_text().partition("<script>")
    return before + rest.rpartition("</script>")[2]


def day_ahead_backtest(site):
    return site.table("backtest.parquet").query("model == 'ensemble' and lead_day == 1").set_index("timestamp")


def test_a_week_of_mornings_with_an_outage_is_what_a_later_backtest_shows(server, tmp_path):
    server.past_forecasts_from = utc("2025-03-15")
    site = in_lyon(server, tmp_path / "site")
    site.set(backtest={"start": "2025-03-10"})
    assert "forecasts on 6 of 23 test days, which flatters" in site.run()
    assert '<td class="">2025-02-04</td><td class="">2025-03-15</td>' in page(site, "report.html")

    issued = []
    for day in range(7):
        server.now, server.requests, server.fault = server.now + DAY, [], "overloaded" if day == 3 else None
        write_load(server, tmp_path / "load.csv")
        site.run("forecast")
        issued.append(site.table("forecast.csv").tail(24))
        assert server.fault or server.kinds() == ["forecast"]
        for said in (str(site.summary["warnings"]), page(site, "daily_report.html")):
            assert ("the forecast fetched at 2025-04-05 08:05 UTC stands in" in said) == (day == 3)
        assert 'href="https://open-meteo.com"' in page(site, "daily_report.html")
    live = pd.concat(issued)
    times = pd.DatetimeIndex(pd.to_datetime(live.timestamp, utc=True))
    assert list(times) == list(pd.date_range(utc("2025-04-03 22:00"), periods=7 * 24, freq="h"))
    assert set(live.status) == {"ok"}
    assert (live.forecast / world.load(hours_of(times)) - 1).abs().mean() < 0.02

    server.now += 2 * DAY
    write_load(server, tmp_path / "load.csv")
    site.run("backtest")
    assert day_ahead_backtest(site).forecast[times].to_numpy() == pytest.approx(live.forecast, rel=1e-4)

    # A job that makes a past day again lends its weather to no issue.
    server.now += HOUR
    site.run("forecast", "--params", "forecast.date=2025-04-07")
    assert site.table("forecast.csv").forecast.tail(24).to_numpy() == pytest.approx(issued[3].forecast, rel=1e-4)
    stored = pd.read_parquet(next(site.root.glob("data/00_fetched/weather/*/open_meteo_forecasts_2025-04.parquet")))
    assert [time.day for time in stored.serves.dropna().unique()] == [2, 3, 4, 5, 7, 8, 9]

    site.set(weather={"places": [world.PARIS]})
    assert "the places changed" in site.run("forecast", exit_code=1)


def test_intraday_asks_hourly_also_in_an_outage_and_outwaits_no_other_job(server, tmp_path, monkeypatch):
    site = in_lyon(server, tmp_path / "site")
    site.run("retrain")

    def update(minutes_later):
        server.now, server.requests = server.now + minutes_later * HOUR / 60, []
        site.run("intraday")
        summary = json.loads((site.root / "data/08_reporting/intraday_summary.json").read_text())
        return server.kinds(), " ".join(summary["warnings"])

    server.fault = "daily"
    asked, warned = update(60)
    assert asked == ["forecast"]
    assert "limit exceeded" in warned
    server.fault = None
    assert update(45) == ([], warned)
    assert update(15) == (["forecast"], "")

    monkeypatch.setattr(service, "_BRIEF_WAIT_SECONDS", 0)
    with sole_writer(site.root / "data/00_fetched/weather", 0):
        assert "still fetching" in update(60)[1]


def test_a_backtest_at_ten_sees_neither_hindsight_nor_a_later_run(server, tmp_path):
    issue, results = utc("2025-03-25 09:00"), []
    for name, server.spoilt_after in (("plain", None), ("spoilt", issue)):
        site = in_lyon(server, tmp_path / name)
        site.set(backtest={"start": "2025-03-20"})
        site.run("backtest")
        assert set(site.table("metrics.csv").weather) == {"forecasts as issued"}
        results.append(day_ahead_backtest(site))
    plain, spoilt = results
    unchanged = (plain.forecast == spoilt.forecast).groupby(plain.issued_at).all()
    assert list(unchanged) == [True] * 7 + [False] * 6
    assert unchanged.index[6] == issue


def test_a_public_load_is_ranked_with_its_operator_s_forecast(server, tmp_path):
    flags = ["--public-load", "energy_charts:fr", "--load-url", server.url, "--place", "Paris", "--place", "Lyon"]
    site = init(server, tmp_path, *flags)
    site.set(load={"years": 0.15})
    (tmp_path / "conf/local/credentials.yml").write_text(f"services: {{open_meteo: {EIA_KEY}}}")
    output = site.run()
    overall = site.table("metrics.csv").query("by == 'all'").set_index("model").mape
    assert overall.existing == pytest.approx(3, abs=0.3)
    assert overall.ensemble < 2
    assert all(source in page(site, "report.html") for source in ("Energy-Charts", "Open-Meteo"))

    server.now, server.requests = server.now + DAY, []
    output += site.run("forecast")
    assert server.requests[-1].headers["X-Api-Key"] == EIA_KEY
    assert server.requests[-1]["latitude"] == "48.8534,45.7485"
    assert server.kinds() == ["public_power", "public_power_forecast", "forecast"]
    assert "forecast for 2025-04-04 (ok)" in output

    server.now, server.fault = server.now + DAY, lambda request: "daily" if request.kind == "public_power" else None
    output += site.run("forecast")
    assert "forecast for 2025-04-05 (stale_load)" in output
    assert EIA_KEY not in output
    assert not any(EIA_KEY.encode() in file.read_bytes() for file in tmp_path.glob("data/**/*.*") if file.is_file())


def test_with_nothing_stored_an_outage_stops_the_run_with_its_cause(server, tmp_path):
    site = in_lyon(server, tmp_path / "site")
    server.fault = "daily"
    assert "Daily API request limit exceeded" in site.run(exit_code=1)
