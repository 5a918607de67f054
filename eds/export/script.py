"""Putting the exported file together."""

import os
from collections.abc import Sequence

import numpy as np

from eds import __version__
from eds.algebra.curve import Array, Axis, Curve
from eds.algebra.expression import Expression
from eds.algebra.lifting import Lifted
from eds.atomic import write_file
from eds.channels import to_mono
from eds.data.waveform import resample
from eds.evaluation.allocation import reuse_freed_memory
from eds.export.copier import Copier
from eds.export.packing import pack, unpack
from eds.export.steps import WIDTH, FeatureCode
from eds.predictors.listening import AGREE, heard
from eds.predictors.predictor import Exported, Size
from eds.runs import Run

_OWN_NAMES = "FEATURES FUNCTIONS SAMPLE_RATE CLASSES MODEL Clip extract predict predict_proba clip self"
_OWN_NAMES += " FAMILIAR unfamiliarity answer detect detect_stream measure listen said decided WINDOW_S FLAG"
_OWN_NAMES += " score reasons CONTEXTS FAMILIES SENTENCES LONGEST_S FALSE_ALARMS WATCHED"

_HEAD = '''"""{count} audio feature{plural} found by EDS {version}. This file needs only NumPy and SciPy.

{offers}
`audio` is an array of samples: floats or integers, mono or with channels first or last.
"""'''

_EXTRACT_HELP = "    extract(audio, sample_rate)    the value of each of FEATURES\n"
_EXTRACT = '''def extract(audio, sample_rate, functions=None):
    """One float32 for each of FEATURES. A feature without a finite value on this audio gives 0."""
    reuse_freed_memory()
    samples = resample(to_mono(audio), sample_rate, SAMPLE_RATE)
    clip = Clip(Curve(samples, Axis(len(samples), 1 / SAMPLE_RATE)))
    values = np.zeros(len(functions or FUNCTIONS), np.float32)
    with np.errstate(all="ignore"):
        for index, function in enumerate(functions or FUNCTIONS):
            try:
                values[index] = function(clip).values
            except (ImportError, MemoryError):
                raise
            except Exception:
                continue
    values[~np.isfinite(values)] = 0
    return values'''

_LISTEN_HELP = (
    "    listen(blocks, sample_rate)    a dict for each window of audio that comes a block at a time\n"
)
_LISTEN = '''def listen(blocks, sample_rate, context=None, window=WINDOW_S, hop=None, agree={agree}):
    """Each dict comes as soon as its window has ended. `window` and `hop` are in seconds.

    A prediction is agreed, or an alarm, once `agree` of the last 2 * agree - 1 windows give it.
    """

    def judge(windows):
        return (said(samples, sample_rate, context) for samples in windows)

    return {heard}(map(to_mono, blocks), sample_rate, judge, window or 0, hop, agree, FLAG)'''


def export_run(run: Run, path: str | os.PathLike[str], features: Size = None) -> None:
    """Write one of a run's models, by default the one it prefers, as a Python file that runs without EDS."""
    write_file(path, script_of(run, features))


def script_of(run: Run, features: Size = None) -> str:
    model, formulas, watched = run.predictor.exported(features), run.formulas(features), []
    if model.extracts:
        watched = list(run.predictor.clip_model(features).formulas[len(formulas) :])
        model = model._replace(
            offers=_LISTEN_HELP + model.offers,
            code=f"{model.code}\n\n\n{_LISTEN.replace('{agree}', str(AGREE))}",
            functions=[*model.functions, heard],
            constants={"WINDOW_S": run.predictor.window_s(run.evidence), **model.constants},
        )
    return script(formulas, run.sample_rate, model, run.classes, watched)


def script(
    features: Sequence[Expression],
    sample_rate: float,
    model: Exported | None = None,
    classes: Array | None = None,
    watched: Sequence[Expression] = (),
) -> str:
    """The text of the file. Without a model it only extracts. By the `watched` it knows a foreign clip."""
    copier = Copier(_OWN_NAMES.split())
    # Copied first, so that they keep the names by which `extract` calls them.
    copier.copy(np, "np")
    for part in (Axis, Curve, Lifted, to_mono, resample, reuse_freed_memory):
        copier.copy(part)
    engine = len(copier.definitions)
    code = FeatureCode([*features, *watched], copier)
    operators = len(copier.definitions)

    listed = [
        f"SAMPLE_RATE = {np.asarray(sample_rate).item()!r}",
        _listing("FEATURES", [repr(f.text) for f in features]),
    ]
    calls, offers, ending = [_EXTRACT], _EXTRACT_HELP, []
    if model is not None:
        names = {function.__name__: copier.copy(function) for function in model.functions}
        calls = [_EXTRACT] * model.extracts + [model.code.format(**names)]
        offers = _EXTRACT_HELP * model.extracts + model.offers
        if classes is not None:
            listed.append(_listing("CLASSES", [repr(label) for label in classes.tolist()]))
        for name, value in model.constants.items():
            listed.append(
                _listing(name, list(map(repr, value))) if isinstance(value, list) else f"{name} = {value!r}"
            )
        listings = [
            _listing(
                name,
                [f"{key!r}: {copier.copy(unpack)}({pack(it, '    ')})" for key, it in arrays.items()],
                "{}",
            )
            for name, arrays in model.arrays.items()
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
        _listing("FUNCTIONS", code.names[: len(features)]),
        *[_listing("WATCHED", code.names[len(features) :])] * bool(watched),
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
