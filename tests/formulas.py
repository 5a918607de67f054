"""Random well-typed expressions, and simulated clips to evaluate them on."""

import numpy as np

from eds.algebra.expression import SIGNAL, apply
from eds.algebra.operators import all_operators
from eds.errors import ExpressionError

RATE = 8000
CORE_FAMILIES = ("arithmetic", "bands", "contours", "correlation", "dynamics", "filters", "framing")
CORE_FAMILIES += ("peaks", "shape", "spectra", "statistics")


def simulated_audio(seed, seconds=0.6):
    """A tone that swells, in noise."""
    rng = np.random.default_rng(seed)
    times = np.arange(int(seconds * RATE)) / RATE
    swell = 1.2 + np.sin(2 * np.pi * rng.uniform(2, 7) * times)
    tone = np.sin(2 * np.pi * rng.uniform(150, 900) * times)
    return (0.2 * swell * (tone + 0.4 * rng.standard_normal(len(times)))).astype(np.float32)


def core_operators():
    return [
        operator for operator in all_operators() if operator.built_in and operator.family in CORE_FAMILIES
    ]


def random_expression(rng, operators, steps):
    """A second branch is an earlier step, and constants come from the search's grids."""
    made = [SIGNAL]
    for _ in range(20 * steps):
        operator, below = rng.choice(operators), made[-1]
        branches = [below, *(rng.choice(made) for _ in range(operator.arity - 1))]
        if len(made) <= steps and operator.infer(tuple(branch.type for branch in branches)):
            constants = [rng.choice(p.options(below.type)) for p in operator.parameters.values()]
            try:
                made.append(apply(operator, branches + constants))
            except ExpressionError:
                continue
    return made[-1]
