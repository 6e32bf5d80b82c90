import pytest

from tests.models.degradation.cases import SHORT, optimize


@pytest.fixture(scope="session")
def planned():
    """An adaptive plan for a short-lived elbow."""
    return optimize("elbow", SHORT)
