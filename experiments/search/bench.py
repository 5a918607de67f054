"""Many searches on the same clips, which share every column that any of them has computed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from cachetools import LRUCache

from eds.algebra import Array, Expression
from eds.data import Clip
from eds.evaluation import Resources
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.program import Program
from eds.knowledge.library import Library
from eds.learning.target import Target
from eds.search import Problem
from eds.search.layouts import Layouts
from eds.search.prices import program_of
from eds.search.sample import Sample

_RECORDED_BYTES, _BYTES_PER_ENTRY = 800 << 20, 300


class Bench:
    """Columns are computed on all the clips and recorded. A search is shown only its training rows."""

    def __init__(self, clips: Sequence[Clip], rate: int, jobs: int) -> None:
        self._clips, self._rate = clips, rate
        self._lengths = np.array([round(clip.duration * rate) for clip in clips])
        self._evaluator = Evaluator(clips, rate, Resources(jobs, memory=3 << 30))
        self._layouts = Layouts(self._lengths.tolist(), rate)
        self._recorded: LRUCache[str, Array] = LRUCache(
            _RECORDED_BYTES, lambda a: a.nbytes + _BYTES_PER_ENTRY
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._evaluator.close()

    def problem(self, target: Target, rows: Array) -> Problem:
        """`target` has the labels of the `rows`. The costly seeds all fail their trial, to save its time."""
        layouts = Layouts(self._lengths[rows].tolist(), self._rate)
        return Problem(
            target, layouts, _Rows(self._run, rows), Library.load(), Sample(rows, np.inf), _nothing
        )

    def columns(self, formulas: Sequence[Expression]) -> Array:
        """On all the clips."""
        return self._run(program_of(formulas, self._layouts))

    def _run(self, program: Program) -> Array:
        keys = {output: program.steps[output[0]].key for output in program.outputs}
        found = {output: self._recorded[key] for output, key in keys.items() if key in self._recorded}
        if new := [output for output in keys if output not in found]:
            columns = self._evaluator.submit(Program(program.steps, new))()
            parts = np.split(columns, np.cumsum([width for _, width in new])[:-1])
            for output, part in zip(new, parts, strict=True):
                found[output] = self._recorded[keys[output]] = part.copy()
        none = np.empty((0, len(self._clips)), np.float32)
        return np.concatenate([none, *(found[output] for output in program.outputs)])


def _nothing(formulas: Sequence[Expression], clips: int) -> Array:
    return np.zeros((1, clips), np.float32)


class _Rows(NamedTuple):
    run: Callable[[Program], Array]
    rows: Array

    def submit(self, program: Program) -> Callable[[], Array]:
        return lambda: self.run(program).take(self.rows, axis=1)
