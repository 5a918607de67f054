"""Feature columns for any number of clips, streamed a block at a time."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array, Expression
from eds.algebra.packs import load_kernels
from eds.evaluation.block import Block
from eds.evaluation.evaluator import Audio
from eds.evaluation.program import Program, compile_program
from eds.evaluation.resources import Resources

BLOCK_SAMPLES = 3_000_000
# Clips in flight hold some ten times their own size in intermediate values.
FLIGHT_SAMPLES = 40_000_000


def extract_columns(
    clips: Iterable[Audio], sample_rate: int, features: Sequence[Expression], jobs: int | None = None
) -> Array:
    """Clips × features in float32, with 0 for a value that is not finite or cannot be computed."""
    load_kernels()
    program = compile_program(features, [1] * len(features))
    cores = Resources(jobs=jobs).cores
    parts = [np.empty((0, len(features)), np.float32)]
    flight: deque[tuple[Future[Array], float]] = deque()
    with threadpool_limits(1), ThreadPoolExecutor(cores) as threads:
        for block, size in _blocks(clips, sample_rate):
            while flight and (len(flight) > cores or size + sum(s for _, s in flight) > FLIGHT_SAMPLES):
                parts.append(flight.popleft()[0].result())
            flight.append((threads.submit(_run, program, block, sample_rate), size))
        parts.extend(future.result() for future, _ in flight)
    return np.nan_to_num(np.concatenate(parts), nan=0, posinf=0, neginf=0)


def _blocks(clips: Iterable[Audio], sample_rate: int) -> Iterator[tuple[list[Audio], float]]:
    block: list[Audio] = []
    size = 0.0
    for clip in clips:
        block.append(clip)
        size += clip.duration * sample_rate + 2000
        if size >= BLOCK_SAMPLES:
            yield block, size
            block, size = [], 0.0
    if block:
        yield block, size


def _run(program: Program, clips: list[Audio], sample_rate: int) -> Array:
    samples = [clip.samples(sample_rate) for clip in clips]
    columns = Block(samples, sample_rate).run(program, needed=True).T
    # A step that fails on one clip fails for its whole block, and must not change the others' values.
    failed = np.flatnonzero(np.isnan(columns).all(axis=0))
    if len(failed) and len(clips) > 1:
        again = Program(program.steps, [program.outputs[i] for i in failed])
        columns[:, failed] = [Block([clip], sample_rate).run(again, needed=True)[:, 0] for clip in samples]
    return columns
