"""The kinds of label: how each is read, written as numbers, learnt and scored."""

from eds.errors import EDSError
from eds.labels.anomalies import Anomalies
from eds.labels.classes import Classes
from eds.labels.kind import LabelKind
from eds.labels.numbers import Numbers
from eds.labels.tags import Events, Tags
from eds.quoting import quoted

CLASSES, NUMBERS, TAGS, EVENTS, ANOMALIES = Classes(), Numbers(), Tags(), Events(), Anomalies()
LABEL_KINDS: dict[str, LabelKind] = {kind.name: kind for kind in (CLASSES, NUMBERS, TAGS, EVENTS, ANOMALIES)}

__all__ = ["ANOMALIES", "CLASSES", "EVENTS", "LABEL_KINDS", "NUMBERS", "TAGS", "LabelKind", "kind_named"]


def kind_named(task: object) -> LabelKind:
    if not isinstance(task, str) or task not in LABEL_KINDS:
        *others, last = map(quoted, LABEL_KINDS)
        raise EDSError(f"task must be {', '.join(others)} or {last}, not {quoted(task)}.")
    return LABEL_KINDS[task]
