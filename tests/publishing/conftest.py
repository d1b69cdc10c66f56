import pytest

from tests.publishing.archive import shared_archive


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return shared_archive(tmp_path_factory)


@pytest.fixture
def workspace(archive, tmp_path):
    """Makes a workspace in which the named closes were run."""
    return lambda *closes: archive.copy(tmp_path / "bank [a] 銀行's", *closes)
