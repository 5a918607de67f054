"""The traits that an operator can declare. Rules, heuristics, patterns and sentences ask for them by name.

A trait speaks of the first branch. One that is not declared is unknown, and nothing is concluded from that.
"""

import difflib
from collections.abc import Iterable

from eds.errors import ExpressionError

DECLARED = {
    # The sign of the result.
    "never_negative": "The result is never negative.",
    "keeps_sign": "The result is never negative if no branch is.",
    "signed": "The result can be negative even if no branch is.",
    # What makes no difference to it.
    "ignores_sign": "The signs of the values make no difference.",
    "ignores_shift": "Adding a constant to the values makes no difference.",
    "ignores_scale": "Multiplying the values by a positive factor, such as a gain, makes no difference.",
    "compares_points": "It only compares values, so a shift or a positive factor can only tip a tie.",
    "commutative": "The two branches may be swapped.",
    # What it does.
    "keeps_axes": "The result lies on the same points as the branch.",
    "statistic": "It gives one number, whatever the order of the values.",
    "robust": "It gives one number, which no single point decides.",
    "picks": "The result is one or more of the values, unchanged.",
    "order_statistic": "It gives the value of a certain rank, such as the highest or the middle one.",
    "pooled": "On equally long frames, the result of their results is that of all their values.",
    "rising": "Each point is a rising function of the size of the value there.",
    "logarithm": "It turns ratios into differences.",
    "centres": "The result has a mean of zero.",
    "rescales": "It shifts or scales the whole curve to a standard level.",
    "pools_bins": "It averages the bins of a spectrum in wider bands.",
    "limits_band": "It keeps one band of the audio, as `--band` does. A search never draws it.",
    # Artefacts.
    "false_ends": "Its first or last points in time come from padding, or stand in for what is missing.",
    "ignores_ends": "A stray value at either end of a contour hardly moves it.",
    "amplifies_silence": "It makes as much of the faintest noise in a silent frame as of a sound.",
    "drops_silence": "It leaves out silent or unvoiced stretches, and so shortens the time axis.",
    # What it is made for.
    "reads_contour": "It is made for a contour, and means little on a waveform.",
    "reads_weights": "It reads the values as weights along the axis, so signed values mislead it.",
    "reads_magnitudes": "It reads the fine structure of a sound's plain magnitude spectrum.",
    "reads_peaks": "It describes the local maxima of the curve.",
}
# These follow from the rest of the declaration, as does `gives_KIND` for the kind of the result.
IMPLIED = {
    "any": "Every operator.",
    "pointwise": "Each point of the result depends on one point of each branch.",
    "reduces": "It gives one number for each curve.",
}


def checked(traits: Iterable[str], *, implied: bool = False) -> frozenset[str]:
    """The names as a set, if each is that of a trait."""
    names = frozenset(traits.split() if isinstance(traits, str) else traits)
    known = [*DECLARED, *(IMPLIED if implied else ())]
    for name in sorted(names.difference(known), key=str):
        if implied and name.startswith("gives_"):
            continue
        close = difflib.get_close_matches(str(name).lower(), known, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(known)}."
        raise ExpressionError(f"there is no trait {name!r}{'' if implied else ' to declare'}. {hint}")
    return names
