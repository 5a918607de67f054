"""How far a clip lies from its machine's normal sound. Exported files carry a copy."""

from collections.abc import Mapping

import numpy as np
from scipy.special import bdtrc

from eds.algebra.curve import Array

# In standard deviations: the most that one feature counts. A tone in one band must outweigh the usual
# scatter of all the others, which at 8 it did not on `machines`.
MOST_DEVIATIONS = 20.0
# A clip this far below the quiet normal clips is anomalous, whatever its features say.
SILENT_DB = 20.0
# An alarm names up to so many features: the furthest, and others that are at least so many deviations out.
MOST_REASONS, LEAST_DEVIATIONS = 3, 3.0
# A recording that is so many times as long as any training clip is judged in windows.
TOO_LONG = 1.5


def deviations(normal: Mapping[str, Array], values: Array) -> Array:
    """Clips × features, in standard deviations from one machine's mean."""
    return (values.astype(np.float64) - normal["means"]) / normal["spreads"]


def distance(normal: Mapping[str, Array], values: Array) -> Array:
    """Mahalanobis's: the RMS of the scaled differences, less what lies along the `axes` of normal change."""
    scaled = (values.astype(np.float64) - normal["means"]) * normal["scales"]
    capped = np.clip(scaled, -MOST_DEVIATIONS, MOST_DEVIATIONS)
    squares = np.square(capped).sum(axis=1) - np.square(capped @ normal["axes"].T).sum(axis=1)
    return np.sqrt(np.maximum(squares, 0) / values.shape[1])


def anomaly_scores(normal: Mapping[str, Array], columns: Array) -> Array:
    """Above 1, a clip is anomalous. `columns` hold its features, and then its RMS."""
    too_quiet = quieter_db(normal, columns[:, -1]) / SILENT_DB
    return np.maximum(distance(normal, columns[:, :-1]) / normal["limits"], too_quiet)


def quieter_db(normal: Mapping[str, Array], rms: Array) -> Array:
    return normal["quiet_db"] - 20 * np.log10(np.maximum(rms, 1e-6))


def furthest(signed: Array, families: Array, plain: Array) -> list[int]:
    """The features that one clip's deviations single out, each the furthest of its family of bands.

    Among those beyond the cap, the `plain` ones come first, in the order of their families.
    """
    far = np.abs(signed)
    order = np.lexsort((-far, families, ~plain, -np.minimum(far, MOST_DEVIATIONS)))
    firsts = order[np.sort(np.unique(families[order], return_index=True)[1])][:MOST_REASONS].tolist()
    return firsts[:1] + [index for index in firsts[1:] if far[index] >= LEAST_DEVIATIONS]


def of_machine(model: Mapping[str, Array], index: int) -> dict[str, Array]:
    """One machine's part of a model, whose arrays each have a row for every machine."""
    return {key: rows[index] for key, rows in model.items()}


def window_starts(samples: int, window: int, longest: float) -> Array:
    """Where the windows of a long recording begin. They cover it, and overlap as little as they can."""
    if samples <= TOO_LONG * longest:
        return np.empty(0, int)
    return np.linspace(0, samples - window, -(-samples // window)).round().astype(int)


def telling_window(scores: Array, false_alarms: float) -> int:
    """The window that stands for a recording, which so alarms only if more windows do than chance allows."""
    by_chance = np.count_nonzero(bdtrc(np.arange(len(scores) - 1), len(scores), false_alarms) > false_alarms)
    return int(np.argsort(-scores, kind="stable")[by_chance])
