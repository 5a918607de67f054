"""The command line. Commands import the engine when they run, so that `eds --help` answers at once."""

import os
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `eds` with these arguments, or the process's own, and exit."""
    # Elsewhere threadpoolctl keeps BLAS to one thread. Apple's reads only this, and only as it is loaded.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    from eds.cli.app import app

    app(arguments, prog_name="eds")
