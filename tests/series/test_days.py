"""The clock, the grid, day types and the calendar."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.synthetic import BERLIN, make_series, prepare

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.known import known_at
from stlf_pipeline.forecasting.preparation import day_types_at
from stlf_pipeline.forecasting.window import choose_window
from stlf_pipeline.series.calendar import Special, build_calendar, empty_calendar_warning, named_days
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.day_types import learn_day_types
from stlf_pipeline.series.filling import fill_load
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site


def day(text):
    return day_number(dt.date.fromisoformat(text))


def learned(table, site=BERLIN):
    grid, _ = prepare(table, site)
    return day_types_at(grid, site, Schedule(), grid.first_day + 100)


@pytest.mark.parametrize(
    ("schedule", "load_end", "issue"),
    [
        (Schedule(), "2021-06-02 00:00", "2021-06-02"),
        (Schedule(), "2021-06-01 23:00", "2021-06-01"),
        (Schedule(issue_hour=10), "2021-06-01 10:00", "2021-06-02"),
        (Schedule(issue_hour=10), "2021-06-01 09:45", "2021-06-01"),
        (Schedule(issue_hour=10, delay_hours=34), "2021-06-01 00:00", "2021-06-03"),
    ],
)
def test_the_latest_issue_is_the_newest_that_the_load_reaches(schedule, load_end, issue):
    assert schedule.latest_issue(pd.Timestamp(load_end, tz="Europe/Berlin"), "Europe/Berlin") == day(issue)


@pytest.mark.parametrize(("date", "hours"), [("2021-03-28", 23), ("2021-10-31", 25), ("2021-06-01", 24)])
def test_a_day_s_energy_counts_its_real_hours(date, hours):
    grid, _ = prepare(make_series(days=310).assign(load=100.0))
    assert grid.energy[day(date) - grid.first_day] == pytest.approx(100 * hours)


def test_a_delay_across_the_skipped_hour_shows_nothing_that_has_not_arrived():
    schedule, table = Schedule(issue_hour=6, delay_hours=5), make_series(days=100)
    # Five real hours before 06:00 summer time on 28 March it was 00:00, not 01:00.
    changed = table.assign(load=table.load.mask(table.timestamp >= "2021-03-27 23:00Z", 9999))
    before, after = (known_at(prepare(one, schedule=schedule)[1], day("2021-03-29")) for one in (table, changed))
    np.testing.assert_array_equal(before.load, after.load)


def test_filling_uses_only_earlier_hours_and_keeps_the_readings():
    random = np.random.default_rng(0)
    load = random.uniform(50, 100, (40, 24))
    load[1:][random.random((39, 24)) < 0.2] = np.nan
    load[20:29] = np.nan
    whole = fill_load(load)
    assert np.isfinite(whole).all()
    np.testing.assert_array_equal(whole[np.isfinite(load)], load[np.isfinite(load)])
    for cut in random.integers(24, load.size, 20):
        past = load.copy()
        past.ravel()[cut:] = np.nan
        np.testing.assert_array_equal(fill_load(past).ravel()[:cut], whole.ravel()[:cut])


@pytest.mark.parametrize(("weekend", "names"), [((4, 5), ["Friday", "Saturday"]), ((5, 6), ["Saturday", "Sunday"])])
def test_the_weekend_is_learned_from_the_load_not_from_the_country(weekend, names):
    day_types = learned(make_series(weekend=weekend))
    assert np.flatnonzero(day_types.rest_days).tolist() == list(weekend)
    assert day_types.names[:3] == ["workday", *names]


def test_a_low_monday_morning_becomes_a_type_though_its_correlation_is_high():
    table = make_series()
    clock = table.timestamp.dt.tz_convert(BERLIN.timezone).dt
    table.loc[(clock.day_of_week == 0) & (clock.hour < 9), "load"] -= 90
    day_types = learned(table)
    assert day_types.within_week[0, 1] > 0.9
    assert day_types.names[day_types.groups[0, 3]] == "early Monday"
    assert day_types.groups[0, 12] == 0


def test_load_without_a_weekly_pattern_keeps_the_country_s_weekend():
    table = make_series()
    table["load"] = np.random.default_rng(1).normal(100, 5, len(table))
    assert np.flatnonzero(learned(table, Site(timezone="Europe/Berlin", country="EG")).rest_days).tolist() == [4, 5]


@pytest.mark.parametrize(
    ("country", "date", "kind"),
    [
        ("TR", "2018-08-20", Special.EVE),
        ("TR", "2018-08-21", Special.FEAST_FIRST),
        ("TR", "2018-08-22", Special.FEAST_MIDDLE),
        ("TR", "2018-08-24", Special.FEAST_LAST),
        ("TR", "2018-08-27", Special.FIRST_WORKDAY_AFTER),
        ("TR", "2018-04-30", Special.BRIDGE),
        ("TR", "2018-05-01", Special.SINGLE_WEEKDAY),
        ("TR", "2018-05-19", Special.SINGLE_REST_DAY),
        ("TR", "2018-10-28", Special.HALF_DAY),
        ("US", "2018-11-23", Special.BRIDGE),
        ("US", "2018-12-27", Special.YEAR_END),
        ("US", "2018-03-14", Special.REGULAR),
    ],
)
def test_holiday_classes(country, date, kind):
    calendar = build_calendar(Site(country=country), learned(make_series()), day(date), 1)
    assert calendar.special[0] == kind


def test_a_user_adds_and_cancels_special_days():
    site = Site(country="DE", special_days={"2021-08-04": "works shut", "2021-05-13": "regular"})
    calendar = build_calendar(site, learned(make_series()), day("2021-05-01"), 120)
    assert calendar.holiday[day("2021-08-04") - day("2021-05-01")]
    assert calendar.special[12] == Special.REGULAR


@pytest.mark.parametrize(
    ("country", "date", "holiday", "name"),
    [
        ("SE", "2025-06-20", True, "Midsummer Eve"),
        ("GB", "2024-04-01", True, "Easter Monday"),
        ("CH", "2024-03-29", True, "Good Friday"),
        ("DE", "2024-12-24", False, "Christmas Eve"),
        ("DE", "2024-12-31", False, "New Year's Eve"),
        ("BR", "2025-03-04", False, "Carnival"),
        ("CN", "2024-10-12", False, "Worked weekend day"),
    ],
)
def test_days_that_people_take_off_or_work_are_marked(country, date, holiday, name):
    calendar = build_calendar(Site(country=country), learned(make_series()), day(date), 1)
    assert (calendar.holiday[0], calendar.holiday_names[0], calendar.worked[0]) == (holiday, name, country == "CN")
    assert calendar.special[0] != Special.REGULAR


def test_a_year_that_the_library_lacks_gets_a_warning():
    assert "1989, 1990," in empty_calendar_warning(BERLIN, day("1989-06-01"), 1000)
    assert empty_calendar_warning(BERLIN, day("1991-06-01"), 1000) is None


@pytest.mark.parametrize(
    ("hour", "now", "date"),
    [
        (24, "02 00:20", "02"),
        (24, "02 23:50", "03"),
        (24, "02 09:00", "03"),
        (22, "02 01:00", "02"),
        (2, "02 02:10", "03"),
    ],
)
def test_tomorrow_is_seen_from_the_issue_time(hour, now, date):
    assert Schedule(issue_hour=hour).tomorrow(dt.datetime.fromisoformat(f"2021-06-{now}")) == day(f"2021-06-{date}")


def test_days_without_readings_are_no_history():
    table = make_series(days=200)
    grid, _ = prepare(table.drop(index=range(10, 197 * 24)))
    with pytest.raises(InputError, match="readings on only 4 days"):
        choose_window(grid)


def test_six_weeks_of_changeable_weather_do_not_move_the_weekend():
    for seed in range(20):
        load = make_series(days=42, seed=seed).load.to_numpy().reshape(42, 24)
        load = load * np.random.default_rng(seed).normal(1, 0.1, (42, 1))
        monday = 4
        assert not learn_day_types(load, monday, np.zeros(42, bool), [5, 6]).rest_days[:5].any()


def test_a_learned_holiday_survives_being_renamed_even_if_the_history_is_trimmed():
    def named(name):
        return Site(country="DE", special_days={"2021-03-05": name, "2022-03-04": name})

    day_types, spring = learned(make_series()), day_number(dt.date(2022, 2, 1))
    before = build_calendar(named("Town fair"), day_types, spring, 120).holiday_id
    assert (build_calendar(named("Spring fair"), day_types, spring, 120).holiday_id != before).sum() == 1
    stored = replace(day_types, named_days=named_days(named("Town fair"), spring))
    np.testing.assert_array_equal(build_calendar(named("Spring fair"), stored, spring, 120).holiday_id, before)
