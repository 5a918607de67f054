"""Spreading clips over workers once, and then turning programs into feature columns."""

import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from eds.algebra import Array
from eds.algebra.packs import load_kernels
from eds.errors import EDSError
from eds.evaluation.disk import default_folder
from eds.evaluation.program import Program
from eds.evaluation.resources import PROCESS_BYTES, Resources
from eds.evaluation.shard import Setup, hold_block, open_shard, own_operators, run_blocks
from eds.evaluation.workers import Pending, Processes, ThisProcess, WorkerLost, Workers, may_have_children

BLOCK_SAMPLES = 10_000_000
# A block's intermediate values take up to 40 bytes a sample, and may have a fifth of the memory.
_MEMORY_PER_BLOCK_SAMPLE = 200
# The calls made for a clip take about as long as the work on this many samples.
CLIP_SAMPLES = 20_000
# Below this, starting processes takes longer than they save.
PARALLEL_SAMPLES = 1_000_000
RETRIES = 3


class Audio(Protocol):
    @property
    def duration(self) -> float: ...

    def samples(self, rate: int) -> Array: ...


class Evaluator:
    """Holds `clips` on workers."""

    def __init__(
        self,
        clips: Sequence[Audio],
        sample_rate: int,
        resources: Resources,
        cached: bool = True,
    ) -> None:
        load_kernels()
        self._clips, self._rate, self._cores = clips, sample_rate, resources.cores
        self._lengths = np.array([clip.duration * sample_rate for clip in clips])
        self._block_samples = min(BLOCK_SAMPLES, resources.memory // _MEMORY_PER_BLOCK_SAMPLE)
        self._token = uuid.uuid4().hex
        self._workers = self._start(resources)
        try:
            count = len(self._workers.alive())
            self._blocks = self._cut()
            self._setup = self._describe(resources, count, cached)
            self._homes: dict[int, str] = {}
            self._opened: set[str] = set()
            self._retry(self._place)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Evaluator":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._workers.close(self._token)

    def submit(self, program: Program) -> Callable[[], Array]:
        """Start a program. The result waits for its columns: rows with a value for each clip."""
        work = [(number, program) for number in range(len(self._blocks))]
        started = [self._send(work)]
        done: dict[int, Array] = {}

        def gather() -> None:
            if not started:
                self._place()
                started.append(self._send([job for job in work if job[0] not in done]))
            for numbers, pending in started.pop():
                done.update(zip(numbers, pending(), strict=True))

        def wait() -> Array:
            self._retry(gather)
            columns = np.concatenate([done[number] for number, _ in work], axis=1)
            return columns.take(np.argsort(np.concatenate(self._blocks)), axis=1)

        return wait

    def _start(self, resources: Resources) -> Workers:
        if resources.scheduler is not None:
            from eds.evaluation.cluster import Cluster

            return Cluster(resources.scheduler)
        wanted = resources.cores if resources.jobs or self._lengths.sum() > PARALLEL_SAMPLES else 1
        count = min(wanted, len(self._clips), resources.memory // (2 * PROCESS_BYTES) + 1)
        return Processes(count) if count > 1 and may_have_children() else ThisProcess()

    def _describe(self, resources: Resources, count: int, cached: bool) -> Setup:
        audio = 4 * int(self._lengths.sum())
        if resources.scheduler is not None:
            folder = None if resources.cache is None else str(resources.cache)
            spare = resources.memory // 2 - audio // count
        else:
            folder = str(resources.cache or default_folder())
            spare = (resources.memory * 5 // 8 - audio) // count - PROCESS_BYTES // 2
        plugins, operators = ({}, b"") if isinstance(self._workers, ThisProcess) else own_operators()
        return Setup(
            self._rate, max(spare, resources.memory // 16) if cached else 0, folder, plugins, operators
        )

    def _cut(self) -> list[Array]:
        """An even number of blocks of about equal work, each of clips of like length.

        Blocks key the disk cache, so the number of workers must have no say in them.
        """
        order = np.argsort(self._lengths, kind="stable")
        ends = np.cumsum(self._lengths[order] + CLIP_SAMPLES)
        count = 2 * int(np.ceil(ends[-1] / (2 * self._block_samples)))
        cuts = np.searchsorted(ends, ends[-1] * np.arange(1, count) / count, "right")
        return [block for block in np.split(order, cuts) if len(block)]

    def _place(self) -> None:
        """Give each block that has no living home to the worker with the fewest."""
        alive = self._workers.alive()
        self._homes = {number: worker for number, worker in self._homes.items() if worker in alive}
        opening = {
            w: self._workers.submit(w, open_shard, self._token, self._setup)
            for w in alive
            if w not in self._opened
        }
        homeless = [number for number in range(len(self._blocks)) if number not in self._homes]
        with ThreadPoolExecutor(self._cores) as decoders:
            for number in homeless:
                samples = list(
                    decoders.map(lambda i: self._clips[i].samples(self._rate), self._blocks[number])
                )
                worker = min(alive, key=list(self._homes.values()).count)
                if worker not in self._opened:
                    opening[worker]()
                    self._opened.add(worker)
                self._workers.submit(worker, hold_block, self._token, number, samples)()
                self._homes[number] = worker

    def _send(self, work: list[tuple[int, Program]]) -> list[tuple[list[int], Pending]]:
        shares: dict[str, list[tuple[int, Program]]] = {}
        for job in work:
            shares.setdefault(self._homes[job[0]], []).append(job)
        return [
            ([number for number, _ in share], self._workers.submit(worker, run_blocks, self._token, share))
            for worker, share in shares.items()
        ]

    def _retry(self, action: Callable[[], None]) -> None:
        # Workers that die together are found one at a time.
        for _ in range(RETRIES + max(1, len(set(self._homes.values())))):
            try:
                return action()
            except WorkerLost:
                continue
        raise EDSError(
            "a worker died again and again on the same work. It may lack memory (lower --memory or --jobs), "
            "or a plugin's operator may crash it. --resume goes on from the last checkpoint."
        )
