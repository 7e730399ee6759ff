import pytest
from support.service_server import serving

from stlf_pipeline import environment  # noqa: F401


@pytest.fixture
def server(monkeypatch):
    """The weather and load services, on loopback."""
    with serving(monkeypatch) as started:
        yield started
