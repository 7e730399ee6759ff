import pytest

from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import validate_parameters


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"forcast": {}}, r"forcast is no parameter \(did you mean forecast"),
        ({"forecast": {"isue_hour": 3}}, r"forecast.isue_hour is no parameter \(did you mean issue_hour"),
        ({"forecast": {"days": 9}}, "forecast.days is 9"),
        ({"forecast": {"date": "soon"}}, "forecast.date: 'soon' is not"),
        ({"site": {"timezone": "Europe/Atlantis"}}, "site.timezone: 'Europe/Atlantis' is no time zone"),
        ({"site": {"country": "XX"}}, "no holidays are known for country 'XX'"),
        ({"site": {"country": "MAR"}}, "no holidays are known for country 'MAR'"),
        ({"site": {"country": False}}, "site.country: YAML reads a bare NO"),
        ({"site": {"country": "AU", "subdivision": "XX"}}, "AU has no subdivision 'XX'; it has: .*VIC"),
        ({"models": {"enabled": ["elmann"]}}, "models.enabled: 'elmann' is no model"),
        ({"models": {"elmann": {}}}, r"models.elmann is no parameter \(did you mean elman"),
        ({"models": {"elman": {"seting": "paper"}}}, r"models.elman.seting is no parameter \(did you mean setting"),
        ({"peak": {"naive": {"setting": "best"}}}, "peak.naive.setting is 'best'"),
        ({"series": {"a": {"timezone": "Mars"}}}, "series.a.timezone: 'Mars' is no time zone"),
        ({"backtest": {"start": "2020-02-01", "end": "2020-01-01"}}, "backtest.start 2020-02-01 is after"),
        ({"ensemble": {"use_existing": True}}, "needs load.forecast_column"),
        ({"totals": {"a": ["a", "b"]}}, "totals.a must list other series"),
    ],
)
def test_a_wrong_parameter_is_named(values, message):
    with pytest.raises(InputError, match=message):
        validate_parameters(values)


def test_a_series_takes_what_it_does_not_set_from_the_site():
    site = {"timezone": "Australia/Melbourne", "country": "AU", "subdivision": "VIC"}
    parameters = validate_parameters(
        {"site": site, "series": {7: {"site": {"country": "NZ"}}, "b": {"timezone": "UTC"}}}
    )
    assert parameters.site_of("7").model_dump(exclude_defaults=True) == {"timezone": site["timezone"], "country": "NZ"}
    assert (parameters.site_of("b").timezone, parameters.site_of("b").subdivision) == ("UTC", "VIC")
