"""What `evolve` prints at the end: the best formulas, and the held-out score beside the LLDs'."""

import textwrap

from eds.data import printable
from eds.report.sentences import sentence
from eds.runs import Result, Run

_SHOWN = 5


def summarise(run: Run) -> str:
    lines = [f"Best formulas, of {len(run.features)}:"]
    for rank, feature in enumerate(run.features[:_SHOWN], 1):
        lines.append(f"  {rank}. {feature}")
        lines += textwrap.wrap(
            printable(sentence(feature)), 100, initial_indent=" " * 7, subsequent_indent=" " * 7
        )
    lines += ["", *_scores(run)]
    for note in filter(None, (run.sampled, run.costly_seeds)):
        lines += ["", *textwrap.wrap(note, 100)]
    return "\n".join(lines)


def _scores(run: Run) -> list[str]:
    evidence = run.evidence
    if evidence.llds is None:
        return [
            "Nothing was held out, so there is no score. `eds compare` gives one.",
            f"Models have {', '.join(map(str, sorted(run.models)))} features; the default has {run.default}.",
        ]
    lines = [
        f"Held-out {run.metric}, on {evidence.held_out.sum()} clips the search never saw (95% interval):",
        f"  {'chance':<20}{evidence.chance:6.3f}",
        _row("LLD combination", evidence.llds),
    ]
    for size, result in sorted(evidence.results.items()):
        mark = "  <- default, chosen in training" if size == run.default else ""
        lines.append(_row(f"EDS, {size} feature{'s' * (size > 1)}", result) + mark)
    return lines


def _row(name: str, result: Result) -> str:
    return f"  {name:<20}{result.score:6.3f}  ({result.low:.3f} to {result.high:.3f})"
