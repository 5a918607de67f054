"""What the report shows of one feature: its values by label, and its steps on a low and a high clip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Curve, Expression
from eds.algebra.constants import Constant
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.picking import pick
from eds.algebra.rows import Step, step_of, uses
from eds.algebra.units import unit_of
from eds.evaluation.faults import stop_if_machine_fault
from eds.knowledge.quantities import amount, spoken, value_title
from eds.knowledge.sentences import described
from eds.report.charts import Chart, Scale
from eds.report.examples import Example, Examples
from eds.report.pictures import pictures
from eds.results.evidence import members
from eds.results.tables import some_of
from eds.runs import Run

_MOST_CLASSES = 16
_MOST_DOTS = 400
_TRIES = 6


class DrawnStep(NamedTuple):
    """One step, with a picture or a number for each clip."""

    call: str
    words: str
    pictures: Sequence[Chart | str]


class Card(NamedTuple):
    """`clips` holds the low and the high example with their values. `stages` is empty without their audio."""

    distribution: Chart
    in_rows: bool
    clips: list[tuple[Example, str]]
    stages: list[DrawnStep]


def card(run: Run, feature: Expression, examples: Examples | None) -> Card:
    """With `examples`, each row of the run's evidence is a clip, and two of them are shown."""
    values, groups = run.evidence.columns[:, run.features.index(feature)], members(run.evidence.target)
    across = Scale.over(np.quantile(values.astype(np.float64), (0.005, 0.995)), value_title(feature))
    chart = _by_class(groups, values, across) if groups else _against_labels(run, values, across)
    if examples is None:
        return Card(chart, bool(groups), [], [])
    order = np.argsort(values, kind="stable")
    # The very extremes are often silent or broken clips, which show nothing typical.
    inward = order[len(order) // 20 : len(order) - len(order) // 20]
    rows = [
        next((row for row in side[:_TRIES] if examples[row].samples is not None), side[0])
        for side in (inward, inward[::-1])
    ]
    clips = [(examples[row], amount(values[row], unit_of(feature), prefix=False)) for row in rows]
    signals = [signal_of(it.samples, run.sample_rate) for it, _ in clips if it.samples is not None]
    stages = _stages(step_of(feature), signals, run.sample_rate) if len(signals) == len(clips) else []
    return Card(chart, bool(groups), clips, stages)


def _against_labels(run: Run, values: Array, across: Scale) -> Chart:
    labels, shown = run.evidence.labels, some_of(np.argsort(values), _MOST_DOTS)
    chart = Chart(across, Scale.over(labels, "label"), "The label against the feature's value")
    return chart.dots(values[shown], labels[shown], "cloud")


def _by_class(classes: dict[str, Array], values: Array, across: Scale) -> Chart:
    """A row for each class, in order of their medians: some of its clips, its middle half, its median."""
    groups = {name: np.sort(values[rows]) for name, rows in classes.items()}
    kept = some_of(np.array(sorted(groups, key=lambda label: np.median(groups[label]))), _MOST_CLASSES)
    title = f"{len(kept)} of {len(groups)} classes" if len(kept) < len(groups) else ""
    rows, names = np.arange(len(kept)), kept.tolist()
    chart = Chart(across, Scale.of_names(names, title), "The feature's values in each class")
    low, middle, high = np.transpose([np.quantile(groups[label], (0.25, 0.5, 0.75)) for label in kept])
    dots = [some_of(groups[label], _MOST_DOTS // len(kept)) for label in kept]
    heights = np.repeat(rows, list(map(len, dots)))
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(heights))
    chart.spans((low, high), (rows, rows), "box").dots(np.concatenate(dots), heights + jitter, "cloud fine")
    return chart.spans((middle, middle), (rows - 0.36, rows + 0.36), "median")


def _stages(last: Step, signals: list[Curve], sample_rate: float) -> list[DrawnStep]:
    known: list[dict[str, Curve]] = [{} for _ in signals]
    stages = []
    for step in uses([last]):
        node, row = step.node, step.row
        words = described(node, sample_rate, row)
        try:
            values = [evaluate(node, signal, done) for signal, done in zip(signals, known, strict=True)]
            values = [pick(value, row.value) for value in values] if row else values
        except Exception as error:
            stop_if_machine_fault(node.name, error)
            # A user's operator may raise anything. The feature then counts as 0, and the run stands.
            stages.append(DrawnStep(_call(step), words, ["no value"] * len(signals)))
            continue
        type = node.type._replace(dims=node.type.dims[1:]) if row else node.type
        numbers = (
            []
            if type.dims
            else [amount(float(value.values), unit_of(node), prefix=False) for value in values]
        )
        stages.append(DrawnStep(_call(step), words, numbers or pictures(values, type, words)))
    return stages


def _call(step: Step) -> str:
    """The operator with its constants, and without its branches."""
    if step.picks and step.row:
        return f"At {spoken(step.row)}"
    operator = step.node.operator
    constants = list(step.node.constants.values())[: operator.shown if operator else 0]
    said = [spoken(c) for c in constants if isinstance(c, Constant) and c.value != step.node.template]
    return f"{step.node.name} {', '.join(said)}".rstrip()
