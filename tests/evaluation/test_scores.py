import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support.synthetic import make_series, prepare

from stlf_pipeline.evaluation.metrics import hourly_metrics, naive_error, with_local_time
from stlf_pipeline.evaluation.significance import diebold_mariano
from stlf_pipeline.models.contract import QUANTILES


def test_metrics_worked_out_by_hand():
    _, features = prepare(make_series())
    forecast = np.array([110.0, 180, 10, 500])
    rows = pd.DataFrame(
        {
            "model": "m",
            "timestamp": pd.date_range("2021-04-05 08:00", periods=4, freq="h", tz="UTC"),  # Easter Monday
            "lead_day": 1,
            "actual": [100, 200, 0, np.nan],
            "forecast": forecast,
            **{name: forecast + (15 if level > 0.5 else -15) for name, level in QUANTILES.items()},
        }
    )
    table = hourly_metrics(with_local_time(rows, "Europe/Berlin"), features.calendar, features.first_day, scale=20)
    expected = {"count": 3, "zero_actuals": 1, "mape": 10, "mae": 40 / 3, "mse": 200, "rmse": 200**0.5, "nmse": 0.03}
    expected |= {"max_error": 20, "bias": 0, "mase": 2 / 3, "peak_mape": 10, "coverage_90": 200 / 3}
    # The low quantiles' levels add up to 0.4 and the high ones' to 2.6; only the second reading lies above them all.
    expected["pinball"] = (0.4 * (5 + 35 + 5) + 0.4 * (25 + 25) + 2.6 * 5) / 18
    assert table[table.by == "all"].iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    groups = table.groupby("by").group.agg(list).to_dict()
    assert groups == {
        "all": ["all"],
        "day_type": ["holiday"],
        "hour": ["10", "11", "12"],
        "weekday": ["Monday"],
        "month": ["April"],
        "lead_day": ["1"],
    }


def test_the_scale_of_mase_is_the_weekly_change():
    assert naive_error(np.arange(21.0)[:, None].repeat(24, axis=1)) == 7


def test_diebold_mariano_matches_a_regression_with_newey_west_errors():
    differences = 0.3 + np.convolve(np.random.default_rng(0).normal(size=202), [1, 0.6, 0.3], "valid")
    options = {"maxlags": 6, "use_correction": True}
    reference = sm.OLS(differences, np.ones(200)).fit(cov_type="HAC", cov_kwds=options, use_t=True)
    assert diebold_mariano(differences) == pytest.approx((reference.tvalues[0], reference.pvalues[0]))
