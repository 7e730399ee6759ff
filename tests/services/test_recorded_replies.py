"""Replies that the real services once sent."""

import json
from pathlib import Path

import pandas as pd
import pytest
from support.service_world import utc

from stlf_pipeline.services import calling
from stlf_pipeline.services.calling import Caller, Reply, ServiceError
from stlf_pipeline.services.load import eia, energy_charts
from stlf_pipeline.services.weather import geocoding, met_norway, open_meteo


def recorded(name, status=200):
    return Reply(status, {}, (Path(__file__).parent / "replies" / f"{name}.json").read_bytes())


def changed(name, change):
    body = recorded(name).json()
    change(body)
    return Reply(200, {}, json.dumps(body).encode())


@pytest.mark.parametrize(
    ("name", "age", "hours", "first", "values"),
    [
        # Both are stamped at +09:30, although Adelaide's clocks show +10:30 in January.
        ("forecast", 0, 72, "2026-07-15 14:30", {"temperature": 6.5, "humidity": 97, "wind_speed": 2.6}),
        ("archive", 0, 72, "2025-01-09 14:30", {"temperature": 20.3, "humidity": 33, "wind_speed": 1.27}),
        ("previous_runs", 0, 3, "2026-10-02", {"temperature": 13.8}),
        ("previous_runs", 1, 3, "2026-10-02", {"temperature": 14.2}),
        ("previous_runs", 2, 3, "2026-10-02", {"temperature": 14.4}),
        ("single_run", 0, 3, "2026-09-01", {"temperature": 14.7}),
    ],
)
def test_open_meteo(name, age, hours, first, values):
    (rows,) = open_meteo.parse(recorded(f"open_meteo_{name}"), age)
    assert len(rows) == hours
    assert rows.iloc[0].dropna().to_dict() == {"timestamp": utc(first), **values}


def test_two_places_come_in_order_with_their_wind_in_metres_a_second():
    places = open_meteo.parse(recorded("open_meteo_archive_two_places"))
    assert [rows.temperature[0] for rows in places] == [13.0, 13.3]
    assert [rows.wind_speed[0] for rows in places] == pytest.approx([1.3611, 1.1667], abs=1e-4)


def test_a_bare_nan_for_a_coordinate_does_no_harm():
    body = recorded("open_meteo_single_run").body.replace(b"52.26713", b"-nan").replace(b"6.820702", b"nan")
    assert open_meteo.parse(Reply(200, {}, body))[0].temperature[0] == 14.7


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (recorded("open_meteo_error_400", 400), "answered 400: Bad Request"),
        (changed("open_meteo_forecast", lambda body: body["hourly"]["temperature_2m"].pop()), "documented form"),
        (changed("open_meteo_forecast", lambda body: body["hourly_units"].update(temperature_2m="°F")), "documented"),
    ],
)
def test_a_reply_that_cannot_be_trusted_is_an_error(reply, message, monkeypatch):
    monkeypatch.setattr(calling, "_fetch", lambda *_: reply)
    with pytest.raises(ServiceError, match=message):
        Caller("Open-Meteo", 0.5).get("http://127.0.0.1", {}, open_meteo.parse)


def test_geocoding():
    first, *_, last = geocoding.parse(recorded("open_meteo_geocoding"))
    assert (first.place.name, first.place.point) == ("Hollywood, Florida, United States", (26.0112, -80.1495))
    assert (last.timezone, last.country) == ("Europe/Dublin", "IE")
    assert geocoding.parse(recorded("open_meteo_geocoding_no_match")) == []


def test_met_norway_s_wider_steps_are_joined_to_hours():
    reply = recorded("met_norway_complete")
    rows = met_norway.parse(reply).set_index("timestamp")
    assert rows.index.equals(pd.date_range(utc("2020-07-20 11:00"), utc("2020-07-29 06:00"), freq="h"))
    assert rows.iloc[0].to_dict() == {"temperature": 18.8, "humidity": 47, "wind_speed": 2.3, "cloud_cover": 12.5}
    before, last = (step["data"]["instant"]["details"] for step in reply.json()["properties"]["timeseries"][-2:])
    assert rows.temperature.iloc[-4] == pytest.approx((before["air_temperature"] + last["air_temperature"]) / 2)


def test_energy_charts_gives_the_load_of_a_day_of_25_hours():
    reply = recorded("energy_charts_public_power")
    rows = energy_charts.parse(reply)
    assert (len(rows), set(rows.minutes), rows.timestamp[0]) == (100, {15}, utc("2025-10-25 21:00"))
    # The residual load is what wind and sun leave over.
    assert rows.load[0] == pytest.approx(5003 + 341, abs=1)
    assert energy_charts.parse(Reply(200, {}, b'{"unix_seconds":null,"production_types":null}')).empty


def test_energy_charts_step_may_change_within_a_reply():
    body = {"unix_seconds": [0, 3600, 7200, 8100, 9000], "forecast_values": [1, None, 3, 4, 5]}
    assert energy_charts.parse(Reply(200, {}, json.dumps(body).encode())).minutes.tolist() == [60, 15, 15, 15]


def test_eia_names_an_hour_by_its_end():
    rows, total = eia.parse(recorded("eia_region_data"), "CISO")
    hours = rows.groupby("timestamp").last()
    assert (total, len(hours)) == (48, 12)
    assert hours.loc[utc("2023-12-31 23:00")].to_dict() == {"load": 23126, "existing_forecast": 22350}
