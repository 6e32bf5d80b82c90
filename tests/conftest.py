import gc

import pytest
from hypothesis import HealthCheck, settings

from tests.support import Cli

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# As the command line does. At Python's own threshold, looking for garbage takes up to a sixth of the time.
gc.set_threshold(200_000)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """The command line, run in this process from an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Cli()
