"""Running a program on one block of clips, through the caches."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter

import numpy as np

from eds.algebra import Array, Curve
from eds.algebra.expression import signal_of
from eds.algebra.operators import Operator, find_operator
from eds.evaluation import stored
from eds.evaluation.batch import Batch
from eds.evaluation.disk import DiskCache
from eds.evaluation.faults import stop_if_machine_fault
from eds.evaluation.kernels import run_operator
from eds.evaluation.memory import MemoryCache
from eds.evaluation.program import Program, digest


class Block:
    """A few clips that are always evaluated together. They are few so that values stay near the processor."""

    def __init__(
        self,
        samples: Sequence[Array],
        sample_rate: float,
        memory: MemoryCache | None = None,
        disk: DiskCache | None = None,
        find: Callable[[str], Operator] = find_operator,
    ) -> None:
        self.audio = Batch.of([signal_of(clip, sample_rate) for clip in samples])
        self.clips, self.memory, self.disk = len(samples), memory, disk
        self.sample_rate, self.find = sample_rate, find
        # Of each clip's rate and samples. Without a cache nothing needs them.
        self.clip_keys = [
            hashlib.sha256(f"{sample_rate} ".encode() + np.ascontiguousarray(clip).data).hexdigest()[:24]
            for clip in (samples if memory or disk else ())
        ]
        self.key = digest(" ".join(self.clip_keys))

    def run(self, program: Program, needed: bool = False) -> Array:
        """One row for each of the program's columns, one value for each clip.

        A value that is not finite is NaN. So is a whole row, if a step raised on any clip of the block.
        A candidate that runs out of memory on one clip is NaN too, but a `needed` formula raises.
        """
        shape = (sum(width for _, width in program.outputs), self.clips)
        key = f"{self.key} {program.key}" if self.disk else ""
        known = self.disk.get(key) if self.disk else None
        if known and len(known) == 4 * shape[0] * shape[1]:
            return np.frombuffer(known, "<f4").reshape(shape)
        walk = _Walk(self, program)
        columns = np.full(shape, np.nan, "<f4")
        ends = np.cumsum([width for _, width in program.outputs]).tolist()
        with np.errstate(all="ignore"):
            for output in _by_prefix(program):
                step, width = program.outputs[output]
                batch = walk.take(step)[0]
                if batch and batch.shapes.width == width:
                    columns[ends[output] - width : ends[output]] = batch.data.reshape(self.clips, width).T
        columns[np.isinf(columns)] = np.nan
        large = [output for output, (step, _) in enumerate(program.outputs) if step in walk.too_large]
        if large and self.clips > 1:
            rows = [row for o in large for row in range(ends[o] - program.outputs[o][1], ends[o])]
            again = Program(program.steps, [program.outputs[o] for o in large])
            columns[rows] = self._clip_by_clip(again, needed)
        elif large and needed:
            raise MemoryError(f"no memory is left for {program.steps[min(walk.too_large)].name}")
        # Another machine, or this one later, may have the memory.
        if self.disk and not large:
            self.disk.put(key, columns.tobytes())
        return columns

    def values(self, program: Program) -> Iterator[tuple[int, Batch | None]]:
        """Each output's index and its whole value, which is None if a step failed. They come in any order."""
        walk = _Walk(self, program)
        for output in _by_prefix(program):
            with np.errstate(all="ignore"):
                batch = walk.take(program.outputs[output][0])[0]
            yield output, batch

    def _clip_by_clip(self, program: Program, needed: bool) -> Array:
        """For values that do not fit a whole block, so that no result depends on how blocks are cut."""
        singles = (Block([clip.values], self.sample_rate, find=self.find) for clip in self.audio.curves)
        return np.concatenate([single.run(program, needed) for single in singles], axis=1)


def _by_prefix(program: Program) -> list[int]:
    """Outputs in an order that finishes with one prefix before the next, so that few values are alive."""
    chains: list[tuple[int, ...]] = [()]
    for index, step in enumerate(program.steps[1:], 1):
        chains.append((*chains[step.inputs[0]], index))
    return sorted(range(len(program.outputs)), key=lambda output: chains[program.outputs[output][0]])


