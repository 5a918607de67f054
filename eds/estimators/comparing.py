"""`eds compare`, from Python."""

from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

from eds.data import outer_folds
from eds.data.recordings import Recordings
from eds.estimators.detector import EDSDetector
from eds.estimators.transformers import EDSTransformer
from eds.runs import comparison
from eds.runs.baselines import chosen_baselines
from eds.runs.events.comparison import EventComparison, compare_events
from eds.runs.progress import SearchProgress


def compare(
    X: Any,
    y: Any = None,
    groups: Any = None,
    *,
    baselines: str | Iterable[str] | None = None,
    **parameters: Any,
) -> comparison.Comparison | EventComparison:
    """Cross-validate the whole search against standard features. Limits hold for each fold.

    The data and the `parameters` are those of `EDSTransformer`, or a dataset of events.
    `baselines` join the LLDs: any of "mfcc",
    "egemaps" and "compare", or "none". By default they are all that are installed.
    """
    if isinstance(X, Recordings):
        return _compare_events(EDSDetector(**parameters), X, y, groups)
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


def _compare_events(detector: EDSDetector, recordings: Recordings, y: Any, groups: Any) -> EventComparison:
    _, settings, resources = detector._prepare(recordings, y, groups)
    splits = recordings.outer_folds(settings.seed)
    with SearchProgress(settings, len(splits)) if detector.verbose else nullcontext() as progress:
        told = (lambda fold, state: progress.generation(state, fold)) if progress else None
        return compare_events(splits, settings, resources, told)
