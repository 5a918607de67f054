"""What a search is given: the labels, a way to compute columns, and the library to build formulas from."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

from eds.algebra import Array, Curve, Expression
from eds.data import Dataset
from eds.device.budget import Device
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.program import Program
from eds.knowledge.library import Library
from eds.learning.target import Target
from eds.search.layouts import Layouts
from eds.search.prices import program_of
from eds.search.sample import Excerpt, Sample
from eds.search.seeds import TRIAL_EXCERPT_S, Measure
from eds.search.settings import Settings
from eds.search.strategies import strategy_for


class Evaluates(Protocol):
    def submit(self, program: Program) -> Callable[[], Array]:
        """Start a program. The result waits for its columns, each with a value for each row of the target."""


class Problem(NamedTuple):
    """A row of the `target` is usually a clip. Without `measure`, costly seeds need pass no trial.

    `curves` gives a formula's whole value for each row. Without it, no templates are cut.
    """

    target: Target
    layouts: Layouts
    evaluator: Evaluates
    library: Library
    sample: Sample
    measure: Measure | None = None
    curves: Callable[[Expression], Sequence[Curve | None]] | None = None


@contextmanager
def clip_problem(
    dataset: Dataset, sample: Sample | None, settings: Settings, resources: Resources
) -> Iterator[Problem]:
    """A row for each clip of the `sample`, which is drawn unless given. Its workers live with the context."""
    sample = sample or _sample_of(dataset, settings, resources)
    if sample.rows.min() < 0 or sample.rows.max() >= len(dataset):
        raise EDSError("the search to continue was of other clips. Start again.")
    clips, rate = sample.clips(dataset), dataset.sample_rate
    layouts = Layouts([round(clip.duration * rate) for clip in clips], rate)
    library = Library.load(settings.include, settings.exclude, device=device_for(dataset, settings))
    searched = sample.searched(dataset, settings.seed)
    with Evaluator(searched, rate, resources, cached="cache" not in settings.without) as evaluator:
        measure = partial(measure_first, clips, rate, layouts, resources)
        target = Target.of(dataset)[sample.rows]
        yield Problem(target, layouts, evaluator, library, sample, measure, evaluator.curves)


def device_for(dataset: Dataset, settings: Settings) -> Device | None:
    """The microcontroller that features of these clips must fit, if there is one."""
    if not settings.device:
        return None
    longest_s = settings.longest_s or max(clip.duration for clip in dataset.clips)
    return Device(dataset.sample_rate, longest_s, settings.flash, settings.ram, settings.passband)


def _sample_of(dataset: Dataset, settings: Settings, resources: Resources) -> Sample:
    sample, target = (
        Sample.draw(dataset, settings.seed, resources.memory, settings.passband),
        Target.of(dataset),
    )
    # Copies would differ where the clips do not, and so put off the message that says so.
    if len({clip.digest for clip in dataset.clips}) == 1:
        return sample
    return sample._replace(kinds=strategy_for(settings, target).kinds_of_change(settings.kinds, target))


def measure_first(
    clips: Sequence[Excerpt],
    rate: int,
    layouts: Layouts,
    resources: Resources,
    formulas: Sequence[Expression],
    count: int,
) -> Array:
    """Columns on the middle of the first `count` clips, computed here while the workers are busy."""
    few = [clip._replace(longest_s=min(clip.longest_s, TRIAL_EXCERPT_S)) for clip in clips[:count]]
    with Evaluator(few, rate, replace(resources, jobs=1, scheduler=None)) as evaluator:
        return evaluator.submit(program_of(formulas, layouts))()
