"""Declaring an operator, and finding one by name."""

import difflib
import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from eds.algebra.constants import Choice, Count, Hertz, Number, Parameter, Seconds
from eds.algebra.curve import Array, Axis
from eds.algebra.fingerprint import fingerprint
from eds.algebra.lifting import Lifted
from eds.algebra.packs import load_packs
from eds.algebra.traits import checked
from eds.algebra.twins import Twin
from eds.algebra.types import Signature, Type
from eds.errors import EDSError, ExpressionError

Function = TypeVar("Function", bound=Callable[..., Any])
AxesRule = Callable[..., Axis | tuple[Axis, ...]]
MAX_RANK = 3


@dataclass(eq=False)
class Operator:
    """A plain function with its typing rule. The arguments of `operator` describe the fields."""

    name: str
    function: Callable[..., Any]
    signature: Signature
    parameters: dict[str, Parameter]
    defaults: dict[str, Any]
    family: str
    takes: tuple[str, ...]
    gives: str | None
    says: str
    unit: str | Mapping[str, str] | None
    axes: AxesRule | None
    traits: frozenset[str]
    aliases: tuple[str, ...]
    partners: tuple[str, ...]
    cost: float
    overhead: float
    shown: int
    vectorised: bool
    float32: bool
    lifts: bool
    joint_channels: bool
    twin: Twin | None
    _inferred: dict[tuple[Type, ...], Type | None] = field(default_factory=dict, repr=False)
    _version: str = field(default="", repr=False)

    def __repr__(self) -> str:
        return f"<operator {self.name}: {self.signature}>"

    @cached_property
    def arity(self) -> int:
        return len(self.signature.inputs)

    def has(self, trait: str) -> bool:
        """Whether it has a trait of `eds.algebra.traits`, declared or implied."""
        return trait in self._all_traits

    @cached_property
    def _all_traits(self) -> frozenset[str]:
        rule = self.signature
        implied = {
            "any": True,
            "pointwise": rule.pointwise,
            "keeps_axes": rule.pointwise and self.arity == 1,
            "reduces": len(rule.inputs[0].dims) == 1 and not rule.output.dims,
            f"gives_{self.gives}": bool(self.gives),
        }
        return self.traits | {trait for trait, holds in implied.items() if holds}

    @cached_property
    def inherits_axes(self) -> bool:
        """Whether the result lies on the last axes of the first branch, or on none."""
        returned = getattr(self.function, "__annotations__", {}).get("return")
        return not self.signature.output.dims or returned in (Array, np.ndarray)

    @cached_property
    def axis_constants(self) -> tuple[str, ...]:
        """The constants that the result's axes may depend on."""
        if self.axes is None:
            return () if self.inherits_axes else tuple(self.parameters)
        return tuple(name for name in inspect.signature(self.axes).parameters if name in self.parameters)

    @property
    def built_in(self) -> bool:
        return self.function.__module__.startswith("eds.")

    @property
    def version(self) -> str:
        """Worked out anew for a user's operator: a notebook can change what it calls at any time."""
        if not (self._version and self.built_in):
            rule = (str(self.signature), self.vectorised, self.float32, self.lifted.limits)
            self._version = fingerprint((self.function, Lifted, rule))
        return self._version

    @cached_property
    def lifted(self) -> Lifted:
        return Lifted(
            self.function,
            tuple(len(slot.dims) for slot in self.signature.inputs),
            len(self.signature.output.dims),
            self.vectorised,
            self.float32,
            {name: p.limits for name, p in self.parameters.items() if p.branch_atom},
        )

    def infer(self, given: tuple[Type, ...]) -> Type | None:
        """The output type for inputs of these types, or None if they do not fit."""
        if given not in self._inferred:
            result = self.signature.infer(given)
            lifted = len(given[0].dims) > len(self.signature.inputs[0].dims)
            wrong_kind = self.takes and given[0].kind not in self.takes
            if result is None or wrong_kind or (lifted and not self.lifts) or len(result.dims) > MAX_RANK:
                result = None
            elif self.gives is not None:
                result = result._replace(kind=self.gives)
            self._inferred[given] = result
        return self._inferred[given]


REGISTRY: dict[str, Operator] = {}


