"""A run's clip model on a recording of any length, or on a stream."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from eds.algebra import Array
from eds.api.inputs import mono
from eds.data import Clip, warn_if_narrower
from eds.data.clip import checked_rate
from eds.data.limits import MAX_CLIP_S
from eds.errors import EDSError, warn
from eds.evaluation import Resources
from eds.evaluation.allocation import reuse_freed_memory
from eds.evaluation.extraction import finite
from eds.predictors.listening import heard
from eds.predictors.predictor import ClipModel
from eds.predictors.sweep import blocks_of


def blocks_and_rate(audio: Any, sample_rate: float | None) -> tuple[Iterable[Array], int]:
    """Of a path, of "-" for stdin, of one array, or of arrays that come one after the other."""
    if isinstance(audio, Clip | str | os.PathLike):
        pairs = blocks_of(audio if isinstance(audio, Clip) else Clip.from_file(audio))
        rate = next(pairs)[1]
        return (block for block, _ in pairs), rate
    if sample_rate is None:
        raise EDSError("the audio is an array, whose rate is unknown. Give sample_rate, in Hz.")
    return map(mono, [audio] if hasattr(audio, "shape") else audio), checked_rate(sample_rate)


def listened(
    model: ClipModel, audio: Any, sample_rate: float | None, window_s: float, hop_s: float | None, agree: int
) -> Iterator[dict[str, Any]]:
    if not (0 < window_s <= MAX_CLIP_S and (hop_s is None or 0 < hop_s <= MAX_CLIP_S) and agree >= 1):
        raise EDSError(
            f"the window and the hop must be above 0 and at most {MAX_CLIP_S} seconds, and at least 1 window "
            "must agree."
        )
    (blocks, rate), extractor = blocks_and_rate(audio, sample_rate), model.extractor(Resources().memory)
    warn_if_narrower([Clip.from_array([0.0], rate, "the audio")], extractor.sample_rate)
    reuse_freed_memory()

    def judge(windows: list[Array]) -> Iterator[dict[str, Any]]:
        columns = finite(extractor([Clip.from_array(samples, rate) for samples in windows]))
        labels, outputs, _ = model.answer(columns)
        table = {
            "prediction": labels.tolist(),
            **dict(zip(model.output_names, outputs.T.tolist(), strict=False)),
        }
        table |= model.remarks(columns)
        return (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))

    def rows() -> Iterator[dict[str, Any]]:
        row = None
        for row in heard(blocks, rate, judge, window_s, hop_s, agree, model.flag):
            yield row
        if row is None:
            warn(f"the audio ended before the first window of {window_s:g} s. Use `eds predict` on it.")

    return rows()
