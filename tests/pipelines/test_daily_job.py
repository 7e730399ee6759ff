"""The daily job when things go wrong, and the gate."""

import json

import numpy as np
import pandas as pd
import pytest
from support.published import SERIES
from support.synthetic import make_series

from stlf_pipeline.datasets.lock import lock_workspace
from stlf_pipeline.datasets.model_store import read_bundle, write_bundle
from stlf_pipeline.errors import InputError


def forecast(site, **until):
    site.write(SERIES, **until)
    site.run("forecast")
    return site.table("forecast.csv")


def width(curve):
    return (curve.q95 - curve.q05).mean()


def assert_whole(curve, date, status, tolerance=0.1):
    truth = SERIES[SERIES.timestamp.isin(pd.date_range(date, periods=24, freq="h", tz="Europe/Berlin"))]
    assert pd.to_datetime(curve.timestamp, utc=True).tolist() == truth.timestamp.tolist()
    assert np.abs(curve.forecast.to_numpy() / truth.load.to_numpy() - 1).mean() < tolerance
    assert (np.diff(curve[["q05", "q10", "q25", "q75", "q90", "q95"]]) > 0).all()
    assert set(curve.status) == {status}


def test_missed_days_are_caught_up_with_the_same_numbers(site, tmp_path):
    away = site.copy(tmp_path / "away")
    for day in ("2021-05-02", "2021-05-03", "2021-05-04"):
        daily = forecast(site, load_until=day)
    pd.testing.assert_frame_equal(forecast(away, load_until="2021-05-04"), daily)


def test_late_load_gives_wider_bands_and_is_learned_once_it_comes(site, tmp_path):
    on_time = forecast(site.copy(tmp_path / "on_time"), load_until="2021-05-04")
    site.set(forecast={"date": "2021-05-04"})
    late = forecast(site, load_until="2021-05-02")
    assert_whole(late, "2021-05-04", "stale_load", tolerance=0.03)
    assert width(late) > 1.3 * width(on_time)
    assert site.summary["outcome"] == "degraded"

    pd.testing.assert_frame_equal(forecast(site, load_until="2021-05-04"), on_time)
    archived = pd.read_parquet(site.root / "data/07_model_output/archive/load/forecast-2021-05.parquet").tail(48)
    assert archived.groupby("revision").status.first().to_dict() == {1: "stale_load", 2: "ok"}


def test_corrected_load_is_used(site):
    first = forecast(site, load_until="2021-05-04")
    site.write(SERIES.assign(load=SERIES.load.mask(SERIES.timestamp > "2021-05-03", SERIES.load * 1.08)), "2021-05-04")
    site.run("forecast")
    # The hour right after the corrected ones is the one that leans on them.
    assert site.table("forecast.csv").forecast[0] > first.forecast[0] * 1.005


@pytest.mark.parametrize("fault", ["ends early", "gone", "garbled"])
def test_missing_weather_gives_a_whole_forecast_with_wider_bands(site, tmp_path, fault):
    reference = site.copy(tmp_path / "sound")
    sound = forecast(reference, load_until="2021-05-04")
    site.write(SERIES, load_until="2021-05-04", weather_until="2021-05-04")
    if fault == "gone":
        (site.root / "weather.csv").unlink()
    elif fault == "garbled":
        (site.root / "weather.csv").write_text("<html>503</html>")
    site.set(forecast={"strict": True})
    site.run("forecast", exit_code=3)
    assert_whole(site.table("forecast.csv"), "2021-05-04", "no_weather")
    assert width(site.table("forecast.csv")) > 1.2 * width(sound)
    assert (site.summary["outcome"], site.summary["exit_code"]) == ("degraded", 3)
    if fault != "ends early":
        assert "weather.csv" in site.run("retrain", exit_code=1)
    pd.testing.assert_frame_equal(forecast(site, load_until="2021-05-05"), forecast(reference, load_until="2021-05-05"))
    assert site.table("live_scores.csv").query("target == 'curve'").status.tolist() == ["ok", "no_weather"]


