from tests.drawn import headless  # noqa: F401
