"""One request to a service: tried again within a deadline, and reported without its key."""

import json
import logging
import re
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import quote_plus

import httpx
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.text import printable
from stlf_pipeline.services import clock

logger = logging.getLogger(__name__)
T = TypeVar("T")
_PAUSES = (1, 2, 4)  # seconds before each further try
_THROTTLED_PAUSE = 60
_LARGEST_REPLY = 200_000_000  # bytes
_LONGEST_REASON = 300
# What parsing raises on a body that is cut off, or has another shape.
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


class ServiceError(InputError):
    """`pause` is the least wait in seconds before another try, or None if that would be of no use."""

    def __init__(self, message: str, pause: float | None = None, status: int | None = None) -> None:
        super().__init__(message)
        self.pause, self.status = pause, status


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        # Open-Meteo has been seen to write a bare nan for a coordinate.
        return json.loads(re.sub(rb'(?<=itude":)\s*-?nan', b"null", self.body))

    def time_in(self, header: str) -> pd.Timestamp | None:
        try:
            return pd.to_datetime(parsedate_to_datetime(self.headers.get(header, "")), utc=True)
        except ValueError:
            return None


@dataclass(frozen=True, repr=False)
class Caller:
    service: str  # as messages name it
    deadline_seconds: float
    key: str | None = None

    def get(
        self, url: str, query: Mapping[str, Any], parse: Callable[[Reply], T], headers: Mapping[str, str] | None = None
    ) -> T:
        """The parsed reply. One that `parse` cannot use counts as a failed try, so it never reaches the store."""
        deadline, pauses = time.monotonic() + self.deadline_seconds, list(_PAUSES)
        while True:
            # A try that hangs must leave time for another.
            seconds = min(deadline - time.monotonic(), self.deadline_seconds / 2)
            try:
                return self._parsed(_fetch(url, query, headers or {}, seconds, not self.key), parse)
            except ServiceError as error:
                message = f"{self.service} ({httpx.URL(url).host}) {self._shown(str(error))}"
                pause = max(error.pause, pauses.pop(0)) if error.pause is not None and pauses else None
                if pause is None or time.monotonic() + pause >= deadline:
                    raise ServiceError(message, error.pause, error.status) from None
            logger.info("%s: trying again in %.0f s", message, pause)
            clock.sleep(pause)

    def _parsed(self, reply: Reply, parse: Callable[[Reply], T]) -> T:
        if not (httpx.codes.is_success(reply.status) or reply.status == httpx.codes.NOT_MODIFIED):
            reason = _reason(reply)
            raise ServiceError(f"answered {reply.status}: {reason}", _pause_after(reply, reason), reply.status)
        try:
            return parse(reply)
        except _MALFORMED:
            raise ServiceError("sent a reply that is cut off, or not in its documented form", pause=0) from None

    def _shown(self, text: str) -> str:
        for spelling in (self.key, quote_plus(self.key)) if self.key else ():
            text = text.replace(spelling, "***")
        return printable(" ".join(text.split())[:_LONGEST_REASON].rstrip(".:"))


def user_agent() -> str:
    return f"stlf-pipeline/{version('stlf-pipeline')}"


def _fetch(url: str, query: Mapping[str, Any], headers: Mapping[str, str], seconds: float, may_move: bool) -> Reply:
    """A request that carries a key follows no redirect, which could take the key to another host."""
    deadline, body = time.monotonic() + seconds, bytearray()
    try:
        with httpx.stream(
            "GET",
            url,
            params=query,
            headers={"User-Agent": user_agent(), **headers},
            timeout=max(seconds, 0.01),
            follow_redirects=may_move,
            verify=_certificates(),
        ) as response:
            for piece in response.iter_bytes():
                body += piece
                # httpx times each read alone, so a trickle would go on for ever.
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
                if len(body) > _LARGEST_REPLY:
                    raise ServiceError("sent a reply that is far too long")
            return Reply(response.status_code, response.headers, bytes(body))
    except httpx.TimeoutException:
        raise ServiceError("did not answer in time", pause=0) from None
    except httpx.HTTPError as error:
        raise ServiceError(f"could not be reached or broke off: {error}", pause=0) from None


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _reason(reply: Reply) -> str:
    """Each service has its own form of an error, and none promises JSON."""
    try:
        said = reply.json()
        said = said.get("reason") or said.get("detail") or said["error"]
        return str(said["message"] if isinstance(said, dict) else said)
    except _MALFORMED:
        text = re.sub(r"<[^>]*>", " ", reply.body.decode(errors="replace")).strip()
        return text or httpx.codes.get_reason_phrase(reply.status)


def _pause_after(reply: Reply, reason: str) -> float | None:
    throttled = reply.status == httpx.codes.TOO_MANY_REQUESTS
    if not (throttled or httpx.codes.is_server_error(reply.status) or reply.status == httpx.codes.REQUEST_TIMEOUT):
        return None
    if (asked := reply.headers.get("Retry-After", "")).isdecimal():
        return float(asked)
    if until := reply.time_in("Retry-After"):
        return (until - clock.now()).total_seconds()
    if not throttled or "concurrent" in reason:
        return 0
    return None if reason.startswith(("Hourly", "Daily")) else _THROTTLED_PAUSE


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"(api_key=)[^&\s]+", r"\1***", record.getMessage()), None
    return True


# httpx logs each URL, and EIA's holds the key.
logging.getLogger("httpx").addFilter(_hide_keys)
