"""What the estimators that search have in common: their parameters, fitting, and the run folder."""

import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from eds.algebra import Array, Expression
from eds.combination.model import size_of
from eds.data import Dataset
from eds.data.labels import indicator_columns
from eds.errors import EDSError, EDSWarning
from eds.estimators.inputs import clips_of, jobs_of, labelled
from eds.evaluation import Resources
from eds.quoting import quoted
from eds.report.verdict import verdict
from eds.runs import EventRun, Run, load_run
from eds.runs.checkpoint import identity, pack_checkpoint, read_checkpoint, unpack_checkpoint
from eds.runs.folder import save_run
from eds.runs.parameters import audio_budget, make_resources, make_settings
from eds.runs.progress import SearchProgress
from eds.runs.resuming import discovery_for
from eds.search import Settings
from eds.tasks import Task

# From a key of a run's settings to the parameter that it stands for.
_SEARCH = {
    "max_time": "max_time",
    "generations": "generations",
    "threshold": "threshold",
    "fitness": "fitness",
    "strategy": "strategy",
    "vary": "vary",
    "noise": "noise",
    "population": "population",
    "patterns": "patterns",
    "include": "include",
    "exclude": "exclude",
    "seeds": "seed_expressions",
}
_SAVED = {"input_rate": "sample_rate", "features": "features"}


