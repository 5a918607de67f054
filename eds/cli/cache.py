"""`eds cache info` and `eds cache clear`."""

from eds.cli import options


def info(cache: options.Cache = None) -> None:
    """Show where the cache is and how much it holds."""
    from eds.evaluation.disk import DiskCache, default_folder

    for key, value in DiskCache(cache or default_folder()).info().items():
        print(f"{key}: {value}")


def clear(cache: options.Cache = None) -> None:
    """Empty the cache. Runs do not depend on it."""
    from eds.evaluation.disk import DiskCache, default_folder

    folder = cache or default_folder()
    DiskCache(folder).clear()
    print(f"Cleared {folder}.")
