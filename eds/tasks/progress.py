"""Progress on stderr: a live bar on a terminal or in a notebook, and plain lines in a log."""

import sys
import time
from html import escape
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Column

from eds.search import Settings, State

_LOG_EVERY_S = 2.0


class Progress:
    """Is told how far the work has come, and shows nothing."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None: ...

    def fold(self, number: int, count: int) -> None:
        """Another fold begins. They count from 0."""

    def generation(self, state: State) -> None: ...

    def searched(self, state: State) -> None: ...

    def stage(self, doing: str) -> None:
        """A step after the search begins."""


class ShownProgress(Progress):
    """Shows one search, or one for each of several folds. Without `settings` there are only stages."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._limits = (settings.max_time, settings.generations) if settings else ()
        self._fold, self._folds, self._first = 0, 1, "first generation" if settings else "reading"
        self._next_line, self._ending = 0.0, "done"
        console = Console(stderr=True)
        self._live = sys.stderr.isatty() and console.is_interactive
        self._bar = Bar(
            SpinnerColumn(),
            BarColumn(bar_width=16),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
            console=console,
            transient=True,
            expand=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task(self._first, total=1)
        self._cell = _notebook_display()

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        self._show_in_cell(self._first, 0)
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._show_in_cell("stopped" if failure else self._ending, None if failure else self._folds)
        if self._live:
            self._bar.stop()

    def fold(self, number: int, count: int) -> None:
        self._fold, self._folds = number, count
        self._bar.update(self._task, total=count)

    def generation(self, state: State) -> None:
        latest, fold = state.history[-1], self._fold
        place = f"fold {fold + 1} of {self._folds}, " if self._folds > 1 else ""
        line = f"{place}generation {state.generation}: fitness {latest['fitness']:.3f}, {latest['best']}"
        limits = zip((state.seconds, state.generation), self._limits, strict=False)
        share = max((done / limit for done, limit in limits if limit), default=0)
        self._bar.update(self._task, description=line, completed=fold + min(share, 0.99))
        self._show_in_cell(line, fold + min(share, 0.99))
        if not (self._live or self._cell) and (time.monotonic() >= self._next_line or share >= 1):
            self._next_line = time.monotonic() + _LOG_EVERY_S
            print(f"{state.seconds:5.1f} s  {line}", file=sys.stderr, flush=True)

    def searched(self, state: State) -> None:
        candidates, dropped = (
            sum(entry[key] for entry in state.history) for key in ("candidates", "dropped")
        )
        self._ending = (
            f"Searched {candidates:,} candidates ({dropped:,} dropped) in {state.seconds:.0f} s, "
            f"up to generation {state.generation}."
        )
        if not self._cell:
            print(self._ending, file=sys.stderr, flush=True)
        self.stage("fitting the models")

    def stage(self, doing: str) -> None:
        self._bar.update(self._task, description=doing)
        self._show_in_cell(doing, self._fold + 0.99)
        if not (self._live or self._cell):
            print(f"{doing[0].upper()}{doing[1:]}.", file=sys.stderr, flush=True)

    def _show_in_cell(self, line: str, done: float | None) -> None:
        if self._cell:
            bar = "" if done is None else f'<progress value="{done:.3f}" max="{self._folds}"></progress> '
            self._cell.update({"text/html": bar + escape(line), "text/plain": line}, raw=True)


def _notebook_display() -> Any:
    """An output of the running cell that can be rewritten without widgets. None outside a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    return ipython.display.display({"text/plain": ""}, raw=True, display_id=True)
