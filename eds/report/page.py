"""The report: one HTML file that works offline, and runs no script."""

import os
from typing import TYPE_CHECKING, Any

from eds.atomic import write_file
from eds.quoting import printable

if TYPE_CHECKING:
    from eds.runs import EventRun, Run

_LEADING = 6
_LISTED = 32


def write_report(run: "Run | EventRun", path: str | os.PathLike[str], audio: bool = True) -> None:
    """Write the page. With `audio` false it holds no sound, but still file names and coarse pictures."""
    write_file(path, render(run, audio))


def render(run: "Run | EventRun", audio: bool = True) -> str:
    # Imported late: `eds explain` needs none of these.
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    from eds.knowledge.sentences import described
    from eds.report import changes, event_summaries, events, examples, features, overview, summaries
    from eds.report.verdict import doubts, verdict
    from eds.runs import EventRun

    environment = Environment(
        loader=PackageLoader("eds.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["words"] = lambda feature: described(feature, run.sample_rate)
    environment.filters["opening"] = lambda text: text[:1].upper() + text[1:]
    # A table's HTML has its text escaped already.
    environment.filters["table"] = lambda table: Markup(table.html())
    if isinstance(run, EventRun):
        exhibits = events.Exhibits(run, audio) if run.evidence.results else None
        page = environment.get_template(run.task.section)
        return page.render(run=run, audio=audio, exhibits=exhibits, summaries=event_summaries)
    clips, card = examples.Examples(run, audio), run.score() if run.evidence.results else None
    meaningful = card is None or card.beats_chance
    return environment.get_template("report.html").render(
        run=run,
        audio=audio,
        overview=overview,
        summaries=summaries,
        changes=changes,
        verdict=verdict(run),
        doubts=doubts(run),
        scorecard=card,
        meaningful=meaningful,
        stability=run.stability() if meaningful else None,
        cards=[
            features.card(run, index, clips) for index in range(min(_LEADING, len(run.features)) * meaningful)
        ],
        listed=min(_LISTED, len(run.features)),
        mistakes=examples.mistakes(run, clips),
        longest_s=examples.LONGEST_S,
    )


def _visible(value: Any) -> Any:
    """Control characters and undecodable bytes in a name become escapes. A macro's markup passes."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value
