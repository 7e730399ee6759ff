"""One server on loopback for Open-Meteo, MET Norway, Energy-Charts and EIA, with their rules and their faults."""

import contextlib
import json
import threading
from dataclasses import dataclass
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
from support import service_world as world
from support.service_world import hours_of, utc

EIA_KEY = "s3cret-EIA-key"
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_ERRORS = {
    "overloaded": (503, "<html><h1>Service Unavailable</h1></html>"),
    "minutely": (
        429,
        {"error": True, "reason": "Minutely API request limit exceeded. Please try again in one minute."},
    ),
    "daily": (429, {"error": True, "reason": "Daily API request limit exceeded. Please try again tomorrow."}),
    "small_plan": (
        403,
        {"error": True, "reason": "This API endpoint requires the API Professional or Enterprise plan"},
    ),
    "retry_after": (429, "Too Many Requests", {"Retry-After": "17"}),
}


@dataclass
class Request:
    kind: str
    query: dict
    headers: dict
    at: pd.Timestamp

    def __getitem__(self, name):
        return self.query[name][0]


class Server(ThreadingHTTPServer):
    """`fault` is None, a fault's name, or a function that gives one for a request."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.now, self.fault, self.requests = utc("2025-04-02 08:05"), None, []
        self.past_forecasts_from = utc("2024-01-01")
        self.spoilt_after = None  # all that comes out later is ten degrees off
        self.closing = threading.Event()

    def kinds(self):
        """What has been asked for since the last call."""
        kinds, self.requests = [request.kind for request in self.requests], []
        return kinds

    def _values(self, variable, times, latitude, age=0):
        """From the newest run that is out, among those that began at least `age` days before each time."""
        hours = hours_of(times)
        # An hour between the model's steps draws on the next two of them, and counts as of the later one's run.
        reached = np.where(hours % world.STEP, (hours // world.STEP + 2) * world.STEP, hours) if age else hours
        newest = np.minimum(reached - 24 * age, hours_of(self.now) - world.RUN_OUT_AFTER)
        run = newest // world.RUN_EVERY * world.RUN_EVERY
        values = world.truth(variable, hours, latitude)
        if variable == "temperature_2m":
            values += world.ERROR_AN_HOUR * (hours - run)
        return values + self._spoiling(run + world.RUN_OUT_AFTER)

    def _spoiling(self, out):
        return 10 * (out > hours_of(self.spoilt_after)) if self.spoilt_after else 0

    def _open_meteo(self, request):
        today, query = self.now.floor("D"), request.query
        if "start_date" in query:
            first, last = utc(request["start_date"]), utc(request["end_date"])
        else:
            first, last = today - int(request["past_days"]) * DAY, today + (int(request["forecast_days"]) - 1) * DAY
        earliest, latest = {
            "forecast": (today - 92 * DAY, today + 15 * DAY),
            "past_forecasts": (utc("2016-01-01"), today + 15 * DAY),
            "archive": (utc("1940-01-01"), today),
        }[request.kind]
        if not earliest <= first <= last <= latest or ("start_date" in query and "past_days" in query):
            return 400, {"error": True, "reason": "Parameter 'start_date' is out of allowed range"}
        times = pd.date_range(first, last + 23 * HOUR, freq="h")
        places = []
        for latitude in map(float, request["latitude"].split(",")):
            hourly, units = {"time": np.datetime_as_string(times.tz_localize(None), "m").tolist()}, {"time": "iso8601"}
            for key in request["hourly"].split(","):
                variable, _, age = key.partition("_previous_day")
                if request.kind == "archive":
                    values = world.truth(variable, hours_of(times), latitude) + self._spoiling(
                        hours_of(times + 5 * DAY)
                    )
                    values += world.REANALYSIS_ERROR * (variable == "temperature_2m")
                    values[times >= today - 5 * DAY] = np.nan
                else:
                    values = self._values(variable, times, latitude, int(age or 0))
                    values[times < self.past_forecasts_from] *= np.nan if request.kind == "past_forecasts" else 1
                hourly[key], units[key] = self._numbers(values), world.VARIABLES[variable]
            places.append({"latitude": latitude, "utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly})
        return 200, places if len(places) > 1 else places[0]

    forecast = past_forecasts = archive = _open_meteo

    def search(self, request):
        found = [place for place in world.PLACES if place["name"].lower() == request["name"].lower()]
        found = [place for place in found if request.query.get("countryCode") in (None, [place["country_code"]])]
        return 200, {"generationtime_ms": 0.1} | ({"results": found} if found else {})

    def met_norway(self, request):
        if "@" not in request.headers["User-Agent"] or len(request["lat"].partition(".")[2]) > 4:
            return 403, "Forbidden"
        updated, expires = self.now.floor("6h"), self.now + 2 * HOUR
        headers = {"Last-Modified": format_datetime(updated, True), "Expires": format_datetime(expires, True)}
        if request.headers.get("If-Modified-Since") == headers["Last-Modified"]:
            return 304, "", headers
        times = pd.date_range(self.now.floor("h"), periods=220, freq="h")
        times = times[(times < self.now + 55 * HOUR) | (times.hour % 6 == 0)]
        names = ["air_temperature", "relative_humidity", "wind_speed", "cloud_area_fraction"]
        columns = [self._numbers(self._values(name, times, float(request["lat"]))) for name in [*world.VARIABLES][:4]]
        steps = [
            {"time": f"{time:%Y-%m-%dT%H:%M:%SZ}", "data": {"instant": {"details": dict(zip(names, row, strict=True))}}}
            for time, *row in zip(times, *columns, strict=True)
        ]
        return 200, {"properties": {"meta": {"units": {"air_temperature": "celsius"}}, "timeseries": steps}}, headers

    def public_power(self, request):
        if request["country"] != "fr":
            return 400, "unknown country"
        forecast = request.kind == "public_power_forecast"
        end = min(pd.Timestamp(request["end"]), self.now.floor("D") + 46 * HOUR if forecast else self.now - HOUR / 4)
        times = pd.date_range(pd.Timestamp(request["start"]), end, freq="h" if forecast else "15min")
        body = {"unix_seconds": times.as_unit("s").astype(int).tolist(), "deprecated": False}
        if forecast:
            return 200, body | {"forecast_values": self._numbers(world.operators_forecast(hours_of(times)))}
        load = world.load(hours_of(times))
        kinds = [
            {"name": name, "data": self._numbers(share * load)} for name, share in (("Residual load", 0.6), ("Load", 1))
        ]
        return 200, body | {"production_types": kinds}

    public_power_forecast = public_power

    def eia(self, request):
        if request["api_key"] != EIA_KEY:
            return 403, {"error": {"code": "API_KEY_INVALID", "message": f"{request['api_key']} is not a valid key"}}
        ends = pd.date_range(utc(request["start"]), utc(request["end"]), freq="h")
        area, starts = request["facets[respondent][]"], hours_of(ends) - 1
        kinds = {"D": (world.load(starts), self.now), "DF": (world.operators_forecast(starts), self.now + DAY)}
        rows = [
            {
                "period": f"{end:%Y-%m-%dT%H}",
                "respondent": area,
                "type": kind,
                "value": value and str(value),
                "value-units": "megawatthours",
            }
            for kind in request.query["facets[type][]"]
            for end, value in zip(ends, self._numbers(kinds[kind][0]), strict=True)
            if area == "PJM" and end <= kinds[kind][1]
        ]
        page = sorted(rows, key=lambda row: row["period"])[int(request["offset"]) :][
            : min(self.page, int(request["length"]))
        ]
        return 200, {"response": {"total": str(len(rows)), "data": page}, "request": {"params": {"api_key": EIA_KEY}}}

    page, nulls = 5000, False

    def _numbers(self, values):
        return [None if self.nulls or value != value else value for value in np.round(values, 3).tolist()]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = parse_qs(address.query)
        kind = {
            "/v1/forecast": "past_forecasts" if "previous_day" in address.query else "forecast",
            "/v1/archive": "archive",
            "/v1/search": "search",
            "/weatherapi/locationforecast/2.0/complete": "met_norway",
            "/public_power": "public_power",
            "/public_power_forecast": "public_power_forecast",
            "/v2/electricity/rto/region-data/data/": "eia",
        }[address.path]
        server.requests.append(request := Request(kind, query, dict(self.headers), server.now))
        fault = server.fault(request) if callable(server.fault) else server.fault
        if fault == "hangs":
            server.closing.wait(5)
        if fault in ("hangs", "hangs_up"):
            return
        server.nulls = fault == "nulls"
        status, body, headers = (*(_ERRORS.get(fault) or getattr(server, kind)(request)), {})[:3]
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        if fault == "fails_midway":
            content = content[: len(content) // 2] + b"Unexpected error while streaming data"
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(name, value)
        self.end_headers()
        with contextlib.suppress(OSError):
            while fault == "trickles" and not server.closing.wait(0.02):
                self.wfile.write(b" ")
            self.wfile.write(content[: len(content) // 2] if fault == "half_a_body" else content)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(monkeypatch):
    """The clients share the server's clock, and waiting only moves that on."""
    from stlf_pipeline.services import clock

    with Server() as server:
        server.waits = []

        def sleep(seconds):
            server.waits.append(seconds)
            server.now += pd.Timedelta(seconds=int(seconds))

        monkeypatch.setattr(clock, "now", lambda: server.now)
        monkeypatch.setattr(clock, "sleep", sleep)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
