import pytest

from tests.data.recordings import record, tone


def pytest_itemcollected(item):
    # Ordinary input loads without a word, so a warning that a test does not expect fails it.
    item.add_marker(pytest.mark.filterwarnings("error::eds.errors.EDSWarning"))


@pytest.fixture
def takes(tmp_path):
    """A folder that holds a.wav to f.wav: tones of 200 to 700 Hz, 1 s each."""
    for index, name in enumerate("abcdef"):
        record(tmp_path / f"{name}.wav", tone(200 + 100 * index, 1.0))
    return tmp_path
