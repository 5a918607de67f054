from tests.discoveries import data, folder, printed  # noqa: F401
