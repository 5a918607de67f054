"""A methods paragraph for a paper, from the run's own settings and results."""

import re
import textwrap
from collections.abc import Iterator

from eds.algebra.passband import Passband
from eds.quoting import printable
from eds.report.summaries import listed
from eds.results.intervals import SIGNIFICANT
from eds.runs.run import UNCHANGED, Run

_PAPER = (
    'F. Pachet and A. Zils, "Evolving automatically high-level music descriptors from acoustic signals", '
    "Computer Music Modeling and Retrieval (CMMR 2003), LNCS 2771, Springer, 2003."
)


def methods(run: Run) -> str:
    text = " ".join(filter(None, [*_data(run), *_search(run), *_model(run), *_evaluation(run)]))
    libraries = ", ".join(f"{name} {version}" for name, version in run.versions.items() if name != "eds")
    software = f"{_version(run)}, on {libraries}. Its CITATION.cff also credits its operators' papers."
    cited = "\n".join("- " + _wrapped(it).replace("\n", "\n  ") for it in (software, _PAPER))
    return f"# Methods\n\n{_wrapped(text)}\n\n## What to cite\n\n{cited}\n"


def _version(run: Run) -> str:
    return f"EDS {run.versions.get('eds', '')}"


def _data(run: Run) -> Iterator[str]:
    held = run.evidence.units[run.evidence.held_out].tolist()
    yield f"The data were {run.summary}. Audio was mixed to mono and resampled to {run.sample_rate:,} Hz."
    if band := Passband.of(run.features):
        yield f"Only {band.low_hz:,g} to {band.high_hz:,g} Hz was kept, by a linear-phase filter."
    if not held:
        yield "Nothing was held out."
        return
    groups = len(set(held))
    apart = f", in {groups:,} whole group{'s' * (groups > 1)}" * (groups < len(held))
    yield f"We held out {run.held_out().extent}{apart}, which no step of the search or the fit saw."


def _search(run: Run) -> Iterator[str]:
    settings, history = run.settings, run.history
    how = "random sampling" if settings.get("strategy") == "random" else "genetic programming"
    judged = "alone" if settings.get("fitness") == "paper" else "by what it added to the others"
    yield f"Features were discovered with {_version(run)} by {how} over typed signal-processing formulas"
    yield f"(Pachet and Zils, 2003), with each formula scored {judged}."
    if history:
        yield f"The search (seed {run.seed}) scored {sum(it['candidates'] for it in history):,} candidates"
        yield f"in {len(history):,} generations and {history[-1]['seconds']:.0f} s."
    for key in ("include", "exclude", "patterns", "seeds"):
        if given := settings.get(key):
            yield f"Its setting '{key}' was {', '.join(map(str, given))}."
    yield "It was interrupted." * run.interrupted
    yield "It ran on earlier data, and only the models were fitted to these." * bool(run.searched)
    yield run.sampled


def _model(run: Run) -> Iterator[str]:
    yield f"The model ({run.predictor.stored().models[run.default][0]}) used {run.default:,} of the"
    yield f"{len(run.features):,} features{', the standard descriptors among them' * run.with_llds}."
    yield run.predictor.method()
    if used := [it for it in run.changes if it["used"] and it["kind"] != UNCHANGED]:
        yield f"Training also used simulated copies of the audio, varied in {listed(used)}."


def _evaluation(run: Run) -> Iterator[str]:
    if run.evidence.results and run.held_out().untested:
        yield run.held_out().untested
    elif llds := run.evidence.llds:
        card = run.held_out()
        p = card.gain_over(llds.predictions).p
        yield f"Held-out {run.metric} was {card.score:.3f} (95% interval {card.low:.3f} to {card.high:.3f};"
        yield f"chance {card.chance:.3f}). A model chosen the same way on standard low-level descriptors"
        yield f"scored {llds.score:.3f} ({llds.low:.3f} to {llds.high:.3f}), which is"
        yield f"{'a' if p < SIGNIFICANT else 'no'} clear difference (paired permutation test,"
        yield "p < .001)." if p < 0.001 else f"p = {p:.3f})."
    if count := run.stability().count:
        yield f"To tell stable findings from luck, features were picked anew on {count} random halves of the"
        yield "training data, and those with like values were counted as one finding."


def _wrapped(text: str) -> str:
    """A label is shown as it is, and never read as markup."""
    plain = re.sub(r"([\\`*_<>\[\]#|~&])", r"\\\1", printable(text))
    return textwrap.fill(plain, 110, break_on_hyphens=False)
