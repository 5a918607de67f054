from tests.discoveries import data, folder, printed, small_forests  # noqa: F401
