"""The command line. Commands import the engine when they run, so that `eds --help` answers at once."""

from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `eds` with these arguments, or the process's own, and exit."""
    from eds.cli.app import app

    app(arguments, prog_name="eds")
