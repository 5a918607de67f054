"""The feature sets that `compare` sets beside the LLDs."""

import warnings
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array, parse
from eds.algebra.passband import EVERYTHING, Passband
from eds.data import Clip, Dataset
from eds.errors import EDSError
from eds.evaluation import Resources, map_in_order
from eds.evaluation.extraction import Extractor, finite
from eds.knowledge.library import declared
from eds.quoting import quoted

# openSMILE gives nothing for a clip that is shorter than a few of its frames.
_SHORTEST_S = 0.2


class Baseline(NamedTuple):
    columns: Callable[[Dataset, Passband, Resources], Array]
    package: str = "eds"


def _mfcc(dataset: Dataset, band: Passband, resources: Resources) -> Array:
    formulas, rate = list(map(parse, declared("MFCC_STATISTICS"))), dataset.sample_rate
    widths = [np.size(getattr(formula(np.ones(rate), rate), "values", 0)) for formula in formulas]
    extractor = Extractor(list(map(band.formula, formulas)), rate, resources.memory, widths)
    parts = map_in_order(extractor, extractor.blocks(dataset.clips), resources, extractor.bytes_for)
    return finite(np.concatenate(list(parts)))


def _opensmile(feature_set: str, dataset: Dataset, band: Passband, resources: Resources) -> Array:
    with warnings.catch_warnings(action="ignore"):
        return finite(
            np.array([smile_features(feature_set, clip, band) for clip in dataset.clips], np.float32)
        )


def smile_features(feature_set: str, clip: Clip, band: Passband = EVERYTHING) -> Array:
    """At the clip's own rate. openSMILE reads 16 bits, so audio beyond full scale is turned down."""
    samples = band.samples(clip.samples(), clip.sample_rate)
    samples = np.pad(samples, (0, max(0, round(_SHORTEST_S * clip.sample_rate) - len(samples))))
    return smile(feature_set)(samples / max(1, 1.0001 * np.abs(samples).max()), clip.sample_rate).ravel()


@cache
def smile(feature_set: str) -> Any:
    import opensmile

    return opensmile.Smile(feature_set=opensmile.FeatureSet[feature_set])


BASELINES = {
    "mfcc": Baseline(_mfcc),
    "egemaps": Baseline(partial(_opensmile, "eGeMAPSv02"), "opensmile"),
    "compare": Baseline(partial(_opensmile, "ComParE_2016"), "opensmile"),
}


def installed_baselines() -> list[str]:
    return [key for key, baseline in BASELINES.items() if find_spec(baseline.package)]


def named_baselines(names: str | Iterable[str] | None) -> list[str] | None:
    """From a list, from between commas, or "none"."""
    if names is None:
        return None
    listed = [name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in listed:
        if name not in (*BASELINES, "none"):
            raise EDSError(
                f"there is no baseline {quoted(name)}. Choose from {', '.join(BASELINES)} or none."
            )
        if name in BASELINES and name not in installed_baselines():
            raise EDSError(f"the baseline {name} needs a package: pip install {BASELINES[name].package}")
    return [key for key in BASELINES if key in listed]
