"""How much audio a detector has heard, on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from eds.cli.messages import note

_LOG_EVERY_S = 5.0


class HeardSoFar:
    """The bar is `hidden` where events are printed on the same terminal."""

    def __init__(self, hidden: bool = False) -> None:
        self._seconds, self._began = 0.0, time.monotonic()
        self._next_line = self._began + _LOG_EVERY_S
        self._bar = Progress(
            BarColumn(bar_width=16),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=hidden or not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("", total=None)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def __call__(self, done: int, total: int, seconds: float) -> None:
        self._seconds += seconds
        line = f"{done} of {total} recordings done, {self._audio}"
        self._bar.update(self._task, completed=done, total=total if total > 1 else None, description=line)
        if not sys.stderr.isatty() and time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + max(_LOG_EVERY_S, (time.monotonic() - self._began) / 10)
            note(line)

    def __str__(self) -> str:
        return f"{self._audio}, in {time.monotonic() - self._began:.1f} s"

    @property
    def _audio(self) -> str:
        length = f"{self._seconds:.1f} s" if self._seconds < 120 else f"{self._seconds / 60:.1f} min"
        return f"{length} of audio"