def test_a_model_that_goes_non_finite_is_left_out(site):
    for file in site.bundles:
        bundle = read_bundle(file)
        stack = [bundle.fitted["hourly/adaptive_linear"].state]
        while stack:
            branch = stack.pop()
            stack += [value for value in branch.values() if isinstance(value, dict)]
            branch |= {k: v * np.nan for k, v in branch.items() if isinstance(v, np.ndarray) and v.dtype.kind == "f"}
        write_bundle(file, bundle)
    assert_whole(forecast(site, load_until="2021-05-04"), "2021-05-04", "fallback")
    assert any("adaptive_linear failed" in warning for warning in site.summary["warnings"])


def test_a_damaged_state_falls_back_on_an_earlier_one_and_then_on_a_simple_model(site):
    def damage(file):
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)

    sound = forecast(site, load_until="2021-05-04")
    damage(site.bundles[-1])
    assert site.stlf("health").exit_code == 3
    pd.testing.assert_frame_equal(forecast(site, load_until="2021-05-04"), sound.assign(status="fallback"))
    assert set(forecast(site, load_until="2021-05-04").status) == {"ok"}

    for file in site.bundles:
        damage(file)
    assert_whole(forecast(site, load_until="2021-05-05"), "2021-05-05", "fallback", tolerance=0.03)
    site.run("retrain")
    assert set(forecast(site, load_until="2021-05-05").status) == {"ok"}
    assert site.stlf("health").exit_code == 0


def test_a_past_forecast_can_be_made_again(site):
    first = forecast(site, load_until="2021-05-02")
    for day in range(3, 8):
        forecast(site, load_until=f"2021-05-{day:02}")
    assert [file.stem[-2:] for file in site.bundles] == ["30", "05", "06", "07"]
    stored = {file: file.read_bytes() for file in site.bundles}
    site.set(forecast={"date": "2021-05-02"})
    pd.testing.assert_frame_equal(forecast(site), first)
    assert {file: file.read_bytes() for file in site.bundles} == stored
    site.set(forecast={"date": "2021-04-01"})
    assert_whole(forecast(site), "2021-04-01", "ok")
    assert site.summary["series"]["load"]["version"] == 0


def test_drift_is_reported(site):
    noisy = SERIES.copy()
    later = noisy.timestamp >= "2021-05-03"
    noisy.loc[later, "load"] *= np.random.default_rng(0).normal(1, 0.05, later.sum())
    drifting = []
    for day in range(2, 9):
        site.write(noisy, load_until=f"2021-05-{day:02}")
        drifting.append("the error is drifting" in site.run("forecast"))
    assert (drifting[0], drifting[-1]) == (False, True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"forecast": {"days": 2}}, "forecast.days"),
        ({"models": {"enabled": ["naive"]}}, "models.enabled"),
        ({"weather": {"path": None}}, "the weather columns"),
    ],
)
def test_changed_settings_ask_for_a_retraining_which_replaces_the_model(site, change, named):
    site.set(**change)
    before = site.table("forecast.csv")
    message = site.run("forecast", exit_code=1)
    assert "retrain first" in message
    assert named in message
    assert site.summary["outcome"] == "failed"
    pd.testing.assert_frame_equal(site.table("forecast.csv"), before)
    site.run("retrain,forecast")
    assert site.summary["series"]["load"]["version"] == 2


