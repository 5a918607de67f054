"""What is to be learnt. Each kind of label has one class, and other code asks it."""

from eds.errors import EDSError
from eds.quoting import quoted
from eds.tasks.classes import Classes
from eds.tasks.events import Events
from eds.tasks.numbers import Numbers
from eds.tasks.tags import Tags
from eds.tasks.task import Task

CLASSES, NUMBERS, TAGS, EVENTS = Classes(), Numbers(), Tags(), Events()
TASKS: dict[str, Task] = {task.name: task for task in (CLASSES, NUMBERS, TAGS, EVENTS)}

__all__ = ["CLASSES", "EVENTS", "NUMBERS", "TAGS", "TASKS", "Task", "task_named"]


def task_named(name: object) -> Task:
    if not isinstance(name, str) or name not in TASKS:
        *others, last = map(quoted, TASKS)
        raise EDSError(f"task must be {', '.join(others)} or {last}, not {quoted(name)}.")
    return TASKS[name]
