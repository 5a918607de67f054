"""From a run to the two files, and what is said about them."""

import os
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Passband
from eds.algebra.twins import NoTwin
from eds.data import Clip
from eds.device.budget import Device, longest_clip_s
from eds.device.cost import Cost
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, extract_columns
from eds.export.c.files import SelfTest, c_files, prefix_of
from eds.outputs import Output, check_outputs, named_file
from eds.pipeline.parameters import bytes_of
from eds.predictors import Predictor, Size
from eds.quoting import some
from eds.results.evidence import ClipRecord
from eds.results.scorecard import Scorecard
from eds.runs import Run

# The self-test's clip is cut to its loudest second, which takes 32 KB of flash at 16 kHz.
_TEST_S = 1.0
# As a share of the outputs' scale. A wrong rate, byte order or maths library moves them far more.
_TEST_TOLERANCE = 0.02


class CExport(NamedTuple):
    """What was written. Print it.

    Attributes
    ----------
    features : those of the C file's model.
    cost : `flash` and `ram` in bytes, and `instructions` for a second of audio, as modelled for a Cortex-M4F.
    held_out, run_held_out : the results of the C file's model and of the run's, if the run held audio out.
    left_out : why the C file has a model of its own, in words. Empty if it has the run's.
    test_bytes : the flash that the self-test's clip takes beside the `cost`.
    """

    source: Path
    header: Path
    features: list[Expression]
    cost: Cost
    held_out: Scorecard | None
    run_held_out: Scorecard | None
    left_out: str
    test_bytes: int

    def __str__(self) -> str:
        count, own, run = len(self.features), self.held_out, self.run_held_out
        lines = [f"Wrote {self.source} and {self.header}, with {count} feature{'s' * (count > 1)}."]
        if self.left_out:
            lines.append(
                f"Its compact model is its own, and may answer otherwise than the run.\n{self.left_out}"
            )
        if own and run:
            scores = [f"{it.score:.3f} ({it.low:.3f} to {it.high:.3f})" for it in (own.result, run.result)]
            beside = f"in C, and {scores[1]} for the run" if self.left_out else "in C as for the run"
            lines.append(f"Held-out {own.metric}: {scores[0]} {beside}.")
        elif self.left_out:
            lines.append(
                "The run held nothing out, so that model has no score. `eds evolve --device` gives one."
            )
        lines.append(f"On a Cortex-M4F it takes about {self.cost}.")
        name = prefix_of(self.source.stem)
        if self.test_bytes:
            more = f"{self.test_bytes / 1000:.0f} KB"
            return "\n".join(
                [
                    *lines,
                    f"{name}_self_test() checks a board. Where it is linked, it takes {more} more flash.",
                ]
            )
        return "\n".join([*lines, "--self-test adds a training clip and its outputs, to check a board with."])


def export_c(
    run: Run,
    path: str | os.PathLike[str],
    features: Size = None,
    *,
    flash: int | str | None = None,
    ram: int | str | None = None,
    context: str | None = None,
    self_test: bool = False,
    overwrite: bool = False,
    made_from: tuple[Path, ...] = (),
) -> CExport:
    """Write a C source at `path` and its header beside it. A run for a device keeps its own model.

    Another run gets a compact model, on those of its `features` that have C twins and fit the budgets of
    `flash` and `ram`: bytes, or texts such as "48KB". For anomalies, `context` names the machine.
    Without `overwrite`, a file is replaced only if it is an unchanged export `made_from` the same.
    """
    source, header = Path(path), Path(path).with_suffix(".h")
    prefix_of(source.stem)
    outputs = [Output(it, "export", made_from) for it in (header.expanduser(), named_file(source))]
    check_outputs(outputs, overwrite)
    budgets = [None if it is None else bytes_of(it, name) for name, it in (("flash", flash), ("ram", ram))]
    device, is_own = _device_of(run, *budgets), run.settings.get("device") and not any(budgets)
    compact = run.predictor if is_own else run.predictor.on_device(device, features)
    size = compact.size(features if is_own else None)
    predictor = compact.in_context(context, size)
    test = _self_test(run, predictor, size, device) if self_test else None
    formulas, stages = predictor.clip_model(size).formulas, predictor.stages(size)
    files = c_files(source.stem, formulas, stages, device.calls, test)
    if not files.cost.within(device.budget):
        message = f"the model is past its budget of {device.budget}. Export it with --ram or --flash."
        warnings.warn(message, EDSWarning, stacklevel=2)
    for output, text in zip(outputs, (files.header, files.source), strict=True):
        output.write(text)
    return CExport(
        source,
        header,
        compact.formulas(size),
        files.cost,
        *_held_out(run, features, compact, size),
        "" if is_own else _left_out(run.formulas(features or "all"), compact, device),
        test.samples.nbytes if test else 0,
    )