class _Walk:
    """One pass over a program. A value is dropped as soon as its last user has taken it."""

    def __init__(self, block: Block, program: Program) -> None:
        self.block, self.steps = block, program.steps
        self.outputs = {step for step, _ in program.outputs}
        users = self.users = [0] * len(self.steps)
        for step, _ in program.outputs:
            users[step] += 1
        for index in reversed(range(len(users))):
            if users[index]:
                for below in self.steps[index].needs:
                    users[below] += 1
        self.alive: dict[int, tuple[Batch | None, float]] = {0: (block.audio, 0.0)}
        self.too_large: set[int] = set()

    def take(self, index: int) -> tuple[Batch | None, float]:
        """A step's value, and the seconds that it would take to get again."""
        found = self.alive.get(index) or self._find(index)
        self.users[index] -= 1
        if self.users[index] or not index:
            self.alive[index] = found
        else:
            self.alive.pop(index, None)
        return found

    def _forgo(self, index: int) -> None:
        """Give up a step's claim on its branches, since it came from a cache or is no longer wanted."""
        for below in self.steps[index].needs:
            self.users[below] -= 1
            if below and not self.users[below] and self.alive.pop(below, None) is None:
                self._forgo(below)

    def _find(self, index: int) -> tuple[Batch | None, float]:
        step, block = self.steps[index], self.block
        key = f"{block.key} {step.key}"
        if block.memory and (batch := block.memory.get(key)):
            self._forgo(index)
            return batch, 0.0
        disk = block.disk if step.stored else None
        began = perf_counter() if disk else 0.0
        if disk and step.needs == (0,):
            batch = self._clip_by_clip(index, disk)
            seconds = perf_counter() - began + 2e-3
        elif disk and (batch := stored.from_bytes(disk.get(key), block.clips)):
            self._forgo(index)
            seconds = perf_counter() - began + 2e-3
        else:
            batch, seconds = self._compute(index)
            if batch and disk:
                disk.put(key, stored.to_bytes(batch))
        worth_offering = index not in self.outputs or seconds > 2e-3
        kept = batch and block.memory and worth_offering and block.memory.offer(key, batch, seconds)
        return batch, 0.0 if kept else seconds

    def _clip_by_clip(self, index: int, disk: DiskCache) -> Batch | None:
        """A costly first step is stored for each clip, so that other splits of the same audio find it."""
        curves: list[Curve] = []
        for clip_key, signal in zip(self.block.clip_keys, self.block.audio.curves, strict=True):
            key = f"clip {clip_key} {self.steps[index].key}"
            batch = stored.from_bytes(disk.get(key), 1)
            if batch is None:
                alone = Batch.of([signal])
                if (batch := self._apply(index, [alone], alone)) is None:
                    return None
                disk.put(key, stored.to_bytes(batch))
            curves += batch.curves
        return Batch.of(curves)

    def _compute(self, index: int) -> tuple[Batch | None, float]:
        needs = self.steps[index].needs
        batches, before = [], 0.0
        for below in needs:
            batch, seconds = self.take(below)
            before += seconds
            if batch:
                batches.append(batch)
        if len(batches) < len(needs):
            if self.too_large.intersection(needs):
                self.too_large.add(index)
            return None, 0.0
        began = perf_counter()
        batch = self._apply(index, batches, self.block.audio)
        return batch, perf_counter() - began + before

    def _apply(self, index: int, batches: list[Batch], audio: Batch) -> Batch | None:
        step = self.steps[index]
        operator, constants = self.block.find(step.name), step.constants
        if step.branched:
            arity = len(step.inputs)
            constants = {**constants, **dict(zip(step.branched, batches[arity:], strict=True))}
            batches = batches[:arity]
        try:
            return run_operator(operator, batches, constants, audio)
        except Exception as error:
            stop_if_machine_fault(step.name, error)
            if isinstance(error, MemoryError):
                self.too_large.add(index)
            return None