def test_a_challenger_trained_on_corrupted_history_is_refused(site):
    corrupted = SERIES.copy()
    old = corrupted.timestamp < "2021-04-10"
    # Whole days change places, which no check of single readings can see.
    days = corrupted.load[old].to_numpy()[: old.sum() // 24 * 24].reshape(-1, 24)
    corrupted.loc[: days.size - 1, "load"] = np.random.default_rng(0).permutation(days).ravel()
    site.write(corrupted, load_until="2021-05-10")
    site.run("retrain")
    result = site.summary["series"]["load"]
    assert not result["promoted"]
    assert "mean error" in result["reason"]
    assert "was refused" in site.stlf("models", "list").output
    assert {file.name[:5] for file in site.bundles} == {"v0001"}


def test_a_better_challenger_is_promoted_after_the_load_changes(site):
    # The customers move their weekend to Friday and Saturday, and the user drops the history from before that.
    site.write(make_series("2021-04-01", 110, weekend=(4, 5), seed=3), load_until="2021-07-15")
    site.run("retrain")
    assert site.summary["series"]["load"]["promoted"]
    assert "mean error" in site.summary["series"]["load"]["reason"]


def test_pinning_rolling_back_and_retention(site):
    site.set(store={"keep_versions": 2})
    with pytest.raises(InputError, match="no version before 1"):
        site.stlf("models", "rollback")
    assert "forecasts just as version 1 does" in site.run()
    site.set(store={"force": True})
    for _ in range(2):
        site.run("retrain")
    assert {file.name[:5] for file in site.bundles} == {"v0002", "v0003"}
    assert "version 2 is pinned" in site.stlf("models", "rollback").output
    site.run("retrain,forecast")
    assert (
        site.summary["series"]["load"] | {"version": 2, "reason": "version 2 is pinned"}
        == site.summary["series"]["load"]
    )
    with pytest.raises(InputError, match="no version 1"):
        site.stlf("models", "pin", "1")
    site.stlf("models", "unpin")
    site.run("forecast")
    assert site.summary["series"]["load"]["version"] == 3


def test_runs_do_not_overlap(site):
    site.set(execution={"lock_wait_seconds": 0.1})
    with lock_workspace(site.root):
        assert "another run still holds" in site.run("forecast", exit_code=1)
    site.run("forecast")


@pytest.mark.parametrize("fault", ["another unit", "shuffled"])
def test_a_ruined_export_is_neither_learned_from_nor_published(site, tmp_path, fault):
    expected = forecast(site.copy(tmp_path / "sound"), load_until="2021-05-05")
    load = SERIES.load * 1000 if fault == "another unit" else np.random.default_rng(0).permutation(SERIES.load)
    site.write(SERIES.assign(load=load), load_until="2021-05-04")
    bundles = site.bundles
    site.run("retrain,forecast")
    assert site.summary["series"]["load"]["status"] == "fallback"
    assert "store.force" in site.summary["series"]["load"]["reason"]
    assert site.bundles == bundles
    pd.testing.assert_frame_equal(forecast(site, load_until="2021-05-05"), expected)


def test_one_mistyped_date_leaves_no_state_in_the_future(site):
    bundles = site.bundles
    site.write(pd.concat([SERIES[SERIES.timestamp < "2021-05-02"], SERIES[SERIES.timestamp == "2021-06-05 10:00Z"]]))
    site.run("forecast")
    assert site.summary["outcome"] == "degraded"
    assert site.bundles == bundles


def test_a_pinned_version_that_is_lost_gives_way(site):
    site.stlf("models", "pin", "1")
    for file in site.bundles:
        file.write_bytes(b"")
    site.run("retrain,forecast")
    assert site.summary["series"]["load"]["version"] == 2


def test_health_notices_a_killed_run(site):
    (site.root / "data/08_reporting/run_summary.json").write_text(json.dumps(site.summary | {"outcome": "running"}))
    with lock_workspace(site.root):
        assert site.stlf("health").exit_code == 0
    assert "it was killed" in site.stlf("health").output


@pytest.mark.parametrize("stage", ["adaptive_linear", "ensemble", "evaluation"])
def test_a_stage_refuses_inputs_that_were_made_for_another_issue_time(site, stage):
    site.set(forecast={"data_delay_hours": 48})
    assert "have changed since the earlier stages ran" in site.run(stage, exit_code=1)
