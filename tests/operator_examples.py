"""A valid expression for every registered operator, derived from the types alone."""

from functools import cache
from itertools import product

from eds.algebra import parse
from eds.algebra.expression import apply
from eds.algebra.operators import all_operators

SPECTRA = "Spectrogram(x, 46ms)"
BANDS = f"MelBands({SPECTRA}, 12)"
# The inputs that a search meets most come first.
COMMON = (
    f"Contours(Db({BANDS}))",
    "Envelope(x, 16ms)",
    SPECTRA,
    f"Db({BANDS})",
    "x",
    "Pitch(x)",
    "Rms(Split(x, 16ms))",
)


def fits(operator, branches):
    """The operator at its defaults on each branch that it takes, with the first second branch that fits."""
    others = [*map(parse, operator.partners), *branches[1:], branches[0]]
    for branch in branches:
        for rest in product(others, repeat=operator.arity - 1):
            if operator.infer((branch.type, *(other.type for other in rest))):
                yield apply(operator, (branch, *rest))
                break


@cache
def examples(most=3):
    """Each operator's name, with up to `most` expression texts that have it at the root."""
    branches = [parse(text) for text in COMMON]
    found = {}
    while waiting := [op for op in all_operators() if op.name not in found]:
        new = {op.name: built[:most] for op in waiting if (built := list(fits(op, branches)))}
        assert new, f"no expression gives an input for {[op.name for op in waiting]}"
        found |= new
        # A kind that only some operator makes, such as chroma, becomes an input in the next round.
        for built in new.values():
            if all(built[0].type != branch.type for branch in branches):
                branches.append(built[0])
    return {name: [str(expression) for expression in found[name]] for name in sorted(found)}
