"""Feature columns for any number of clips, streamed a block at a time."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.packs import load_kernels
from eds.algebra.passband import Audio
from eds.evaluation.block import Block
from eds.evaluation.executor import PROCESSES_AFTER_S
from eds.evaluation.program import Program, compile_program
from eds.evaluation.resources import Resources, map_in_order

AnyAudio = TypeVar("AnyAudio", bound=Audio)

# Larger blocks are no quicker, and leave a core idle for longer at the end of each pass.
BLOCK_SAMPLES = 1_500_000
# A clip's axes and other small objects take about as much memory as this many samples.
CLIP_SAMPLES = 2000
# What the audio and intermediate values of a default model take at one time: 21 on long clips, and up to
# twice that on short ones, which are not sliced.
BYTES_PER_SAMPLE = 40
# What a step costs for each clip however short, as measured on spoken digits. Threads cannot share that work.
CALL_S = 7e-6
# Work is cut this finely, so that the cores finish together, but into blocks of no fewer samples.
BLOCKS_A_CORE, LEAST_BLOCK_SAMPLES = 3, 500_000


def extract_columns(
    clips: Iterable[Audio],
    sample_rate: int,
    features: Sequence[Expression],
    jobs: int | Resources | None = None,
) -> Array:
    """Clips × features in float32, with 0 for a value that is not finite or cannot be computed.

    `jobs` is a number of cores, or all the resources, which may name a cluster.
    """
    resources = jobs if isinstance(jobs, Resources) else Resources(jobs=jobs)
    return extracted(Extractor(features, sample_rate, resources.memory), list(clips), resources)


def extracted(extractor: "Extractor", clips: Sequence[Audio], resources: Resources) -> Array:
    """The extractor's row for each clip, with 0 for what is missing."""
    share = round(1.02 * sum(map(extractor.samples_in, clips)) / (BLOCKS_A_CORE * resources.cores))
    extractor.block_samples = min(extractor.block_samples, max(share, LEAST_BLOCK_SAMPLES))
    long = len(clips) * len(extractor.program.steps) * CALL_S > PROCESSES_AFTER_S
    parts = map_in_order(extractor, extractor.blocks(clips), resources, extractor.bytes_for, long)
    return finite(np.concatenate([np.empty((0, extractor.width), np.float32), *parts]))


def finite(columns: Array) -> Array:
    return np.nan_to_num(columns, copy=False, nan=0, posinf=0, neginf=0)


class Extractor:
    """Called on clips, it gives a row for each, with NaN for a value that is missing. It can be pickled."""

    def __init__(
        self, features: Sequence[Expression], sample_rate: int, memory: int, widths: Sequence[int] = ()
    ) -> None:
        """`widths` holds each feature's number of columns, unless all have one."""
        self.sample_rate = sample_rate
        self.program = compile_program(features, widths or [1] * len(features))
        self.width = sum(width for _, width in self.program.outputs)
        nodes = (node for feature in features for node in feature.steps().values())
        self._operators = {node.name: node.operator for node in nodes if node.operator}
        self.block_samples = min(BLOCK_SAMPLES, memory // (8 * BYTES_PER_SAMPLE))

    def __call__(self, clips: Sequence[Audio]) -> Array:
        load_kernels()
        rows = np.empty((len(clips), self.width), np.float32)
        # Neighbours of like length have as many frames, and so share an operator's call.
        order = np.argsort([clip.duration for clip in clips], kind="stable")
        first = 0
        for block in self.blocks(clips[index] for index in order):
            rows[order[first : first + len(block)]] = self._rows(block, self.program)
            first += len(block)
        return rows

    def samples_in(self, clip: Audio) -> float:
        return clip.duration * self.sample_rate + CLIP_SAMPLES

    def bytes_for(self, block: Sequence[Audio]) -> float:
        return BYTES_PER_SAMPLE * sum(map(self.samples_in, block))

    def blocks(self, clips: Iterable[AnyAudio]) -> Iterator[list[AnyAudio]]:
        """A clip that is longer than a block is on its own."""
        block: list[AnyAudio] = []
        size = 0.0
        for clip in clips:
            if block and size + self.samples_in(clip) > self.block_samples:
                yield block
                block, size = [], 0.0
            block.append(clip)
            size += self.samples_in(clip)
        if block:
            yield block

    def _rows(self, clips: Sequence[Audio], program: Program) -> Array:
        samples = [clip.samples(self.sample_rate) for clip in clips]
        columns = self._run(samples, program)
        # A step that fails on one clip fails for its whole block, and must not change the others' values.
        outputs = program.outputs
        owners = np.repeat(np.arange(len(outputs)), [width for _, width in outputs])
        failed = np.setdiff1d(owners, owners[~np.isnan(columns).all(axis=1)])
        if len(failed) and len(clips) > 1:
            again = Program(program.steps, [outputs[output] for output in failed])
            columns[np.isin(owners, failed)] = np.hstack([self._run([clip], again) for clip in samples])
        return columns.T

    def _run(self, samples: Sequence[Array], program: Program) -> Array:
        return Block(samples, self.sample_rate, find=self._operators.__getitem__).run(program, needed=True)