def _held_out(
    run: Run, features: Size, compact: Predictor, size: int
) -> tuple[Scorecard | None, Scorecard | None]:
    if not run.evidence.held_out.any():
        return None, None
    columns = run.evidence.columns[:, list(map(run.features.index, compact.features))]
    return compact.scorecard(replace(run.evidence, columns=columns), size), run.held_out(features)


def _device_of(run: Run, flash: int | None, ram: int | None) -> Device:
    if run.predictor.feature_dims:
        raise EDSError(
            f"a C file answers for whole clips, and this run finds {run.task}. Export it to Python, or learn "
            "its marks as clips, with a class for the background: `eds evolve --task classes --device`."
        )
    tested = run.evidence.held_out
    longest_s = longest_clip_s(*(_seconds(run.evidence.clips_where(it)) for it in (~tested, tested)))
    budgets = flash or run.settings.get("flash"), ram or run.settings.get("ram")
    return Device(run.sample_rate, longest_s, *budgets, Passband.of(run.features))


def _seconds(records: list[ClipRecord]) -> list[float]:
    """Runs of formats 1 to 3 do not know their clips' lengths, so there the audio is asked."""
    seconds = [it.seconds or (clip := it.find()) and clip.duration for it in records]
    if not all(seconds):
        raise EDSError(
            "this run is too old to know how long its clips were, and their files have moved or changed. "
            "Give it its data again with `eds refit`, and export that run."
        )
    return [it for it in seconds if it]


def _left_out(offered: list[Expression], predictor: Predictor, device: Device) -> str:
    lacking: Counter[str] = Counter()
    for feature in offered:
        try:
            device.calls.of(feature)
        except NoTwin as step:
            lacking[str(step)] += 1
    costly = len(offered) - lacking.total() - len(predictor.features)
    steps = some([step for step, _ in lacking.most_common()], 3)
    reasons = [f"{lacking.total()} have no C twin ({steps})"] * bool(lacking)
    reasons += [f"{costly} do not fit the budgets, which --flash and --ram set"] * bool(costly)
    return f"Of the run's {len(offered)} features, {' and '.join(reasons) or 'none was left out'}."


def _self_test(run: Run, predictor: Predictor, size: int, device: Device) -> SelfTest:
    """Of the first few training clips that are at hand, the one that is most like the others."""
    found = filter(None, (it.find() for it in run.evidence.clips_where(~run.evidence.held_out)))
    length = min(round(_TEST_S * run.sample_rate), device.calls.most_samples)
    options = [
        _loudest(clip.samples(run.sample_rate), length) for clip, _ in zip(found, range(8), strict=False)
    ]
    if not options:
        raise EDSError("a self-test needs a training clip, and none is where the run left it. Leave it out.")
    model, clips = predictor.clip_model(size), [Clip.from_array(it, run.sample_rate) for it in options]
    answers = model.answer(extract_columns(clips, run.sample_rate, model.formulas, Resources(jobs=1)))
    best = int(np.argmin(answers.unfamiliarity))
    return SelfTest(
        options[best], answers.outputs[best], _TEST_TOLERANCE * float(np.abs(answers.outputs).max())
    )


def _loudest(samples: Array, length: int) -> Array:
    """In 16 bits."""
    energy = np.r_[0, np.cumsum(np.square(samples, dtype=np.float64))]
    first = int(np.argmax(energy[length:] - energy[:-length])) if len(samples) > length else 0
    return np.rint(32768 * samples[first : first + length]).clip(-32768, 32767).astype(np.int16)
