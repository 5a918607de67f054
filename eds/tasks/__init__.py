"""The tasks: each supplies the split, the search's problem, the fit and the scores."""

from eds.labels import CLASSES, EVENTS, NUMBERS, TAGS
from eds.labels import LabelKind as Task
from eds.labels import kind_named as task_named

__all__ = ["CLASSES", "EVENTS", "NUMBERS", "TAGS", "Task", "task_named"]
