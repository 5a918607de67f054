"""The report: one HTML file that works offline, and runs no script."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from eds.knowledge.sentences import described
from eds.labels import ANOMALIES, CLASSES, EVENTS, NUMBERS, TAGS
from eds.quoting import printable
from eds.report import summaries
from eds.report.anomalies import AnomalyView
from eds.report.clips import ClipView
from eds.report.events import EventView
from eds.report.examples import LONGEST_S
from eds.report.verdict import cautions, is_meaningful, verdict
from eds.report.views import DRAWN, View
from eds.results.tables import Summary
from eds.runs import Run

VIEWS: dict[str, type[View]] = {
    CLASSES: ClipView,
    NUMBERS: ClipView,
    TAGS: ClipView,
    EVENTS: EventView,
    ANOMALIES: AnomalyView,
}


def render(run: Run, audio: bool = True) -> str:
    """With `audio` false it holds no sound, but still file names and coarse pictures."""
    environment = Environment(
        loader=PackageLoader("eds.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "words": lambda feature: described(feature, run.sample_rate),
        "opening": lambda text: text[:1].upper() + text[1:],
        "counted": lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}",
        # A summary's HTML has its text escaped already.
        "parts": lambda parts: Markup(Summary(parts).html()),
    }
    return environment.get_template(f"{run.task}.html").render(
        run=run,
        view=VIEWS[run.task](run, audio),
        scores=run.held_out() if run.evidence.results else None,
        summaries=summaries,
        verdict=verdict(run),
        cautions=cautions(run),
        stability=run.stability() if is_meaningful(run) else None,
        drawn=DRAWN,
        longest_s=LONGEST_S,
    )


def _visible(value: Any) -> Any:
    """Control characters and undecodable bytes in a name become escapes. A macro's markup passes."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value