def operator(
    signature: str,
    *,
    name: str | None = None,
    takes: str | Sequence[str] = (),
    gives: str | None = None,
    says: str = "",
    unit: str | Mapping[str, str] | None = None,
    axes: AxesRule | None = None,
    traits: Sequence[str] = (),
    family: str | None = None,
    aliases: Sequence[str] = (),
    partners: Sequence[str] = (),
    cost: float = 20.0,
    overhead: float = 30.0,
    shown: int | None = None,
    vectorised: bool = False,
    float32: bool = False,
    lifts: bool = True,
    joint_channels: bool = False,
    twin: Twin | None = None,
    **constants: Parameter,
) -> Callable[[Function], Function]:
    """Register a plain function as an operator, and return it unchanged.

    The function takes one `Curve` per branch, then its constants, each with a default. It returns an
    array if the result keeps or drops the input's axis, and a `Curve` if it makes new axes.

    Parameters
    ----------
    signature : the typing rule, such as "x:y -> y", "t:a -> V[t]f:a" or "y, y -> y".
    name : the name in expressions. By default the function's, in CamelCase.
    takes, gives : the kinds, such as "audio", that the first branch may have and that the result has.
    says : a noun phrase, in which {0} and {1} are branches and {cutoff_hz} is a constant.
    unit : of the result, such as "dB", "{0}/{axis}" or "" for a pure number; `eds.algebra.units` has the
        forms. A dict gives one for each named column. By default it follows from the signature, and a plain
        `a` is in arbitrary units.
    axes : for a function that returns a `Curve`: its axes, from those that it reads of the first branch and
        from any constants, which are passed by name. Without this, the search runs the function on noise.
    traits : what is true of it, such as "statistic", "never_negative" or "ignores_shift". Rewrite rules
        and heuristics apply to it by these. `eds operators --markdown` lists them.
    family : for including and leaving out operators together. By default the module's name.
    aliases : other names that the parser accepts.
    partners : expressions that the search tries as the second branch.
    cost, overhead : nanoseconds per input value and microseconds per call, for the search's budget.
    shown : how many constants are printed even at their defaults. By default all.
    vectorised : the function works on the last axes of an array with any leading ones.
    float32 : the function is handed float32, not float64.
    lifts : False when the result's length depends on the values, so that rows cannot be stacked.
    joint_channels : an audio operator that treats leading dimensions as the channels of one recording.
    twin : how to call the C function of the same name, in a .c file named as the module.
    **constants : the range of each constant. Without one, a name that ends in `_hz` or `_s` gives the
        unit, and the search stays within a factor of four of the default.
    """
    if not isinstance(signature, str):
        raise EDSError('@operator needs a signature, as in @operator("t:a -> a").')
    rule = Signature.read(signature)

    def register(function: Function) -> Function:
        title = name or "".join(word.capitalize() for word in function.__name__.split("_"))
        if not re.fullmatch(r"[A-Z][A-Za-z0-9]*", title):
            raise EDSError(
                f"{title!r} cannot name an operator. Pass name= a capitalised word such as 'Crest'."
            )
        defaults = _defaults(function, len(rule.inputs), constants)
        declared = Operator(
            name=title,
            function=function,
            signature=rule,
            parameters={key: constants.get(key) or _guess(key, value) for key, value in defaults.items()},
            defaults=defaults,
            family=family
            or re.sub(r"^eds(\.operators\.|_plugin_|\.)", "", function.__module__).split(".")[0],
            takes=(takes,) if isinstance(takes, str) else tuple(takes),
            gives=gives,
            says=says,
            unit=unit,
            axes=axes,
            traits=checked(traits),
            aliases=tuple(aliases),
            partners=tuple(partners),
            cost=cost,
            overhead=overhead,
            shown=len(defaults) if shown is None else shown,
            vectorised=vectorised,
            float32=float32,
            lifts=lifts,
            joint_channels=joint_channels,
            twin=twin,
        )
        _enter(declared)
        return function

    return register


def _defaults(function: Callable[..., Any], arity: int, constants: dict[str, Parameter]) -> dict[str, Any]:
    arguments = list(inspect.signature(function).parameters.values())
    defaults = {argument.name: argument.default for argument in arguments[arity:]}
    if len(arguments) < arity:
        raise EDSError(
            f"{function.__name__} must take {arity} curve(s), one for each input of its signature."
        )
    for key in (*defaults, *constants):
        if not isinstance(defaults.get(key), int | float | str):
            raise EDSError(f"{function.__name__} needs an argument {key!r} with a number or word as default.")
    return defaults


def _guess(name: str, default: float | str) -> Parameter:
    if isinstance(default, str):
        return Choice(default)
    low, high = sorted((default / 4, default * 4)) if default else (0, 1)
    if name.endswith(("_hz", "_s")):
        return Hertz(low, high) if name.endswith("_hz") else Seconds(low, high)
    if isinstance(default, int):
        return Count(int(low) or min(default, 1), int(high), limits=(-1e6, 1e6))
    return Number(low, high, limits=(-1e9, 1e9))


def _enter(declared: Operator) -> None:
    module = declared.function.__module__
    if not declared.built_in:
        load_packs()
    taken = REGISTRY.get(declared.name)
    if taken and taken.function.__module__ != module and taken.built_in:
        raise EDSError(f"an operator named {declared.name} exists already. Pass another name= to @operator.")
    REGISTRY[declared.name] = declared


def all_operators() -> list[Operator]:
    """Every known operator, by name."""
    load_packs()
    return [REGISTRY[name] for name in sorted(REGISTRY)]


def operators_with(traits: str, among: Iterable[Operator]) -> list[Operator]:
    """Those that fit a text such as "statistic", "ignores_shift+ignores_scale" or "reduces-statistic"."""
    wanted = {name: sign != "-" for sign, name in re.findall(r"([+-]?)(\w+)", traits)}
    checked(wanted, implied=True)
    return [op for op in among if all(op.has(name) == holds for name, holds in wanted.items())]


def find_operator(name: str) -> Operator:
    """The operator with this name or alias, in any letter case."""
    if name in REGISTRY:
        return REGISTRY[name]
    names = {known.lower(): op for op in all_operators() for known in (op.name, *op.aliases)}
    if name.lower() in names:
        return names[name.lower()]
    close = difflib.get_close_matches(name.lower(), names, n=1)
    hint = f"Did you mean {names[close[0]].name}? " if close else ""
    raise ExpressionError(
        f"there is no operator {name[:60]!r}. {hint}`eds operators` lists them, and --plugin loads your own."
    )
