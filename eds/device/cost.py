"""What a C file will take of a Cortex-M4F, modelled without a compiler.

The constants are fitted to `arm-none-eabi-gcc -Os` with newlib, and err on the high side.
`python -m experiments.device` sets them beside what the compiler and an emulator give.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Axis
from eds.device.calls import Call
from eds.device.definitions import Definitions
from eds.device.schedule import Schedule
from eds.device.stages import Stages

# Bytes of flash: for start-up and the three public functions, for each token of a twin's source, for a call,
# for each of its arguments, for a loop, and for storing a feature.
_BASE_FLASH, _TOKEN, _CALL, _ARGUMENT, _LOOP, _FEATURE = 2600, 1.0, 10, 4.5, 20, 6
# And for the functions of libm. The first two share theirs.
_LIBM = {("sinf", "cosf"): 4200, ("logf",): 650, ("expf",): 650, ("cbrtf",): 250, ("sqrtf",): 100}
# Bytes of RAM beside the state: the stack, and the C library's own.
_STACK, _LIBC_RAM = 700, 1200


class Cost(NamedTuple):
    """Bytes of a whole minimal program, and `instructions` for each second of a clip."""

    flash: int
    ram: int
    instructions: int

    def within(self, budget: "Cost") -> bool:
        return all(own <= most for own, most in zip(self, budget, strict=True))

    def plus(self, other: "Cost") -> "Cost":
        return Cost(*(own + more for own, more in zip(self, other, strict=True)))

    def __str__(self) -> str:
        return (
            f"{self.flash / 1000:.0f} KB of flash, {self.ram / 1000:.0f} KB of RAM, and "
            f"{self.instructions / 1e6:.1f} million instructions for a second of audio"
        )


def cost_of(schedule: Schedule, stages: Stages, definitions: Definitions) -> Cost:
    signal, *calls = schedule.calls
    needed = definitions.needed_by([*(it.name for it in calls), *(it.function for it in stages.calls)])
    called = {name for it in needed.values() for name in it.calls}
    tables = _table_sizes(argument for stage in stages.calls for argument in stage.arguments)
    for call in calls:
        tables |= _own_table_sizes(call)
    arguments = sum([len(it.arguments) + sum(it.ranks) + 2 for it in calls])
    arguments += sum(len(stage.arguments) for stage in stages.calls)
    flash = (
        _BASE_FLASH
        + sum(size for names, size in _LIBM.items() if called.intersection(names))
        + _TOKEN * sum([it.tokens for it in needed.values()])
        + _CALL * len(calls)
        + _ARGUMENT * arguments
        + _LOOP * sum([bool(it.over) for it in schedule.passes])
        + _FEATURE * len(schedule.features)
        + sum(tables.values())
        + sum(len(label.encode(errors="replace")) + 9 for label in stages.labels)
    )
    floats = max(schedule.floats, stages.scratch) + len(schedule.features) + len(schedule.buffers) + 2
    # What is done once a clip counts most on a short one, so it is counted as if for every half second.
    seconds = signal.size * signal.dimensions[0].axis.step
    work = sum([it.work for it in schedule.calls]) / seconds + 2 * sum(it.work for it in stages.calls)
    return Cost(round(flash), 4 * (floats + stages.outputs) + _STACK + _LIBC_RAM, round(work))


def table_of(values: Array) -> Array:
    """As it lies in flash."""
    return np.ravel(values if values.dtype.kind in "iu" else values.astype(np.float32))


def _table_sizes(arguments: Iterable[object]) -> dict[object, int]:
    """Equal tables are stored once."""
    sizes: dict[object, int] = {}
    for argument in arguments:
        if isinstance(argument, Axis):
            sizes[hash(argument[1:4])] = 12 + 4 * len(argument.listed)
        elif isinstance(argument, np.ndarray):
            sizes[hash(table_of(argument).tobytes())] = table_of(argument).nbytes + 2
    return sizes


@lru_cache(maxsize=4096)
def _own_table_sizes(call: Call) -> dict[object, int]:
    return _table_sizes(call.arguments)
