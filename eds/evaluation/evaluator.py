"""Spreading a search's clips over the workers once, and then turning programs into feature columns."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from eds.algebra import Array, Curve, Expression
from eds.algebra.operators import find_operator
from eds.algebra.packs import load_kernels
from eds.algebra.passband import Audio
from eds.evaluation.block import Block
from eds.evaluation.disk import DiskCache, default_folder
from eds.evaluation.executor import MOST_LOSSES, PROCESS_BYTES, SharedFunction, repeated_deaths
from eds.evaluation.memory import MemoryCache
from eds.evaluation.program import Program, compile_program
from eds.evaluation.resources import Resources
from eds.evaluation.workers import Pending, WorkerLost

Found = TypeVar("Found")

BLOCK_SAMPLES = 10_000_000
# A block's intermediate values take up to 40 bytes a sample, and may have a fifth of the memory.
_MEMORY_PER_BLOCK_SAMPLE = 200
# The calls made for a clip take about as long as the work on this many samples.
CLIP_SAMPLES = 20_000
# Below this, starting processes takes longer than they save.
PARALLEL_SAMPLES = 1_000_000


class Shard:
    """What one worker holds: some blocks of clips by their number, and their caches."""

    def __init__(self, sample_rate: int, cache_bytes: int, cache_folder: str | None) -> None:
        """`cache_bytes` of 0 turns both caches off."""
        self._rate, self._cache_bytes, self._folder = sample_rate, cache_bytes, cache_folder
        self._find = find_operator
        self._caches: tuple[MemoryCache, DiskCache] | tuple[None, None] = None, None
        self.blocks: dict[int, Block] = {}

    def __call__(self, request: Callable[["Shard"], Any]) -> Any:
        return request(self)

    def hold(self, number: int, samples: Sequence[Array]) -> None:
        load_kernels()
        if self._cache_bytes and not self.blocks:
            self._caches = MemoryCache(self._cache_bytes), DiskCache(self._folder)
        memory, disk = self._caches
        self.blocks[number] = Block(samples, self._rate, memory, disk, self._find)

    def visit(self, numbers: Sequence[int], function: Callable[[Block, int], Found]) -> list[Found] | None:
        """None if the blocks are gone: the worker was started again, or took them for abandoned."""
        if not self.blocks.keys() >= set(numbers):
            return None
        with closing(disk) if (disk := self._caches[1]) else ExitStack():
            return [function(self.blocks[number], number) for number in numbers]


class Evaluator:
    """Holds `clips` on the workers. `blocks` has the indices of the clips in each block."""

    def __init__(
        self, clips: Sequence[Audio], sample_rate: int, resources: Resources, cached: bool = True
    ) -> None:
        self._clips, self._rate = clips, sample_rate
        lengths = np.array([clip.duration * sample_rate for clip in clips])
        self.blocks = self._cut(lengths, min(BLOCK_SAMPLES, resources.memory // _MEMORY_PER_BLOCK_SAMPLE))
        self._homes: dict[int, str] = {}
        with ExitStack() as exits:
            executor = exits.enter_context(resources.opened()).executor
            if resources.jobs or lengths.sum() > PARALLEL_SAMPLES:
                executor.start_processes()
            self._workers, self._threads = executor.workers, executor.threads
            shard = _shard(sample_rate, 4 * int(lengths.sum()), len(self._alive()), resources, cached)
            self._shard = exits.enter_context(closing(SharedFunction(shard, executor)))
            self._retry(self._place)
            self._exits = exits.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._exits.close()

    def submit(self, program: Program) -> Callable[[], Array]:
        """Start a program. The result waits for its columns: rows with a value for each clip."""
        parts = self.visit(partial(_columns, program))
        return lambda: np.concatenate(parts(), axis=1).take(np.argsort(np.concatenate(self.blocks)), axis=1)

    def curves(self, formula: Expression) -> list[Curve | None]:
        """Its whole value on each clip. None where it fails on a clip of that block."""
        return self.by_clip(self.visit(partial(_curves, compile_program([formula], [1])))())

    def by_clip(self, parts: Sequence[Sequence[Found]]) -> list[Found]:
        """From what each block gave for its clips, a list in the order of the clips."""
        found = [value for part in parts for value in part]
        return [found[place] for place in np.argsort(np.concatenate(self.blocks))]

    def visit(self, function: Callable[[Block, int], Found]) -> Callable[[], list[Found]]:
        """Start `function(block, its number)` where each block is held. The result waits for the values."""
        done: dict[int, Found] = {}

        def send() -> list[tuple[list[int], Pending]]:
            shares: dict[str, list[int]] = {}
            for number, home in self._homes.items():
                if number not in done:
                    shares.setdefault(home, []).append(number)
            return [
                (numbers, self._ask(home, partial(Shard.visit, numbers=numbers, function=function)))
                for home, numbers in shares.items()
            ]

        started = send()

        def gather() -> None:
            while len(done) < len(self.blocks):
                if not started:
                    self._place()
                    started.extend(send())
                numbers, pending = started.pop()
                homes = {number: self._homes.pop(number, "") for number in numbers}
                if (found := pending()) is None:
                    raise WorkerLost
                # Only a worker that has answered is known to hold its blocks still.
                self._homes.update({number: home for number, home in homes.items() if home})
                done.update(zip(numbers, found, strict=True))

        def wait() -> list[Found]:
            self._retry(gather)
            return [done[number] for number in range(len(self.blocks))]

        return wait

    def _cut(self, lengths: Array, block_samples: int) -> list[Array]:
        """An even number of blocks of about equal work, each of clips of like length.

        Blocks key the disk cache, so the number of workers must have no say in them.
        """
        order = np.argsort(lengths, kind="stable")
        ends = np.cumsum(lengths[order] + CLIP_SAMPLES)
        count = 2 * int(np.ceil(ends[-1] / (2 * block_samples)))
        cuts = np.searchsorted(ends, ends[-1] * np.arange(1, count) / count, "right")
        return [block for block in np.split(order, cuts) if len(block)]

    def _alive(self) -> list[str]:
        return self._workers.alive() if self._workers else ["this process"]

    def _ask(self, worker: str, request: Callable[[Shard], Any]) -> Pending:
        return self._shard.start(request, worker) if self._workers else partial(self._shard.function, request)

    def _place(self) -> None:
        """Give each block that has no living home to the worker with the fewest."""
        alive = self._alive()
        self._homes = {number: worker for number, worker in self._homes.items() if worker in alive}
        for number, block in enumerate(self.blocks):
            if number not in self._homes:
                samples = list(self._threads.map(lambda i: self._clips[i].samples(self._rate), block))
                worker = min(alive, key=list(self._homes.values()).count)
                self._ask(worker, partial(Shard.hold, number=number, samples=samples))()
                self._homes[number] = worker

    def _retry(self, action: Callable[[], None]) -> None:
        # Workers that die together are found one at a time.
        for _ in range(MOST_LOSSES + len(set(self._homes.values()))):
            try:
                return action()
            except WorkerLost:
                continue
        raise repeated_deaths([])


def _columns(program: Program, block: Block, number: int) -> Array:
    return block.run(program)


def _curves(program: Program, block: Block, number: int) -> Sequence[Curve | None]:
    ((_, batch),) = block.values(program)
    return batch.curves if batch else [None] * block.clips


def _shard(sample_rate: int, audio_bytes: int, workers: int, resources: Resources, cached: bool) -> Shard:
    if resources.scheduler is not None:
        folder = None if resources.cache is None else str(resources.cache)
        spare = resources.memory // 2 - audio_bytes // workers
    else:
        folder = str(resources.cache or default_folder())
        spare = (resources.memory * 5 // 8 - audio_bytes) // workers - PROCESS_BYTES // 2
    return Shard(sample_rate, max(spare, resources.memory // 16) if cached else 0, folder)
