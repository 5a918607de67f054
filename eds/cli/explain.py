"""`eds explain`."""

import json
import textwrap
from typing import Annotated, Any

import typer

from eds.cli import options
from eds.cli.formulas import PrintedBy, read_formula
from eds.cli.plugins import load_plugins


def explain(
    expression: Annotated[str, typer.Argument(help="A formula, such as 'MaxPos(FFT(x))'.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the same as one JSON object.")] = False,
    run: PrintedBy = None,
    plugin: options.Plugins = None,
) -> None:
    """Say what a formula measures, with its types, its rewrites and what the heuristics think of it."""
    import numpy as np

    from eds.algebra.templates import shortened
    from eds.data import printable
    from eds.report.examples import Examples
    from eds.report.explanation import explanation
    from eds.report.matches import portraits

    load_plugins(plugin)
    formula, source = read_formula(expression, run)
    of_clips = source and np.array_equal(source.evidence.origins, range(len(source.evidence.clips)))
    examples = Examples(source, audio=False) if source and of_clips else None
    found, shown = explanation(formula), portraits(formula, source, examples)
    if as_json:
        print(json.dumps(found | {"templates": [it.to_dict() for it in shown]}))
        return
    lines = _lines(found, [line for it in shown for line in ("", *it.lines())])
    print("\n".join(printable(shortened(line)) for line in lines))


def _lines(found: dict[str, Any], pictures: list[str]) -> list[str]:
    lines = [
        found["expression"],
        *_indented(found["sentence"], 2),
        *pictures,
        "",
        f"Unit: {found['unit']}",
        f"Type: {found['type']}",
    ]
    width = max(len(step["described"]) for step in found["steps"])
    lines += [f"  {step['described']:<{width}}  {step['expression']}" for step in found["steps"]]

    unchanged = found["normal_form"] == found["expression"]
    lines += ["", f"Normal form: {found['normal_form']}" + " (no exact rule applies)" * unchanged]
    lines += _rewrites(found["rewrites"])
    if found["search_rewrites"]:
        lines += ["", f"The search would try instead: {found['search_form']}"]
        lines += _rewrites(found["search_rewrites"])

    lines += ["", f"Score: {found['score']:.3g} of 10 (0 forbids, 5 is neutral, the worst objection counts)"]
    for verdict in found["heuristics"]:
        lines += [f"  {verdict['score']:<4.3g}{verdict['expression']}", *_indented(verdict["why"], 6)]
    return lines if found["heuristics"] else [*lines, "  no heuristic has an opinion"]


def _rewrites(rewrites: list[dict[str, Any]]) -> list[str]:
    return [
        line
        for rewrite in rewrites
        for line in (
            f"  {rewrite['before']} -> {rewrite['after']}",
            *_indented(rewrite["why"] or rewrite["rule"], 6),
        )
    ]


def _indented(text: str, margin: int) -> list[str]:
    return [" " * margin + line for line in textwrap.wrap(text, 100 - margin)]
