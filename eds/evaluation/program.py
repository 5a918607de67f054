"""Many expressions as one graph of steps, in which each shared prefix stands once."""

import hashlib
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

import eds
from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.evaluation.kernels import kernel_version

_LIBRARIES = f"{eds.__version__} {np.__version__} {scipy.__version__}"


class Node(NamedTuple):
    """`key` stands for the normal form and the versions of its operators and kernels. Step 0 is the signal.

    `needs` holds the `inputs`, and then the steps of the `branched` constants.
    """

    key: str
    name: str
    inputs: tuple[int, ...]
    constants: dict[str, Any]
    branched: dict[str, int]
    stored: bool
    needs: tuple[int, ...]


class Program(NamedTuple):
    """`outputs` holds each expression's step and its number of columns."""

    steps: list[Node]
    outputs: list[tuple[int, int]]

    @property
    def key(self) -> str:
        return digest(" ".join(f"{self.steps[step].key}{width}" for step, width in self.outputs))

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain tuples reach a worker several times as fast as named ones.
        return _received, (list(map(tuple, self.steps)), self.outputs)


def _received(steps: list[tuple[Any, ...]], outputs: list[tuple[int, int]]) -> Program:
    return Program(list(map(Node._make, steps)), outputs)


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()


def compile_program(
    expressions: Sequence[Expression], widths: Sequence[int], stored: Container[str] = ()
) -> Program:
    """`stored` holds the text of the nodes that are worth keeping on disk."""
    steps = [Node(digest(_LIBRARIES), "x", (), {}, {}, False, ())]
    index = {"x": 0}
    versions: dict[str, str] = {}

    def place(node: Expression) -> int:
        if node.text not in index and node.operator:
            operator = node.operator
            needs = tuple([place(branch) for branch in node.branches])
            constants, branched = {}, {}
            for (name, parameter), value in zip(
                operator.parameters.items(), node.args[operator.arity :], strict=True
            ):
                if isinstance(value, Constant):
                    constants[name] = parameter.argument(value)
                else:
                    branched[name] = index[value.text]
            if operator.name not in versions:
                versions[operator.name] = operator.version + kernel_version(operator)
            key = digest(
                f"{operator.name} {versions[operator.name]} {constants} {[steps[i].key for i in needs]}"
            )
            index[node.text] = len(steps)
            inputs = needs[: operator.arity]
            steps.append(Node(key, operator.name, inputs, constants, branched, node.text in stored, needs))
        return index[node.text]

    return Program(steps, [(place(node), width) for node, width in zip(expressions, widths, strict=True)])
