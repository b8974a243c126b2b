import pytensor
import pytest


@pytest.fixture(autouse=True, scope="module")
def interpreted():
    """Run graphs in Python unless a test names a backend: compiling each would take seconds."""
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield
