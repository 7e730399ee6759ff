import pytest
from support.service_server import serving


@pytest.fixture
def server(monkeypatch):
    """The weather and load services, on loopback."""
    with serving(monkeypatch) as started:
        yield started
