import numpy as np
from support.daily import outcomes, prepare_daily
from support.synthetic import make_series

from stlf_pipeline.features.daily.known import daily_known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.daily.hourly_curve import MODEL
from stlf_pipeline.series.schedule import Schedule

FIRST, ISSUES = 100, 120


def forecast(features, curves):
    first, settings = features.first_day + FIRST, MODEL.settings()
    issues = list(daily_known_from(features, first, first + ISSUES - 1, curves))
    _, forecasts = walk(MODEL, settings, fit_model(MODEL, issues[0], settings), issues)
    assert forecasts.failures == []
    return forecasts.values


def test_it_removes_each_leads_bias_and_drops_out_past_the_hourly_horizon():
    _, features = prepare_daily(make_series(days=230, minutes=15, noise=0.03), Schedule(issue_hour=10, days=2), days=3)
    smooth = prepare_daily(make_series(days=230, minutes=15, noise=0))[0].hourly
    curves = smooth[FIRST + np.arange(ISSUES)[:, None] + [-1, 0, 1]] + np.array([500, 0, 40])[:, None]
    values, actual = forecast(features, curves), outcomes(features, FIRST, ISSUES)
    assert (curves[:, 1].max(axis=1) / actual[:, 0, 0]).mean() < 0.97
    # The correction aims at the middle of the errors, and peaks are skewed upward.
    assert (np.abs(np.median((values / actual)[60:, :2], axis=0) - 1) < 0.006).all()
    assert np.isnan(values[:, 2]).all()


def test_without_an_hourly_forecast_it_abstains():
    assert np.isnan(forecast(prepare_daily(make_series(days=230))[1], None)).all()
