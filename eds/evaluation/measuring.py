"""A user's own formulas as the columns of a table, with each clip's values kept in the disk cache."""

import statistics
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import cast

import msgspec
import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.columns import column_of
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.passband import Audio
from eds.data import Clip
from eds.errors import EDSError
from eds.evaluation.disk import DiskCache, default_folder
from eds.evaluation.extraction import Extractor
from eds.evaluation.faults import stop_if_machine_fault
from eds.evaluation.program import Program
from eds.evaluation.resources import Resources

# The lengths of noise, in seconds, on which a vector must have the same axes.
_PROBES_S = (2.0, 2.74)
# How many files, spread over the list, have a say in the rate.
_RATE_VOTES = 201
# For each clip the cache forgets the oldest formulas beyond this many.
_REMEMBERED_FORMULAS = 2000


class Measurer(Extractor):
    """`names` holds a formula for each column. A vector's columns are named by `At`."""

    def __init__(self, formulas: Sequence[Expression], sample_rate: int, resources: Resources) -> None:
        columns = [_columns_of(formula, sample_rate) for formula in formulas]
        super().__init__(formulas, sample_rate, resources.memory, [len(names) for names in columns])
        self.names = [name.text for names in columns for name in names]
        # A cluster's workers each have a default of their own.
        self._folder = resources.cache or (default_folder() if resources.scheduler is None else None)

    def _rows(self, clips: Sequence[Audio], program: Program) -> Array:
        """Only the formulas that a clip lacks are computed, so another formula or file costs just its own."""
        outputs = {program.steps[step].key: (step, width) for step, width in program.outputs}
        keys = [f"measured {cast(Clip, clip).digest} {self.sample_rate}" for clip in clips]
        with closing(DiskCache(self._folder)) as cache:
            known = [_decoded(cache.get(key)) for key in keys]
            lacking: dict[tuple[str, ...], list[int]] = {}
            for row, values in enumerate(known):
                names = (name for name, (_, n) in outputs.items() if len(values.get(name, b"")) != 4 * n)
                lacking.setdefault(tuple(names), []).append(row)
            lacking.pop((), None)
            for wanted, rows in lacking.items():
                part = Program(program.steps, [outputs[name] for name in wanted])
                ends = np.cumsum([width for _, width in part.outputs])[:-1]
                for row, found in zip(rows, super()._rows([clips[r] for r in rows], part), strict=True):
                    known[row].update(zip(wanted, (v.tobytes() for v in np.split(found, ends)), strict=True))
                    latest = dict(list(known[row].items())[-max(_REMEMBERED_FORMULAS, len(outputs)) :])
                    cache.put(keys[row], msgspec.msgpack.encode(latest))
        order = [program.steps[step].key for step, _ in program.outputs]
        joined = b"".join(values[name] for values in known for name in order)
        return np.frombuffer(joined, "<f4").reshape(len(clips), -1)


def typical_rate(clips: Sequence[Clip]) -> int:
    """The median file's own rate, so that files of one rate are measured as they are."""
    rates, refusal = [], None
    for clip in clips[:: 1 + len(clips) // _RATE_VOTES]:
        try:
            rates.append(clip.sample_rate)
        except EDSError as error:
            refusal = refusal or error
    if refusal and not rates:
        raise refusal
    return statistics.median_low(rates)


def missing_values(counts: Array, names: Sequence[str]) -> str:
    """A warning, given how many clips lack a value in each column."""
    worst = int(np.argmax(counts))
    others = np.count_nonzero(counts) - 1
    return (
        f"{names[worst]} has no finite value on {counts[worst]} clip{'s' * int(counts[worst] != 1)}"
        + (f", and {others} more column{'s have' if others > 1 else ' has'} gaps" if others else "")
        + ". Such a value is given as nan. `eds apply` on one of those files shows why."
    )


def _decoded(entry: bytes | None) -> dict[str, bytes]:
    with suppress(msgspec.DecodeError):
        return msgspec.msgpack.decode(entry or b"", type=dict[str, bytes])
    return {}


def _columns_of(formula: Expression, sample_rate: int) -> list[Expression]:
    if not formula.type.dims:
        return [formula]
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, round(max(_PROBES_S) * sample_rate))
    signals = [signal_of(noise[: round(seconds * sample_rate)], sample_rate) for seconds in _PROBES_S]
    try:
        value, other = (evaluate(formula, signal) for signal in signals)
    except Exception as error:
        stop_if_machine_fault(formula.name, error)
        raise EDSError(f"{formula} cannot be computed: {error}") from error
    if value.axes != other.axes or not value.values.size:
        number = "Mean(" * len(formula.type.dims) + formula.text + ")" * len(formula.type.dims)
        framed = formula.type.dims[0] == "t" and len(formula.type.dims) == 2
        example = f"Mean(Contours({formula}))" if framed and formula.type.curve else number
        raise EDSError(
            f"{formula} gives {formula.type.describe()}, whose length depends on the clip, so it makes no "
            f"columns. Take a statistic, as in {example}, or see it whole for one file with `eds apply`."
        )
    return [column_of(formula, value.axes, column) for column in range(value.values.size)]
