import pandas as pd
import pytest

from stlf_pipeline.forecasting.issuing.reconciliation import backtest_adjustments, reconcile, with_reconciled
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.pipelines.forecast.nodes import adding_up


def curve(value, width):
    bands = {name: value + width * (level - 0.5) for name, level in QUANTILES.items()}
    return pd.DataFrame({"timestamp": [0], "forecast": float(value), **bands})


def test_the_gap_is_shared_out_by_variance():
    result = reconcile({"all": curve(36, 1), "a": curve(10, 1), "b": curve(20, 2)}, {"all": ["a", "b"]})
    assert [one.forecast[0] for one in result.values()] == pytest.approx([35, 11, 24])
    assert result["b"].q95[0] == pytest.approx(24.9)


def test_nested_totals_all_add_up():
    curves = {name: curve(value, 1) for name, value in {"all": 70, "north": 33, "a": 10, "b": 20, "c": 30}.items()}
    got = {
        name: one.forecast[0] for name, one in reconcile(curves, {"all": ["north", "c"], "north": ["a", "b"]}).items()
    }
    assert (got["north"] + got["c"], got["a"] + got["b"]) == pytest.approx((got["all"], got["north"]))


def test_a_series_of_other_intervals_leaves_unrelated_totals_reconciled(caplog):
    values = {"north": 33, "a": 10, "b": 20, "south": 9, "c": 5, "all": 40, "city": 7, "odd": 6}
    curves = {name: curve(value, 1) for name, value in values.items()}
    curves["odd"]["timestamp"] = 1
    totals = {"north": ["a", "b"], "city": ["odd"], "south": ["c"], "all": ["north", "south"]}
    got = {name: one.forecast[0] for name, one in adding_up(curves, totals).items()}
    assert got.keys() == values.keys() - {"city", "odd"}
    assert (got["a"] + got["b"], got["c"], got["north"] + got["south"]) == pytest.approx(
        (got["north"], got["south"], got["all"])
    )
    assert "odd and city are not forecast for the same intervals" in caplog.text


def test_a_part_that_is_never_negative_stops_at_zero():
    result = reconcile({"all": curve(10, 0.1), "a": curve(1, 2), "b": curve(14, 2)}, {"all": ["a", "b"]})
    assert result["a"].forecast[0] == result["a"].q05[0] == 0
    assert result["b"].forecast[0] == pytest.approx(result["all"].forecast[0])


def test_a_backtest_is_adjusted_only_at_the_issues_that_forecast_all_of_a_total():
    def issues(values, minutes=(0,)):
        rows = [curve(value, 1).assign(issued_at=day, timestamp=at) for day, value in values.items() for at in minutes]
        return pd.concat(rows)

    curves = {"all": issues({1: 33, 2: 36}), "a": issues({1: 10, 2: 10}), "late": issues({2: 20})}
    curves |= {"other": issues({1: 5, 2: 5}), "finer": issues({1: 9, 2: 9}, minutes=(0, 30))}
    found = dict(backtest_adjustments(curves.get, {"all": ["a", "late"], "other": ["finer"]}))
    assert found["other"].empty
    assert found["finer"].empty
    table = with_reconciled(curves["a"].assign(model="ensemble"), found["a"])
    assert table.query("model == 'reconciled'").forecast.tolist() == pytest.approx([10, 12])
