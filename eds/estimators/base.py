"""What the estimators that search have in common: their parameters, fitting, and the run folder."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from eds.algebra import Array, Expression
from eds.api import OpenRun, load_run
from eds.data import Dataset
from eds.data.labels import indicator_columns
from eds.errors import EDSError, EDSWarning
from eds.estimators.connected import Connected
from eds.estimators.inputs import clips_of, jobs_of, labelled
from eds.evaluation import Resources
from eds.pipeline.checkpoint import Checkpoints, read_checkpoint
from eds.pipeline.discovery import discover
from eds.pipeline.parameters import at_working_rate, audio_budget, make_resources, make_settings
from eds.predictors.predictor import size_of
from eds.quoting import quoted
from eds.report.verdict import is_meaningful, verdict
from eds.runs.folder import save_run
from eds.search import Settings
from eds.tasks.progress import Progress, ShownProgress

# From a key of a run's settings to the parameter that it stands for.
_SEARCH = {
    "max_time": "max_time",
    "generations": "generations",
    "threshold": "threshold",
    "fitness": "fitness",
    "strategy": "strategy",
    "vary": "vary",
    "noise": "noise",
    "band": "band",
    "population": "population",
    "device": "device",
    "flash": "flash",
    "ram": "ram",
    "patterns": "patterns",
    "include": "include",
    "exclude": "exclude",
    "seeds": "seed_expressions",
}
_SAVED = {"input_rate": "sample_rate", "features": "features"}


@dataclass(eq=False, repr=False, kw_only=True)
class SearchEstimator(Connected):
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
        "microphone", "pause", "speed" and "background".
    noise : a folder of your own background recordings, to mix into the copies.
    band : use only these frequencies, as (500, 10000) in hertz or "0.5kHz-10kHz".
    population : the most candidates in a generation.
    patterns : search only inside these, such as "?_a(!_Va(Split(*_t:a(x))))".
    seed_expressions : formulas to start from.
    include, exclude : operator families to keep to, or to leave out.
    device : find a model that `eds.export.export_c` can write for a microcontroller.
    flash, ram : its budgets, in bytes or as text such as "48KB".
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
    band: str | tuple[float, float] | None = None
    population: int | None = None
    patterns: str | Sequence[str] | None = None
    seed_expressions: str | Sequence[str] | None = None
    include: str | Sequence[str] | None = None
    exclude: str | Sequence[str] | None = None
    device: bool = False
    flash: int | str | None = None
    ram: int | str | None = None
    random_state: int | np.random.RandomState | None = None
    warm_start: bool = False
    n_jobs: int | None = -1
    cache: str | PathLike[str] | None = None
    memory: int | str | None = None
    scheduler: Any = None
    verbose: bool = False
    # The tasks whose runs it can load.
    _tasks: ClassVar[tuple[str, ...]]
    # Its own parameters that are settings of a run, under the same names.
    _own_settings: ClassVar[tuple[str, ...]] = ()
    # Under scikit-learn's metadata routing, groups reach the search without being asked for.
    __metadata_request__fit = {"groups": True}

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Search, and fit the models. Clips of one group stay on one side of every split.

        A Dataset brings its own labels and groups. Ctrl-C ends the search and keeps the best so far.
        """
        y = y.toarray() if issparse(y) else y
        warm = self.warm_start and hasattr(self, "run_")
        dataset, settings, resources = self._prepare(X, y, groups, warm)
        if warm and self._checkpoint is None:
            raise EDSError("the loaded run has no checkpoint to continue from. Set warm_start=False.")
        checkpoints = Checkpoints(self._checkpoint if warm else None)
        with self._progress(settings) as progress:
            run = discover(
                dataset,
                settings,
                resources,
                test_size=self.test_size,
                with_llds=self.with_llds,
                checkpoints=checkpoints,
                progress=progress,
            )
        if (columns := indicator_columns(y)) is not None:
            run.settings["indicator_columns"] = columns
        self._keep(OpenRun.of(run), checkpoints.packed())
        if not is_meaningful(run):
            warnings.warn(verdict(run), EDSWarning, stacklevel=2)
        if run.sampled:
            warnings.warn(run.sampled, EDSWarning, stacklevel=2)
        if run.interrupted:
            message = f"interrupted: the model is the best of {len(run.history)} generations."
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
            **{name: name for name in cls._own_settings},
            "test_size": "test_size",
            "with_llds": "with_llds",
            "seed": "random_state",
        }
        stored = {
            name: run.settings[key] for key, name in names.items() if run.settings.get(key) not in (None, [])
        }
        estimator = cls(**stored | parameters)
        if run.task not in cls._tasks:
            able = (it.__name__ for it in SearchEstimator.__subclasses__() if run.task in it._tasks)
            raise EDSError(f"the run {quoted(folder)} predicts {run.task}. Load it with {min(able)}.")
        estimator._keep(run, read_checkpoint(Path(folder).expanduser()))
        return estimator

    def _prepare(
        self, X: Any, y: Any, groups: Any, warm: bool = False
    ) -> tuple[Dataset, Settings, Resources]:
        self._check_parameters()
        given = {key: getattr(self, name) for key, name in _SEARCH.items()}
        given |= {name: getattr(self, name) for name in self._own_settings}
        settings = make_settings(seed=self._seed(warm), **given)
        resources = make_resources(jobs_of(self.n_jobs), self.cache, self.memory, self.scheduler)
        dataset = at_working_rate(self._dataset(X, y, groups), settings)
        if sum(4 * clip.duration * clip.sample_rate for clip in dataset.clips) > audio_budget(resources):
            dataset.release()
        return dataset, settings, resources

    def _progress(self, settings: Settings) -> Progress:
        return ShownProgress(settings) if self.verbose else Progress()

    def _dataset(self, X: Any, y: Any, groups: Any) -> Dataset:
        return labelled(X, y, groups, self.sample_rate, self._task(X, y))

    def _task(self, X: Any, y: Any) -> str | None:
        """How to read the labels. None leaves it to them."""
        raise NotImplementedError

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

    def _keep(self, run: OpenRun, checkpoint: bytes | None) -> None:
        self.run_ = run
        self._checkpoint: bytes | None = checkpoint

    def _run(self) -> OpenRun:
        check_is_fitted(self)
        return self.run_

    def _apply(self, method: Any, X: Any) -> Array:
        """One of the methods of `OpenRun` that take clips."""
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
