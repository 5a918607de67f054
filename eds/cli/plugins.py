"""The --plugin option: the only way in which the command line runs a user's file."""

from pathlib import Path


def load_plugins(files: list[Path] | None) -> None:
    from eds.algebra import load_plugin

    for file in files or ():
        load_plugin(file)
