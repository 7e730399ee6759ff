import pytest
from support.published import publish


@pytest.fixture(scope="session")
def _published(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("published"))


@pytest.fixture
def site(_published, tmp_path):
    """A workspace whose default run has forecast 1 May 2021."""
    return _published.copy(tmp_path / "site")
