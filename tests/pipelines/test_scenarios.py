"""What-ifs, against real runs on changed files."""

import numpy as np
import pandas as pd
from support.published import SERIES

import stlf_pipeline

QUICK = {"models": {"enabled": ["adaptive_linear"]}, "peak": {"models": []}}


def by_scenario(table):
    return {name: rows.forecast.to_numpy() for name, rows in table.groupby("scenario")}


def test_a_scenario_equals_a_run_on_the_changed_file(site, tmp_path):
    warm = site.copy(tmp_path / "warm")
    is_ahead = SERIES.timestamp >= pd.Timestamp("2021-05-03", tz="Europe/Berlin")
    warm.write(SERIES.assign(temperature=SERIES.temperature + 3 * is_ahead), load_until="2021-05-03")
    warm.run("forecast")
    site.write(SERIES, load_until="2021-05-03")
    site.set(scenarios={"same": {"temperature": 0}, "warm": {"temperature": 3}, "typo": {"temprature": 1}})
    output = site.run("forecast", exit_code=1)
    assert "it changes ['temprature'], but the columns are ['temperature']" in output

    scenarios, forecast = by_scenario(site.table("scenario_forecasts.csv")), site.table("forecast.csv").forecast
    np.testing.assert_allclose(scenarios["same"], forecast, rtol=1e-6)
    np.testing.assert_allclose(scenarios["warm"], warm.table("forecast.csv").forecast, rtol=1e-6)
    # In May, the made-up load heats only at night.
    assert (scenarios["warm"] / forecast).min() < 0.99


def test_the_api_takes_drivers_quantiles_and_scenarios_also_on_weather_forecasts_that_are_corrected():
    table, issued_at = SERIES[: 80 * 24], SERIES.timestamp[78 * 24 + 10]
    plant = np.repeat(np.random.default_rng(0).integers(0, 2, 80), 24) * 100.0
    load, drivers = table.assign(load=table.load + plant), table[["timestamp"]].assign(plant=plant)
    came = table[["timestamp", "temperature"]].assign(issued_at=table.timestamp + pd.Timedelta(hours=1))
    foretold = came.assign(temperature=0.7 * came.temperature + 2, issued_at=came.issued_at - pd.Timedelta(days=2))
    weather = pd.concat([came[came.issued_at <= issued_at], foretold], ignore_index=True)

    def forecast(weather, **more):
        known = load.loc[load.timestamp < issued_at, ["timestamp", "load"]]
        parameters = QUICK | {"forecast": {"issue_hour": 10}}
        return stlf_pipeline.forecast(
            known, weather, timezone="Europe/Berlin", drivers=drivers, parameters=parameters, **more
        )

    result = forecast(weather, quantiles=[0.01], scenarios={"warm": {"temperature": 3}, "busy": {"plant": 50}})
    scenarios = by_scenario(result.scenarios)
    assert (result.curve.q01 < result.curve.q05).all()
    assert 30 < (scenarios["busy"] - result.curve.forecast).mean() < 70
    warm = forecast(weather.assign(temperature=weather.temperature + 3 * (weather.timestamp >= issued_at)))
    np.testing.assert_allclose(scenarios["warm"], warm.curve.forecast, rtol=1e-5)