@dataclass(eq=False, repr=False, kw_only=True)
class SearchEstimator(BaseEstimator):  # type: ignore[misc]
    """Clips are paths, a list of arrays of any lengths, a 2-D array with a clip in each row, or a Dataset.

    Parameters
    ----------
    sample_rate : the rate in hertz of clips given as arrays. Files state their own.
    max_time : the search's limit in seconds. By default 60, or none if `generations` is given.
    generations : stop after this many, which makes the result repeatable.
    threshold : stop once the fitness, from 0 to 1, reaches this.
    features : the model to use: of any number of features, or "all". By default, validation's choice.
    test_size : the share of the clips to hold out, for the scores in `run_.evidence`.
    with_llds : make the default model of the LLDs and the discovered features together.
    fitness : "team" scores what a feature adds to the others, and "paper" scores it alone.
    strategy : "evolution", or "random" for the baseline in which no candidate has a parent.
    vary : how the copies of the clips vary: "auto", "none", or some of "gain", "noise", "room",
        "microphone", "pause" and "speed".
    noise : a folder of your own background recordings, to mix into the copies.
    population : the most candidates in a generation.
    patterns : search only inside these, such as "?_a(!_Va(Split(*_t:a(x))))".
    seed_expressions : formulas to start from.
    include, exclude : operator families to keep to, or to leave out.
    random_state : decides the split and the search.
    warm_start : continue the last search, on the same data, until its total meets the limits.
    n_jobs : cores to use; -1 for all.
    cache : the folder for intermediate results.
    memory : the budget, in bytes or as text such as "800MB". By default 4 GiB.
    scheduler : a Dask `Client`, or a scheduler's address, to evaluate on.
    verbose : show the search's progress on stderr.

    Attributes
    ----------
    run_ : the whole discovery, as `load_run` gives it.
    formulas_ : the features of the model in use, the best first.
    """

    sample_rate: float | None = None
    max_time: float | None = None
    generations: int | None = None
    threshold: float | None = None
    features: int | str | None = None
    test_size: float = 0.0
    with_llds: bool = False
    fitness: str = "team"
    strategy: str = "evolution"
    vary: str | Sequence[str] = "auto"
    noise: str | PathLike[str] | None = None
    population: int | None = None
    patterns: str | Sequence[str] | None = None
    seed_expressions: str | Sequence[str] | None = None
    include: str | Sequence[str] | None = None
    exclude: str | Sequence[str] | None = None
    random_state: int | np.random.RandomState | None = None
    warm_start: bool = False
    n_jobs: int | None = -1
    cache: str | PathLike[str] | None = None
    memory: int | str | None = None
    scheduler: Any = None
    verbose: bool = False

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Search, and fit the models. Clips of one group stay on one side of every split.

        A Dataset brings its own labels and groups. Ctrl-C ends the search and keeps the best so far.
        """
        y = y.toarray() if issparse(y) else y
        warm = self.warm_start and hasattr(self, "run_")
        dataset, settings, resources = self._prepare(X, y, groups, warm)
        searched, state = identity(dataset, settings, self.test_size), None
        if warm:
            if self._checkpoint is None:
                raise EDSError("the loaded run has no checkpoint to continue from. Set warm_start=False.")
            state = unpack_checkpoint(self._checkpoint, searched, "the search", "warm_start=False")
        with SearchProgress(settings) if self.verbose else nullcontext() as progress:
            run, state = discovery_for(dataset)(
                dataset,
                settings,
                resources,
                test_size=self.test_size,
                with_llds=self.with_llds,
                state=state,
                on_generation=progress.generation if progress else None,
                on_searched=progress.searched if progress else None,
            )
        if (columns := indicator_columns(y)) is not None:
            run.settings["indicator_columns"] = columns
        self._keep(run, pack_checkpoint(state, searched))
        if isinstance(run, Run) and run.evidence.results and not run.score().beats_chance:
            warnings.warn(verdict(run), EDSWarning, stacklevel=2)
        if run.sampled:
            warnings.warn(run.sampled, EDSWarning, stacklevel=2)
        if run.interrupted:
            message = f"interrupted: the model is the best of {state.generation} generations."
            warnings.warn(f"{message} With warm_start=True, fit goes on.", EDSWarning, stacklevel=2)
        return self

    @property
    def formulas_(self) -> list[Expression]:
        return self._run().formulas(self.features)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run folder, the same as `eds evolve` does but for the report."""
        run = self._run()
        own = {key: getattr(self, name) for key, name in _SAVED.items()}
        save_run(replace(run, settings=run.settings | own), folder, self._checkpoint, overwrite=overwrite)

    @classmethod
    def load(cls, folder: str | PathLike[str], **parameters: Any) -> Self:
        """A fitted estimator from a run folder, with the run's settings unless `parameters` replace them."""
        run = load_run(folder)
        names = {
            **_SEARCH,
            **_SAVED,
            "test_size": "test_size",
            "with_llds": "with_llds",
            "seed": "random_state",
        }
        stored = {
            name: run.settings[key] for key, name in names.items() if run.settings.get(key) not in (None, [])
        }
        estimator = cls(**stored | parameters)
        if not estimator._learns(run.task):
            raise EDSError(
                f"the run {quoted(folder)} predicts {run.task}. Load it with {run.task.estimator}."
            )
        estimator._keep(run, read_checkpoint(Path(folder).expanduser()))
        return estimator

    def _prepare(
        self, X: Any, y: Any, groups: Any, warm: bool = False
    ) -> tuple[Dataset, Settings, Resources]:
        self._check_parameters()
        given = {key: getattr(self, name) for key, name in _SEARCH.items()}
        settings = make_settings(seed=self._seed(warm), **given)
        resources = make_resources(jobs_of(self.n_jobs), self.cache, self.memory, self.scheduler)
        dataset = self._dataset(X, y, groups)
        if sum(4 * clip.duration * clip.sample_rate for clip in dataset.clips) > audio_budget(resources):
            dataset.release()
        return dataset, settings, resources

    def _dataset(self, X: Any, y: Any, groups: Any) -> Dataset:
        return labelled(X, y, groups, self.sample_rate, self._task(X, y))

    def _task(self, X: Any, y: Any) -> str | None:
        """How to read the labels. None leaves it to them."""
        raise NotImplementedError

    def _learns(self, task: Task) -> bool:
        return any(kind.__name__ == task.estimator for kind in type(self).__mro__)

    def _check_parameters(self) -> None:
        """Those that nothing else would look at before the search."""
        if not isinstance(self.test_size, Real):
            raise EDSError(f"test_size must be a fraction from 0 to below 1, not {self.test_size!r}.")
        if self.features is not None:
            size_of(self.features)

    def _seed(self, warm: bool) -> int:
        if isinstance(self.random_state, int | np.integer):
            return int(self.random_state)
        return self.run_.seed if warm else int(check_random_state(self.random_state).randint(2**31 - 1))

    def _keep(self, run: Run | EventRun, checkpoint: bytes | None) -> None:
        self.run_: Any = run
        self._checkpoint = checkpoint

    def _run(self) -> Run:
        check_is_fitted(self)
        return self.run_

    def _apply(self, method: Any, X: Any) -> Array:
        """One of the methods of `Run` that take clips."""
        return method(
            self._run(), clips_of(X), self.features, sample_rate=self.sample_rate, jobs=jobs_of(self.n_jobs)
        )

    def _repr_html_inner(self) -> str:
        """In a notebook, scikit-learn's diagram is followed by the run's summary."""
        return super()._repr_html_inner() + self._summary_html()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        bundle = super()._repr_mimebundle_(**options)
        return {kind: it + self._summary_html() * (kind == "text/html") for kind, it in bundle.items()}

    def _summary_html(self) -> str:
        return self.run_._repr_html_() if hasattr(self, "run_") else ""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def __sklearn_clone__(self) -> Self:
        """A Dask client is a live connection, which clones share since it cannot be copied."""
        unconnected = copy(self).set_params(scheduler=None)
        return BaseEstimator.__sklearn_clone__(unconnected).set_params(scheduler=self.scheduler)

    def __getstate__(self) -> dict[str, Any]:
        """A Dask client travels as its scheduler's address."""
        state = dict(super().__getstate__())
        if not isinstance(self.scheduler, str | None):
            state["scheduler"] = getattr(getattr(self.scheduler, "scheduler", None), "address", None)
        return state
