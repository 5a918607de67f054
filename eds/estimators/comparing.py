"""`eds compare`, from Python."""

from collections.abc import Iterable
from typing import Any

from eds.estimators.transformers import EDSTransformer
from eds.pipeline import comparison
from eds.results.comparison import Comparison
from eds.tasks.baselines import named_baselines


def compare(
    X: Any,
    y: Any = None,
    groups: Any = None,
    *,
    baselines: str | Iterable[str] | None = None,
    **parameters: Any,
) -> Comparison:
    """Cross-validate the whole search against standard features. Limits hold for each fold.

    The data and the `parameters` are those of `EDSTransformer`, or a dataset of any task. `baselines` join
    the LLDs: any of "mfcc", "egemaps" and "compare", or "none". By default they are all that are installed.
    """
    estimator, named = EDSTransformer(**parameters), named_baselines(baselines)
    dataset, settings, resources = estimator._prepare(X, y, groups)
    with estimator._progress(settings) as progress:
        return comparison.compare(dataset, settings, resources, baselines=named, progress=progress)
