"""Physical types, and the signatures that say how an operator changes them."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from eds.errors import ExpressionError

ATOMS = ("t", "f", "a")
_SPOKEN = {"t": "time", "f": "frequency", "a": "an index"}
_RECIPROCAL = {"t": "f", "f": "t", "a": "a"}


class Type(NamedTuple):
    """`Vf:a` is `Type(("t", "f"), "a", curve=True)` when its vector runs over time.

    `dims` holds the atom that each dimension runs over, with `a` for a plain index. `curve` tells a
    function from a vector in the last dimension. `kind` narrows the type, as in "audio" or "chroma".
    """

    dims: tuple[str, ...]
    atom: str
    curve: bool = False
    kind: str = ""

    def __str__(self) -> str:
        core = f"{self.dims[-1]}:{self.atom}" if self.curve else self.atom
        return "V" * (len(self.dims) - self.curve) + core

    def describe(self) -> str:
        """The type with what its short form leaves out."""
        if self.kind:
            return f"{self} ({self.kind})"
        if self.dims and not self.curve:
            return f"{self} (over {_SPOKEN[self.dims[-1]]})"
        return str(self)


AUDIO = Type(("t",), "a", True, "audio")

_SLOT = re.compile(r"((?:V(?:\[[a-z]\])?)*)(?:((?:1/)?[a-z]):)?((?:1/)?[a-z])")


class Slot(NamedTuple):
    """One side of a signature: a type that may hold variables."""

    text: str
    dims: tuple[str, ...]
    atom: str
    curve: bool

    @classmethod
    def read(cls, text: str) -> "Slot":
        found = _SLOT.fullmatch(text.strip())
        if not found:
            raise ExpressionError(f"{text.strip()!r} is not a type. Write one like a, t:a, Vf:a or x:y.")
        vectors, x, atom = found.groups()
        dims = tuple(over or "*" for over in re.findall(r"V(?:\[([a-z])\])?", vectors))
        return cls(text.strip(), dims + ((x,) if x else ()), atom, bool(x))

    def bind(self, given: Type, bound: dict[str, str]) -> bool:
        """Whether `given` fits, once lifted. A vector may stand where a function of its axis is wanted."""
        rank = len(self.dims)
        if len(given.dims) < rank or (rank and given.curve and not self.curve):
            return False
        core = given.dims[len(given.dims) - rank :]
        for wanted, got in zip((*self.dims, self.atom), (*core, given.atom), strict=True):
            if wanted != "*" and (wanted if wanted in ATOMS else bound.setdefault(wanted, got)) != got:
                return False
        return True


@dataclass(frozen=True)
class Signature:
    """A typing rule such as `x:y -> 1/x:y`."""

    inputs: tuple[Slot, ...]
    output: Slot

    @classmethod
    def read(cls, text: str) -> "Signature":
        left, arrow, right = text.partition("->")
        if not arrow:
            raise ExpressionError(f"the signature {text!r} has no '->'. Write one like 'x:y -> y'.")
        signature = cls(tuple(Slot.read(part) for part in left.split(",")), Slot.read(right))
        known = {name for slot in signature.inputs for name in (*slot.dims, slot.atom)} | {*ATOMS, "*"}
        for name in (*signature.output.dims, signature.output.atom):
            if name.removeprefix("1/") not in known:
                raise ExpressionError(f"the signature {text!r} gives {name!r}, which no input defines.")
        return signature

    def __str__(self) -> str:
        return f"{', '.join(slot.text for slot in self.inputs)} -> {self.output.text}"

    @cached_property
    def pointwise(self) -> bool:
        return not any(slot.dims for slot in (*self.inputs, self.output))

    def infer(self, given: tuple[Type, ...]) -> Type | None:
        """The output type, lifted over the vectors around the inputs, or None if they do not fit."""
        bound: dict[str, str] = {}
        if not all(slot.bind(got, bound) for slot, got in zip(self.inputs, given, strict=True)):
            return None
        leads = [got.dims[: len(got.dims) - len(s.dims)] for s, got in zip(self.inputs, given, strict=True)]
        lead = max(leads, key=len)
        if any(other != lead[: len(other)] for other in leads):
            return None
        widest = given[leads.index(lead)]

        def resolve(name: str) -> str:
            if name.startswith("1/"):
                return _RECIPROCAL[resolve(name[2:])]
            return "a" if name == "*" else bound.get(name, name)

        if self.pointwise or self.output == self.inputs[0] and widest is given[0]:
            return widest._replace(atom=resolve(self.output.atom))
        return Type(
            lead + tuple(map(resolve, self.output.dims)), resolve(self.output.atom), self.output.curve
        )
