"""Scoring the method: the whole discovery is repeated inside each fold, and set beside standard features."""

import warnings
from collections.abc import Sequence

from eds.data import Dataset
from eds.errors import EDSWarning
from eds.evaluation import Resources
from eds.pipeline.checkpoint import Checkpoints
from eds.pipeline.discovery import Fingerprints, discover_on, task_for
from eds.pipeline.twins import linked
from eds.results.comparison import OWN, Comparison, FoldResult
from eds.runs.run import recurring
from eds.search import Settings
from eds.tasks.progress import Progress

_SIZES = {"best_eds": 1, "eds_8": 8, "eds_32": 32, OWN: None}


def compare(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    baselines: Sequence[str] | None = (),
    most_folds: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """On the data's own folds, or else five of whole units. `settings` hold for each fold.

    `baselines` name what joins the LLDs. None is all that are installed.
    """
    runs, folds = [], []
    with resources.opened() as resources:
        task, prints = task_for(dataset, settings, resources, progress), Fingerprints(dataset, resources)
        dataset = task.prepared(dataset)
        dataset = linked(dataset, prints.of(dataset))
        splits = dataset.outer_folds(settings.seed)[:most_folds]
        rivals_of = task.score_rivals(dataset, baselines)
        for number, (training, test) in enumerate(splits):
            task.progress.fold(number, len(splits))
            # A fold's warnings are much like the others', so the first fold's stand for all.
            with warnings.catch_warnings():
                if number:
                    warnings.simplefilter("ignore", EDSWarning)
                run, llds = discover_on(task, training, test, Checkpoints(), prints, changed=False)
            if run.interrupted:
                raise KeyboardInterrupt
            assert llds is not None
            runs.append(run)
            rivals, cards = (
                rivals_of(run, training, test),
                {key: run.held_out(size) for key, size in _SIZES.items()},
            )
            folds.append(
                FoldResult(
                    cards | rivals.scorecards | {"lld_combination": llds}, run.features, rivals.best_lld
                )
            )
    notes = [*dataset.notes, *filter(None, [runs[0].sampled])]
    return Comparison(
        folds, recurring(runs, "folds"), settings.seed, dataset.folds is not None, runs[0].warnings, notes
    )
