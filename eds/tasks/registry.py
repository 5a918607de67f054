"""Each task by its name."""

from eds.labels import ANOMALIES, CLASSES, EVENTS, NUMBERS, TAGS
from eds.tasks.anomalies import AnomalyTask
from eds.tasks.clips import ClipTask
from eds.tasks.events import EventTask
from eds.tasks.task import Task

TASKS: dict[str, type[Task]] = {
    CLASSES: ClipTask,
    NUMBERS: ClipTask,
    TAGS: ClipTask,
    EVENTS: EventTask,
    ANOMALIES: AnomalyTask,
}
