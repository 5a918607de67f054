"""Patterns: expressions with holes, and the test of whether an expression fits one.

`?_T(p)` is one operator of type T over p, `*_T(p)` is any number that are all of type T, and `!_T(p)`
is one or more of which the last has type T. `_` is anything, `$name` is anything and remembered, and
`p|q` is either. `@statistic(p)` is any operator with that trait over p, `@a+b(p)` one with both traits, and
`@a-b(p)` one with the first only. A constant that is left out is free.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from eds.algebra.constants import Constant
from eds.algebra.expression import Expression
from eds.algebra.operators import Operator, all_operators, find_operator, operators_with
from eds.algebra.syntax import WILDCARDS, Term, read
from eds.errors import ExpressionError

Bindings = dict[str, Expression | Constant]


def parse_pattern(text: str) -> Term:
    """Read a pattern, with each trait spelt out as a choice of the operators that have it now."""
    term = read_pattern(text)
    if "@" not in text:
        return term
    spelt = spell_out(term, tuple(all_operators()))
    if spelt is None:
        raise ExpressionError(f"no operator has the traits that {text[:120]!r} asks for.")
    return spelt


@lru_cache(maxsize=1024)
def spell_out(term: Term, operators: tuple[Operator, ...]) -> Term | None:
    """The pattern with these operators in place of its traits, or None if nothing could then fit it."""
    args = [spell_out(arg, operators) if isinstance(arg, Term) else arg for arg in term.args]
    kept = tuple(arg for arg in args if arg is not None)
    if term.head == "|":
        return _choice(kept)
    if len(kept) < len(args):
        return None
    if term.head[0] != "@":
        return term._replace(args=kept)
    fitting = [
        op for op in operators_with(term.head, operators) if len(kept) <= op.arity + len(op.parameters)
    ]
    return _choice(Term(op.name, kept, term.type) for op in fitting)


def _choice(options: Iterable[Term | Constant]) -> Term | None:
    flat = tuple(
        o for one in options for o in (one.args if isinstance(one, Term) and one.head == "|" else [one])
    )
    if len(flat) == 1 and isinstance(flat[0], Term):
        return flat[0]
    return Term("|", flat) if flat else None


def heads_in(term: Term | Constant) -> Iterator[str]:
    """The head of every part of a pattern."""
    if isinstance(term, Term):
        yield term.head
        for arg in term.args:
            yield from heads_in(arg)


def read_pattern(text: str) -> Term:
    """Read a pattern, with each operator under its standard name. Traits stay as they are written."""
    if not isinstance(text, str):
        raise ExpressionError(f"a pattern is text such as '?_a(x)', not {type(text).__name__}.")
    term = _resolve(read(text))
    if isinstance(term, Constant):
        raise ExpressionError(f"{text[:60]!r} is not a pattern. Write one like ?_a(!_Va(Split(*_t:a(x)))).")
    return term


def _resolve(term: Term | Constant) -> Term | Constant:
    if isinstance(term, Constant) or not term.args:
        return term
    head = term.head
    if head in WILDCARDS and (len(term.args) != 1 or isinstance(term.args[0], Constant)):
        raise ExpressionError(f"{head} in a pattern takes exactly one branch, as in {head}_a(x).")
    if head[0].isalpha():
        operator = find_operator(head)
        head, most = operator.name, operator.arity + len(operator.parameters)
        if len(term.args) > most:
            raise ExpressionError(f"{head} takes at most {most} argument(s), but got {len(term.args)}.")
    return Term(head, tuple(map(_resolve, term.args)), term.type)


def matches(pattern: Term | Constant, value: Expression | Constant, bound: Bindings | None = None) -> bool:
    """Whether `value` fits. What each `$name` stood for is left in `bound`."""
    return _fits(pattern, value, {} if bound is None else bound, set())


def _fits(
    pattern: Term | Constant, value: Expression | Constant, bound: Bindings, failed: set[object]
) -> bool:
    if isinstance(pattern, Constant):
        same_value = isinstance(value, Constant) and pattern.value == value.value
        return (
            same_value and isinstance(value, Constant) and value.unit in (pattern.unit, pattern.unit or "Hz")
        )
    head = pattern.head
    if head == "_":
        return True
    if head[0] == "$":
        return bound.setdefault(head, value) == value
    if head == "|":
        return any(_tries(option, value, bound, failed) for option in pattern.args)
    if isinstance(value, Constant):
        return False
    typed = not pattern.type or pattern.type == str(value.type)
    if head not in WILDCARDS:
        pairs = zip(pattern.args, value.args, strict=False)
        return head == value.name and typed and all(_fits(p, v, bound, failed) for p, v in pairs)
    # Remembering dead ends keeps nested wildcards from taking exponential time.
    state = (id(pattern), id(value), *bound.items())
    if state in failed:
        return False
    inner = pattern.args[0]
    found = head == "*" and _tries(inner, value, bound, failed)
    if not found and typed and value.operator:
        below = value.child.spine() if head == "!" else [value.child]
        found = any(_tries(pattern if head == "*" else inner, node, bound, failed) for node in below)
    if not found:
        failed.add(state)
    return found


def _tries(
    pattern: Term | Constant, value: Expression | Constant, bound: Bindings, failed: set[object]
) -> bool:
    """One of several ways to fit. If it fails, it leaves no names bound for the next."""
    known = len(bound)
    if _fits(pattern, value, bound, failed):
        return True
    while len(bound) > known:
        bound.popitem()
    return False


def heads_of(pattern: Term) -> list[str]:
    """The operators that can stand at the root of a match, with "_" for any."""
    if pattern.head == "|":
        return [head for option in pattern.args if isinstance(option, Term) for head in heads_of(option)]
    return [pattern.head if pattern.head[0].isalpha() else "_"]


def may_fit(pattern: Term | Constant, *names: str) -> bool:
    """Whether a node could fit, judged by the names of its operator and of those down its first branch."""
    if not names or isinstance(pattern, Constant):
        return not names
    if pattern.head == "|":
        return any(may_fit(option, *names) for option in pattern.args)
    if not pattern.head[0].isalpha():
        return True
    return pattern.head == names[0] and (not pattern.args or may_fit(pattern.args[0], *names[1:]))


def headed_by(pattern: Term, head: str) -> Term:
    """The pattern without those alternatives at its root that `heads_of` lists under another head."""
    if pattern.head != "|":
        return pattern
    options = [option for option in pattern.args if isinstance(option, Term) and head in heads_of(option)]
    return options[0] if len(options) == 1 else Term("|", tuple(options), pattern.type)
