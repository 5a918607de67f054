"""Putting the exported file together."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from eds import __version__
from eds.algebra.curve import Array, Axis, Curve
from eds.algebra.expression import Expression
from eds.algebra.lifting import Lifted
from eds.atomic import write_file
from eds.data.waveform import resample, to_mono
from eds.evaluation.allocation import reuse_freed_memory
from eds.export.copier import Copier
from eds.export.packing import pack, unpack
from eds.export.steps import WIDTH, FeatureCode
from eds.tasks import EVENTS, Task

if TYPE_CHECKING:
    from eds.runs.events.run import EventRun
    from eds.runs.run import Run, Size

_OWN_NAMES = "FEATURES FUNCTIONS SAMPLE_RATE CLASSES MODEL Clip extract predict predict_proba clip self"
_OWN_NAMES += " FAMILIAR unfamiliarity detect detect_stream measure"

_HEAD = '''"""{count} audio feature{plural} found by EDS {version}. This file needs only NumPy and SciPy.

{offers}
`audio` is an array of samples: floats or integers, mono or with channels first or last.
"""'''

_EXTRACT_HELP = "    extract(audio, sample_rate)    the value of each of FEATURES\n"
_EXTRACT = '''def extract(audio, sample_rate):
    """One float32 for each of FEATURES. A feature without a finite value on this audio gives 0."""
    reuse_freed_memory()
    samples = resample(to_mono(audio), sample_rate, SAMPLE_RATE)
    clip = Clip(Curve(samples, Axis(len(samples), 1 / SAMPLE_RATE)))
    values = np.zeros(len(FUNCTIONS), np.float32)
    with np.errstate(all="ignore"):
        for index, function in enumerate(FUNCTIONS):
            try:
                values[index] = function(clip).values
            except (ImportError, MemoryError):
                raise
            except Exception:
                continue
    values[~np.isfinite(values)] = 0
    return values'''

_UNFAMILIARITY = '''def unfamiliarity(audio, sample_rate, values=None):
    """How unlike the training clips it is: above 1 it is foreign. `values` are its features, if at hand."""
    values = extract(audio, sample_rate) if values is None else values
    samples = resample(to_mono(audio), sample_rate, SAMPLE_RATE).astype(float)
    rms = np.sqrt(np.square(samples).sum() / max(len(samples), 1))
    return float({how_unlike}(FAMILIAR, values[np.newaxis], rms)[0])'''
_UNFAMILIARITY_HELP = """    unfamiliarity(audio, sample_rate)
                                   above 1 for a clip unlike the training clips, for which
                                   predict(audio, sample_rate, unknown=LABEL) answers LABEL
"""


def export_run(run: "Run | EventRun", path: str | os.PathLike[str], features: "Size" = None) -> None:
    """Write one of a run's models, by default the one it prefers, as a Python file that runs without EDS."""
    write_file(path, script_of(run, features))


def script_of(run: "Run | EventRun", features: "Size" = None) -> str:
    from eds.runs.events.run import EventRun
    from eds.runs.familiarity import familiar

    if isinstance(run, EventRun):
        return script(
            run.formulas(features), run.sample_rate, run.detector(features).model, run.classes, run.task
        )
    model = run.model(features).arrays
    return script(
        run.formulas(features), run.sample_rate, model, run.classes, run.task, familiar(run, features)
    )


def script(
    features: Sequence[Expression],
    sample_rate: float,
    model: Mapping[str, Array] | None = None,
    classes: Array | None = None,
    task: Task | None = None,
    familiar: Mapping[str, Array] | None = None,
) -> str:
    """The text of the file. Without a model it only extracts."""
    copier = Copier(_OWN_NAMES.split())
    # Copied first, so that they keep the names by which `extract` calls them.
    copier.copy(np, "np")
    for part in (Axis, Curve, Lifted, to_mono, resample, reuse_freed_memory):
        copier.copy(part)
    engine = len(copier.definitions)
    code = FeatureCode(features, copier)
    operators = len(copier.definitions)

    listed = [
        f"SAMPLE_RATE = {np.asarray(sample_rate).item()!r}",
        _listing("FEATURES", [repr(f.text) for f in features]),
    ]
    calls, offers, ending = [_EXTRACT], _EXTRACT_HELP, []
    if model is not None and task is not None:
        from eds.combination.inference import outputs
        from eds.combination.unfamiliarity import how_unlike

        if task == EVENTS:
            from eds.detection.inference import find_events, with_threshold

            # A contour has no one value to extract.
            names = {function.__name__: copier.copy(function) for function in (find_events, with_threshold)}
            calls, offers = [task.exported.format(**names)], task.exported_help
        else:
            calls.append(task.exported.format(outputs=copier.copy(outputs)))
            offers += task.exported_help
        if classes is not None:
            listed.append(_listing("CLASSES", [repr(label) for label in classes.tolist()]))
        stored = {"MODEL": model}
        if familiar is not None:
            calls.append(_UNFAMILIARITY.format(how_unlike=copier.copy(how_unlike)))
            offers, stored["FAMILIAR"] = offers + _UNFAMILIARITY_HELP, familiar
        listings = [
            _listing(
                name,
                [f"{key!r}: {copier.copy(unpack)}({pack(it, '    ')})" for key, it in arrays.items()],
                "{}",
            )
            for name, arrays in stored.items()
        ]
        ending = [_heading("The model"), *copier.definitions[operators:], *listings]

    head = _HEAD.format(
        count=len(features), plural="s" * (len(features) != 1), version=__version__, offers=offers
    )
    parts = [
        "\n\n".join([head, copier.imports(), *listed]),
        *calls,
        _heading("The features. Constants are in hertz and seconds"),
        *code.functions,
        _listing("FUNCTIONS", code.names),
        code.clip_class,
        _heading("Values with axes, lifting over vectors, mixing and resampling"),
        *copier.definitions[:engine],
        _heading("The operators"),
        *copier.definitions[engine:operators],
        "\n".join(code.lifts),
        *ending,
    ]
    return "\n\n\n".join(parts) + "\n"


def _heading(title: str) -> str:
    return f"# ---- {title} ".ljust(WIDTH, "-")


def _listing(name: str, items: Sequence[str], brackets: str = "[]") -> str:
    return f"{name} = {brackets[0]}\n" + "".join(f"    {item},\n" for item in items) + brackets[1]
