import pytest

from rerail import Reading
from rerail.errors import Findings


@pytest.fixture
def findings():
    return Findings()


@pytest.fixture
def run(tmp_path, findings):
    """Run a reader against these stations, as loading a scenario does."""

    def run(reader, stations=()):
        names = stations if isinstance(stations, dict) else {id: id for id in stations}
        with findings.collecting():
            result = reader.read(Reading(tmp_path / "scenario.toml", names, findings))
        findings.raise_any()
        return result

    return run
