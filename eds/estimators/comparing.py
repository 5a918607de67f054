"""`eds compare`, from Python."""

from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

from eds.data import outer_folds
from eds.estimators.transformers import EDSTransformer
from eds.runs import comparison
from eds.runs.baselines import chosen_baselines
from eds.runs.progress import SearchProgress


def compare(
    X: Any,
    y: Any = None,
    groups: Any = None,
    *,
    baselines: str | Iterable[str] | None = None,
    **parameters: Any,
) -> comparison.Comparison:
    """Cross-validate the whole search against standard features. Limits hold for each fold.

    The data and the `parameters` are those of `EDSTransformer`. `baselines` join the LLDs: any of "mfcc",
    "egemaps" and "compare", or "none". By default they are all that are installed.
    """
    estimator, chosen = EDSTransformer(**parameters), chosen_baselines(baselines)
    dataset, settings, resources = estimator._prepare(X, y, groups)
    splits = outer_folds(dataset, settings.seed)
    with SearchProgress(settings, len(splits)) if estimator.verbose else nullcontext() as progress:
        return comparison.compare(
            dataset,
            settings,
            resources,
            splits=splits,
            baselines=chosen,
            on_generation=(lambda fold, state: progress.generation(state, fold)) if progress else None,
        )
