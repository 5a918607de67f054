"""Everything that the loaded packs and plugins declare, narrowed to the families in use."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from eds.algebra.expression import SIGNAL, Expression
from eds.algebra.operators import Operator, all_operators
from eds.algebra.packs import load_packs
from eds.algebra.parser import parse
from eds.device.budget import Device
from eds.errors import EDSError
from eds.knowledge.heuristics import Heuristic
from eds.knowledge.patterns import read_pattern, spell_out
from eds.knowledge.rewriting import Rule

_ENTRIES: dict[str, tuple[Any, str]] = {
    "RULES": (Rule, "rule(...)"),
    "HEURISTICS": (Heuristic, "score(...)"),
    "SEEDS": (str, "expressions as text"),
    "TEMPLATES": (str, "expressions as text"),
    "PATTERNS": (str | tuple, "patterns as text, or of (text, weight)"),
}
_ENTRIES |= {f"CONTOUR_{name}": _ENTRIES[name] for name in ("SEEDS", "PATTERNS", "TEMPLATES")}


def declared(name: str) -> list[Any]:
    """The entries of each module-level list with this name, such as "SEEDS", in a fixed order."""
    kinds, wanted = _ENTRIES.get(name, (object, "entries"))
    lists = {}
    for module in load_packs():
        found = vars(module).get(name, ())
        if not isinstance(found, list | tuple) or not all(isinstance(entry, kinds) for entry in found):
            raise EDSError(f"{name} in {module.__file__} must be a list of {wanted}.")
        lists[id(found)] = found
    return [entry for found in lists.values() for entry in found]


def baseline() -> dict[str, Expression]:
    """The low-level descriptors that a discovery is compared with, by name."""
    return {name: parse(text) for name, text in declared("LLDS")}


def seed_families(seeds: Iterable[Expression]) -> dict[Expression, list[Expression]]:
    """The seeds by their costliest step on a waveform, such as `Pvc(x)`, which they pay for once."""
    families: dict[Expression, list[Expression]] = {}
    for seed in seeds:
        costs = {n: n.operator.cost for _, n in seed.walk() if n.operator and n.child.type.kind == "audio"}
        families.setdefault(max(costs, key=costs.__getitem__, default=SIGNAL), []).append(seed)
    return families


@dataclass(frozen=True)
class Library:
    """`operators` are those that may be drawn. One that holds a template comes in through `templates`."""

    operators: list[Operator]
    heuristics: list[Heuristic]
    rules: list[Rule]
    seeds: list[str]
    patterns: dict[str, float]
    templates: list[str]
    device: Device | None = None

    @classmethod
    def load(
        cls,
        include: Sequence[str] = (),
        exclude: Sequence[str] = (),
        prefix: str = "",
        device: Device | None = None,
    ) -> "Library":
        """With `include`, only those families. Seeds, patterns and rules that need another are dropped.

        The `prefix` "CONTOUR_" gives the seeds and patterns of a search for events. With a `device`, only
        the operators that it can compute are kept.
        """
        known = all_operators()
        families = sorted({op.family for op in known})
        for family in (*include, *exclude):
            if family not in families:
                raise EDSError(f"there is no operator family {family!r}. Choose from: {', '.join(families)}.")
        kept = [op for op in known if (not include or op.family in include) and op.family not in exclude]
        kept = [op for op in kept if not device or device.searches(op)]
        banned = {name.lower() for op in known if op not in kept for name in (op.name, *op.aliases)}

        def allowed(text: str) -> bool:
            return banned.isdisjoint(
                re.findall(r"(?<![\w@+-])([a-z][a-z0-9]*)(?:_[vtfa:]+)?\s*\(", text.lower())
            )

        def usable(text: str) -> str:
            """Without the step that drops the signal's silences, where that step is left out."""
            for op in known:
                if op.has("drops_silence") and op.name.lower() in banned:
                    text = text.replace(f"{op.name}(x)", "x")
            return text

        # A pattern is its text, or its text with how many times as often as others it is drawn.
        weighted = [
            (entry, 1.0) if isinstance(entry, str) else entry for entry in declared(f"{prefix}PATTERNS")
        ]
        patterns = {}
        for text, weight in weighted:
            text = usable(text)
            spelt = spell_out(read_pattern(text), tuple(kept)) if "@" in text else text
            if spelt and allowed(str(spelt)):
                patterns[str(spelt)] = weight
        return cls(
            [
                op
                for op in kept
                if not op.has("limits_band") and not any(it.learnt for it in op.parameters.values())
            ],
            declared("HEURISTICS"),
            [rule for rule in declared("RULES") if allowed(rule.right)],
            list(dict.fromkeys(filter(allowed, map(usable, declared(f"{prefix}SEEDS"))))),
            patterns,
            list(filter(allowed, map(usable, declared(f"{prefix}TEMPLATES")))),
            device,
        )
