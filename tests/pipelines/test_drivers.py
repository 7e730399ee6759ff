"""The user's own drivers, through the whole pipeline."""

import numpy as np
import pandas as pd
from support.synthetic import make_series
from support.workspace import LIGHT, Workspace

from stlf_pipeline.models.contract import PARTS

PLANT = 150  # MW


def test_a_plant_s_schedule_is_followed_and_missed_in_the_open(tmp_path):
    table, days = make_series(days=75), pd.date_range("2021-01-04", periods=75)
    running = np.append(np.random.default_rng(1).random(74) < 0.5, True).astype(int)
    table["load"] += PLANT * running.repeat(24)
    schedule = pd.DataFrame({"date": days, "plant": running, "weight": 7})
    site = Workspace.make(tmp_path, table, **LIGHT, drivers={"path": "drivers.csv"})
    site.write(table, load_until=days[-1])
    schedule.to_csv(tmp_path / "drivers.csv", index=False)
    site.run("retrain")
    site.run("forecast")
    curve, parts = site.table("forecast.csv"), site.table("forecast_drivers.csv")
    assert (set(curve.status), site.summary["warnings"]) == ({"ok"}, [])
    assert np.abs(curve.forecast - table.load.to_numpy()[-24:]).mean() < 0.2 * PLANT
    # Its share is what it adds to a day on which it runs as much as usual.
    np.testing.assert_allclose(parts.drivers.mean(), PLANT * (1 - running.mean()), rtol=0.25)
    np.testing.assert_allclose(parts[list(PARTS)].sum(axis=1), parts.forecast)
    lags = pd.read_parquet(tmp_path / "data/retraining/lag_features").query("hour == 12")
    assert (lags.plant.tolist(), set(lags.driver_weight)) == (running.tolist(), {7})

    def width():
        return site.table("forecast.csv").eval("q95 - q05").mean()

    whole = width()
    for spoil, cause in (
        (lambda file: schedule[:-1].to_csv(file, index=False), "the driver plant, weight is missing for 2021-03-19"),
        (lambda file: schedule.assign(plant=1000 * running).to_csv(file, index=False), "plant seems to be in another"),
        (lambda file: schedule.assign(plant=running / 1000).to_csv(file, index=False), "plant seems to be in another"),
        (lambda file: file.unlink(), "drivers.csv"),
    ):
        spoil(tmp_path / "drivers.csv")
        site.run("forecast")
        assert set(site.table("forecast.csv").status) == set(site.table("daily_forecast.csv").status) == {"no_drivers"}
        assert cause in " ".join(site.summary["warnings"])
        assert width() > max(1.5 * whole, PLANT)
    assert "drivers.csv" in site.run("retrain", exit_code=1)
