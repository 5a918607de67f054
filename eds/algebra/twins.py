"""An operator's C twin: how the function of its name, in the .c file beside its module, is called.

The function takes, in this order:

1. each branch, as `float v`, as `const float *v, int n`, or as `const float *v, int frames, int n`;
2. `int t`, the number of the row, in the forms "stepping", "indexed" and "transposing";
3. `float *memory`, if the twin declares some;
4. `float *out`, unless it returns one `float`;
5. its `arguments`.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from eds.algebra.curve import Array, Axis

# An array becomes a table in flash, of its own integer type or of floats. An Axis becomes a `const axis *`.
Argument = int | float | Array | Axis
Form = Literal["whole", "in place", "cutting", "stepping", "framing", "convolving", "indexed", "transposing"]


class NoTwin(Exception):
    """A formula cannot be computed in C. The message names the step."""


@dataclass(frozen=True)
class Twin:
    """A rule here is a number, or a function of the axes that the operator reads and of constants by name.

    Parameters
    ----------
    work : a rule for the instructions that a Cortex-M4F takes for each value read.
    arguments : a function like a rule. By default they are the constants. It may raise `NoTwin`.
    memory : a rule for how many floats it needs. Only a stepping twin's are kept from one call to the next.
    form :
        "whole": it does what the plain function does to one row.
        "in place": the same, and `out` may be its branch.
        "cutting": in place too. It leaves out points, and returns how many are left on its first axis.
        "stepping": it gets one point or frame in time, and gives one. So it can work as the audio arrives.
        "framing": it gets one frame of its branch, which is short only if the whole branch is.
        "convolving": it gets a frame of the signal, and room for as much. It gives the values for which the
        whole filter fits into that frame, as many as lie from one frame to the next.
        "indexed": it gets its whole branch, and gives row `t` of the result.
        "transposing": indexed, where row `t` of the result is point `t` of each row of the branch.
    frames : for those two forms, a function for the points in a frame and from one frame to the next.
    running : a rule for the memory of a second, stepping function `NAME_running`, which returns the result
        of the points so far. With it, a contour is reduced without being kept.
    """

    work: float | Callable[..., float]
    arguments: Callable[..., Sequence[Argument]] | None = None
    memory: int | Callable[..., int] = 0
    form: Form = "whole"
    frames: Callable[..., tuple[int, int]] | None = None
    running: int | Callable[..., int] = 0


def follow(rule: Callable[..., Any] | float, axes: Sequence[Axis], constants: Mapping[str, Any]) -> Any:
    """What a rule gives. It is handed only the constants that it names."""
    if not callable(rule):
        return rule
    return rule(*axes, **{name: constants[name] for name in _names(rule) if name in constants})


@cache
def _names(rule: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(rule).parameters)
