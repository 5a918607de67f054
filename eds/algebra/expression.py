"""Typed, immutable expression trees."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from eds.algebra.constants import Constant
from eds.algebra.curve import Axis, Curve
from eds.algebra.growth import compute
from eds.algebra.operators import Operator
from eds.algebra.templates import shortened
from eds.algebra.types import AUDIO, Type
from eds.channels import to_mono
from eds.errors import EDSError, ExpressionError

Path = tuple[int, ...]


class Expression:
    """An operator applied to its branches and constants, or the signal `x`. Equal when their text is."""

    __slots__ = ("operator", "args", "type", "text", "size", "name", "branches")

    def __init__(
        self, operator: Operator | None, args: tuple["Expression | Constant", ...], type: Type, text: str
    ) -> None:
        self.operator, self.args, self.type, self.text = operator, args, type, text
        self.name = operator.name if operator else "x"
        # The arguments that are expressions, including those that stand for a constant.
        self.branches: list[Expression] = []
        self.size: int = 1 if operator else 0
        for arg in args:
            if isinstance(arg, Expression):
                self.branches.append(arg)
                self.size += arg.size

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"parse({self.text!r})"

    def _repr_html_(self) -> str:
        """In a notebook: the formula, and what it measures in words."""
        from html import escape

        from eds.knowledge.sentences import sentence

        return f"<code>{escape(self.short)}</code><br>{escape(sentence(self))}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __call__(self, audio: ArrayLike, sample_rate: float) -> float | Curve:
        """The value on one clip: a number, or a `Curve` with its axes."""
        if not 0 < sample_rate < np.inf:
            raise EDSError(f"sample_rate must be a positive number of hertz, not {sample_rate!r}.")
        value = evaluate(self, signal_of(to_mono(audio), sample_rate))
        return value if value.axes else float(value.values)

    def has(self, trait: str) -> bool:
        """Whether the operator at the root has this trait."""
        return self.operator is not None and self.operator.has(trait)

    @property
    def short(self) -> str:
        """The text that people are shown, in which each template is only its name."""
        return shortened(self.text)

    @property
    def template(self) -> str | None:
        """The text of the template that the operator at the root holds, if it holds one."""
        parameters = self.operator.parameters if self.operator else {}
        return next((str(self.constants[name]) for name, it in parameters.items() if it.learnt), None)

    @property
    def child(self) -> "Expression":
        """The first branch, which carries the signal."""
        return self.branches[0]

    @property
    def constants(self) -> dict[str, "Expression | Constant"]:
        if self.operator is None:
            return {}
        return dict(zip(self.operator.parameters, self.args[self.operator.arity :], strict=True))

    def walk(self, path: Path = ()) -> Iterator[tuple[Path, "Expression"]]:
        """Every node with the way to it, parents first."""
        yield path, self
        for index, arg in enumerate(self.args):
            if isinstance(arg, Expression):
                yield from arg.walk((*path, index))

    def steps(self) -> dict[str, "Expression"]:
        """Every distinct node but `x`, by its text."""
        found, nodes = {}, [self]
        for node in nodes:
            if node.branches:
                found[node.text] = node
                nodes += node.branches
        return found

    def spine(self) -> list["Expression"]:
        """The chain of first branches, from `x` up to this node."""
        chain = [self]
        while below := chain[-1].branches:
            chain.append(below[0])
        return chain[::-1]

    def replace(self, path: Path, new: "Expression | Constant") -> "Expression":
        """A copy with another argument at `path`, typed anew."""
        if not path:
            assert isinstance(new, Expression)
            return new
        old = self.args[path[0]]
        assert self.operator is not None
        arg = old.replace(path[1:], new) if len(path) > 1 and isinstance(old, Expression) else new
        return apply(self.operator, (*self.args[: path[0]], arg, *self.args[path[0] + 1 :]))


SIGNAL = Expression(None, (), AUDIO, "x")


def apply(operator: Operator, args: Sequence[Expression | Constant]) -> Expression:
    """Check the arguments, fill in default constants, and infer the type."""
    arity = operator.arity
    key = [arg.type if isinstance(arg, Expression) else arg for arg in args]
    known = _checked_by_type(operator, *key)
    if known is None:
        return _checked(operator, args)
    result, constants, ending = known
    first = ", ".join([str(arg) for arg in args[:arity]]) if arity > 1 else str(args[0])
    return Expression(operator, (*args[:arity], *constants), result, f"{operator.name}({first}{ending}")


@lru_cache(maxsize=50_000)
def _checked_by_type(
    operator: Operator, *args: Type | Constant
) -> tuple[Type, tuple[Expression | Constant, ...], str] | None:
    """The type, the constants and the text after the branches, which a search thus seldom works out twice.

    None if the arguments do not fit, or if a branch stands for a constant.
    """
    stand_ins = [Expression(None, (), arg, "_") if isinstance(arg, Type) else arg for arg in args]
    try:
        node = _checked(operator, stand_ins)
    except ExpressionError:
        return None
    if len(node.branches) > operator.arity:
        return None
    return node.type, node.args[operator.arity :], node.text.partition(", ".join("_" * operator.arity))[2]


def _checked(operator: Operator, args: Sequence[Expression | Constant]) -> Expression:
    name, arity = operator.name, operator.arity
    types = tuple(arg.type for arg in args[:arity] if isinstance(arg, Expression))
    if len(types) < arity or len(args) > arity + len(operator.parameters):
        wanted = ", ".join([*(slot.text for slot in operator.signature.inputs), *operator.parameters])
        got = ", ".join(str(arg.type if isinstance(arg, Expression) else arg) for arg in args)
        raise ExpressionError(f"{name} takes ({wanted}), but got ({got}).")
    result = operator.infer(types)
    if result is None:
        wanted = ", ".join(slot.text for slot in operator.signature.inputs)
        kinds = f" ({' or '.join(kind or 'plain' for kind in operator.takes)})" if operator.takes else ""
        got = ", ".join(given.describe() for given in types)
        source = ", ".join(str(arg)[:80] for arg in args[:arity])
        raise ExpressionError(f"type error: {name} takes {wanted}{kinds}, but got {got} from {source}.")
    checked, printed = list(args[:arity]), arity + operator.shown
    for index, (key, parameter) in enumerate(operator.parameters.items(), arity):
        if index >= len(args):
            checked.append(parameter.default(operator.defaults[key], types[0]))
            continue
        given = args[index]
        accepted: Expression | Constant | None
        if isinstance(given, Expression):
            accepted = given if not given.type.dims and given.type.atom == parameter.branch_atom else None
        else:
            accepted = parameter.accept(given, types[0])
        if accepted is None:
            branch = f" or a branch of type {parameter.branch_atom}" if parameter.branch_atom else ""
            got = f"type {given.type}" if isinstance(given, Expression) else str(given)[:60]
            raise ExpressionError(f"{name} on {types[0]} takes as {key} {parameter}{branch}, but got {got}.")
        checked.append(accepted)
        if index >= printed and accepted != parameter.default(operator.defaults[key], types[0]):
            printed = index + 1
    return Expression(operator, tuple(checked), result, f"{name}({', '.join(map(str, checked[:printed]))})")


def signal_of(samples: ArrayLike, sample_rate: float) -> Curve:
    """Samples as the value of `x`. Leading dimensions, such as channels, become vectors."""
    values = np.asarray(samples, dtype=np.float32)
    return Curve(values, *map(Axis, values.shape[:-1]), Axis(values.shape[-1], 1 / sample_rate))


def evaluate(expression: Expression, signal: Curve, known: dict[str, Curve] | None = None) -> Curve:
    """The value on one clip, by the plain functions. `known` gathers every step, by its text."""
    known = {} if known is None else known
    operator = expression.operator
    if operator is None:
        return signal
    if expression.text not in known:
        args = [evaluate(a, signal, known) if isinstance(a, Expression) else a for a in expression.args]
        constants = {
            key: parameter.argument(arg) if isinstance(arg, Constant) else arg
            for (key, parameter), arg in zip(operator.parameters.items(), args[operator.arity :], strict=True)
        }
        with np.errstate(all="ignore"):
            branches = [arg for arg in args[: operator.arity] if isinstance(arg, Curve)]
            known[expression.text] = compute(operator, branches, constants, signal.values.size)
    return known[expression.text]
