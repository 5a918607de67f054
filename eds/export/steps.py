"""The code of the features: a function for each, and a class that holds the steps they share."""

import re
import textwrap
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from eds.algebra.columns import at
from eds.algebra.constants import Constant
from eds.algebra.expression import Expression
from eds.algebra.lifting import Lifted, Points
from eds.algebra.operators import Operator
from eds.algebra.picking import pick
from eds.algebra.plan import plan
from eds.algebra.rows import Step, uses
from eds.algebra.units import unit_of
from eds.errors import EDSError
from eds.export.copier import Copier, NotPortable
from eds.knowledge.quantities import spoken
from eds.knowledge.sentences import sentence

WIDTH = 110


class _Application(NamedTuple):
    head: str
    arguments: list["_Application | str"]

    def __str__(self) -> str:
        return f"{self.head}({', '.join(map(str, self.arguments))})"

    def wrapped(self, indent: int, used: int = 0) -> str:
        if indent + used + len(str(self)) < WIDTH:
            return str(self)
        inner = [a.wrapped(indent + 4) if isinstance(a, _Application) else a for a in self.arguments]
        lines = "".join(f"{' ' * (indent + 4)}{argument},\n" for argument in inner)
        return f"{self.head}(\n{lines}{' ' * indent})"


def docstring(paragraphs: Sequence[str], indent: int) -> str:
    """A docstring that stays text, whatever the paragraphs hold."""
    margin = " " * indent
    escaped = ("".join(c if c.isprintable() and c != "\\" else ascii(c)[1:-1] for c in p) for p in paragraphs)
    filled = [
        textwrap.fill(text.replace('"', '\\"'), WIDTH - indent - 6, break_long_words=False)
        for text in escaped
    ]
    body = "\n\n".join(filled)
    return textwrap.indent(f'"""{body}\n"""' if "\n" in body else f'"""{body}"""', margin)


class FeatureCode:
    """`functions` are named in `names`. `lifts` makes the operators that they call."""

    def __init__(self, features: Sequence[Expression], copier: Copier) -> None:
        self._copier = copier
        self._operators: dict[Operator, str] = {}
        self._shared: dict[Step, str] = {}
        self.lifts: list[str] = []
        steps = plan(features)
        properties = [self._property(s) for s, count in uses(steps).items() if count > 1 and s.node.operator]
        self.clip_class = "\n\n".join([_CLIP_CLASS, *properties])
        self.names = [copier.claim(_function_name(feature)) for feature in features]
        self.functions = list(map(self._function, self.names, features, steps))

    def _property(self, step: Step) -> str:
        body = self._body(step, "self", 8)
        self._shared[step] = name = f"{_snake(step.node.name)}_{len(self._shared) + 1}"
        about = step.node.text + (f", at {spoken(step.row)}" if step.row else "")
        decorator = self._copier.copy(cached_property)
        return f"    @{decorator}\n    def {name}(self):\n{docstring([about], 8)}\n{body}"

    def _function(self, name: str, feature: Expression, step: Step) -> str:
        words = sentence(feature)
        about = docstring([f"{words[:1].upper()}{words[1:]}.", f"Unit: {unit_of(feature)}.", feature.text], 4)
        return f"def {name}(clip):\n{about}\n{self._body(step, 'clip', 4)}"

    def _body(self, step: Step, clip: str, indent: int) -> str:
        call = self._call(step, clip)
        return f"{' ' * indent}return {call.wrapped(indent, 7) if isinstance(call, _Application) else call}"

    def _call(self, step: Step, clip: str) -> _Application | str:
        operator = step.node.operator
        if step in self._shared:
            return f"{clip}.{self._shared[step]}"
        branches = [self._call(branch, clip) for branch in step.branches]
        if step.picks and step.row:
            return _Application(self._copier.copy(pick), [*branches, repr(step.row.value)])
        if operator is None:
            return f"{clip}.x"
        arguments, others = branches[: operator.arity], iter(branches[operator.arity :])
        for name, given in step.node.constants.items():
            if isinstance(given, Constant):
                value = operator.parameters[name].argument(given)
                text = (
                    f"{self._copier.copy(Points)}({value[0]})" if isinstance(value, Points) else repr(value)
                )
                arguments.append(f"{name}={text}")
            elif isinstance(branch := next(others), _Application):
                arguments.append(branch._replace(head=f"{name}={branch.head}"))
            else:
                arguments.append(f"{name}={branch}")
        return _Application(self._operator(operator), arguments)

    def _operator(self, operator: Operator) -> str:
        if operator not in self._operators:
            self._operators[operator] = name = self._copier.claim(operator.name)
            try:
                function = self._copier.copy(operator.function)
            except NotPortable as reason:
                raise EDSError(
                    f"cannot export the operator {operator.name}: it {reason}. An exported file has only "
                    "NumPy, SciPy and the standard library. Rewrite the operator, or export another model."
                ) from None
            lifted = operator.lifted
            options = {
                "vectorised": operator.vectorised,
                "float32": operator.float32,
                "limits": lifted.limits,
            }
            arguments: list[_Application | str] = [function, f"takes={lifted.takes}", f"gives={lifted.gives}"]
            arguments += [f"{key}={self._copier.literal(value)}" for key, value in options.items() if value]
            call = _Application(self._copier.copy(Lifted), arguments)
            self.lifts.append(f"{name} = {call.wrapped(0, len(name) + 3)}")
        return self._operators[operator]


_CLIP_CLASS = '''class Clip:
    """The signal `x`, and the steps that several features share. Each is computed once."""

    def __init__(self, x):
        self.x = x'''


def _snake(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def _function_name(feature: Expression) -> str:
    """The outermost operators, and the place that the feature looks at."""
    spine = [node for node in feature.spine()[:0:-1] if node.operator and node.operator.says != "{0}"]
    picks = [node for node in spine if node.operator and node.operator.function is at]
    words = [_snake(node.name) for node in spine if node not in picks][:3]
    if picks:
        words += ["at", re.sub(r"\W", "_", str(picks[0].args[-1]).replace("#", "_sharp"), flags=re.ASCII)]
    return "_".join(words if len(words) > 1 else [*words, "of_x"]).lower()
