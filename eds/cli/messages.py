"""What goes to stderr: notes, warnings and errors, as plain lines in which no name can act as a command."""

import functools
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

import typer

from eds.errors import EDSError

BAD_INPUT = 2
INTERRUPTED = 130
_BROKEN_PIPE = 141


def note(text: str, heading: str = "", colour: str | None = None) -> None:
    lines = text.split("\n")
    if not all(line.isprintable() for line in lines):
        from eds.data import printable

        lines = [printable(line) for line in lines]
    styled = colour and sys.stderr.isatty() and not os.environ.get("NO_COLOR")
    start = typer.style(heading, fg=colour, bold=True) if styled else heading
    print(start + "\n".join(lines), file=sys.stderr, flush=True)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each warning as one line, and with bad input as a message and exit code 2."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        shown: set[str] = set()

        def show(message: Warning | str, *_: object, **__: object) -> None:
            if str(message) not in shown:
                shown.add(str(message))
                note(str(message), "warning: ", "yellow")

        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings():
                warnings.showwarning = show
                command(**arguments)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader, such as `head`, has had enough.
            raise typer.Exit(_BROKEN_PIPE) from None
        except KeyboardInterrupt:
            note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        except (EDSError, OSError, MemoryError, ImportError) as error:
            note(_cause(error), "error: ", "red")
            raise typer.Exit(BAD_INPUT) from None
        finally:
            _drop_unwritable()

    return run


def _drop_unwritable() -> None:
    """Python would try again as it exits, complain, and change the exit code."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory. Give a smaller --memory or fewer --jobs, or cut long clips with --window."
    if isinstance(error, ImportError):
        return f"a library cannot be imported ({error}). Install it, and try again."
    if isinstance(error, OSError) and error.strerror:
        place = f"{str(error.filename)!r}: " if error.filename else ""
        return f"{place}{error.strerror}. Check the path, its permissions and the free space."
    return str(error)
