"""Text to typed expression."""

import copyreg
from collections.abc import Mapping

from eds.algebra.constants import Constant
from eds.algebra.expression import SIGNAL, Expression, apply
from eds.algebra.operators import find_operator
from eds.algebra.syntax import MAX_LENGTH, Term, read
from eds.errors import ExpressionError


def parse(text: str) -> Expression:
    """Read a formula such as "MaxPos(FFT(LpFilter(x, 700Hz)))".

    The result has a `type`, prints as text that parses back to it, and can be called with
    `(audio, sample_rate)`.
    """
    if not isinstance(text, str):
        raise ExpressionError(f"an expression is text such as 'Rms(x)', not {type(text).__name__}.")
    built = build(read(text), {})
    if isinstance(built, Constant):
        raise ExpressionError(f"{text[:60]!r} does not use the signal. Apply an operator to x, as in Rms(x).")
    if len(built.text) > MAX_LENGTH:
        raise ExpressionError(
            f"written out with its constants, the expression has {len(built.text):,} characters, and the "
            f"limit is {MAX_LENGTH:,}."
        )
    return built


# An expression is pickled as its text, so that no operator's code travels with it.
copyreg.pickle(Expression, lambda expression: (parse, (expression.text,)))


def build(term: Term | Constant, bound: Mapping[str, Expression | Constant]) -> Expression | Constant:
    """Type a term from the leaves up, with each `$name` taken from `bound`."""
    if isinstance(term, Constant):
        return term
    if term.head in bound:
        return bound[term.head]
    if not term.head[0].isalpha():
        raise ExpressionError(f"{term.head!r} belongs in a pattern, not in an expression. Name an operator.")
    built = SIGNAL
    if term.head != "x":
        built = apply(find_operator(term.head), [build(arg, bound) for arg in term.args])
    if term.type and term.type != str(built.type):
        raise ExpressionError(f"type error: {term.head} is marked as {term.type}, but gives {built.type}.")
    return built
