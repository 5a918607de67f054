"""Options that go together, each group declared once for the commands that share it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

from eds.cli import options
from eds.cli.messages import note
from eds.cli.plugins import load_plugins
from eds.errors import EDSError

if TYPE_CHECKING:
    from eds.data import Dataset
    from eds.evaluation import Resources
    from eds.search import Settings


@dataclass(frozen=True)
class SearchOptions:
    """What `evolve` and `compare` search, how, and on what."""

    data: options.Labelled
    plugin: options.Plugins = None
    config: options.Config = None
    label: options.Label = None
    task: options.Task = None
    checked: options.Checked = "auto"
    context: options.Context = None
    normal: options.Normal = None
    false_alarms: options.FalseAlarms = None
    group: options.Group = None
    column: options.Columns = None
    audio_dir: options.AudioDir = None
    sample_rate: options.SampleRate = None
    encoding: options.Encoding = None
    skip_unreadable: options.SkipUnreadable = False
    time: options.Time = None
    generations: options.Generations = None
    threshold: options.Threshold = None
    seed: options.Seed = 0
    strategy: options.Strategy = "evolution"
    fitness: options.Fitness = "team"
    population: options.Population = None
    pattern: options.Patterns = None
    seed_expression: options.SeedExpressions = None
    include: options.Include = None
    exclude: options.Exclude = None
    vary: options.Vary = "auto"
    noise: options.Noise = None
    band: options.Band = None
    device: options.Device = False
    flash: options.Flash = None
    ram: options.Ram = None
    jobs: options.Jobs = None
    cache: options.Cache = None
    memory: options.Memory = None
    scheduler: options.Scheduler = None

    def prepare(self) -> "tuple[Dataset, Settings, Resources]":
        """The audio is read last, so that a slip in an option does not wait for it."""
        from eds.data import load_dataset
        from eds.labels import ANOMALIES
        from eds.pipeline.parameters import at_working_rate, audio_budget, make_resources, make_settings

        load_plugins(self.plugin)
        if self.task != ANOMALIES and {self.context, self.normal, self.false_alarms} != {None}:
            raise EDSError("--context, --normal and --false-alarms are for anomalies. Give --task anomalies.")
        settings = make_settings(
            max_time=self.time,
            generations=self.generations,
            threshold=self.threshold,
            seed=self.seed,
            strategy=self.strategy,
            fitness=self.fitness,
            population=self.population,
            patterns=self.pattern,
            seeds=self.seed_expression,
            include=self.include,
            exclude=self.exclude,
            vary=self.vary,
            noise=self.noise,
            band=self.band,
            checked=self.checked,
            normal=self.normal,
            false_alarms=self.false_alarms,
            device=self.device,
            flash=self.flash,
            ram=self.ram,
        )
        options.check_checked(self.checked, self.task)
        resources = make_resources(self.jobs, self.cache, self.memory, self.scheduler)
        dataset = load_dataset(
            self.data,
            label=self.label,
            task=self.task,
            context=self.context,
            group=self.group,
            columns=options.column_roles(self.column),
            audio_dir=self.audio_dir,
            skip_unreadable=self.skip_unreadable,
            sample_rate=self.sample_rate,
            encoding=self.encoding,
            jobs=resources.cores,
            keep_bytes=audio_budget(resources),
        )
        dataset = at_working_rate(dataset, settings, stated=self.sample_rate is not None)
        note("\n".join([*dataset.notes, f"{dataset.describe()}."]))
        return dataset, settings, resources


@dataclass(frozen=True)
class NewData:
    """The labelled audio that `score` and `refit` bring to a run."""

    data: options.Labelled
    label: options.Label = None
    context: options.Machine = None
    normal: options.Normal = None
    group: options.Group = None
    column: options.Columns = None
    audio_dir: options.AudioDir = None
    encoding: options.Encoding = None
    skip_unreadable: options.SkipUnreadable = False
    jobs: options.Jobs = None
    scheduler: options.Scheduler = None

    def load(
        self, task: str, sample_rate: int, need_variety: bool = True, column: str | None = None
    ) -> "Dataset":
        """Each clip's machine is the one given, or is read from the run's `column`."""
        from eds.data import load_dataset
        from eds.data.reading import FOLDER_LABELS
        from eds.evaluation import Resources
        from eds.labels import ANOMALIES

        if task != ANOMALIES and {self.context, self.normal} != {None}:
            raise EDSError("--context and --normal are for anomalies. Leave them out.")
        column = column if task == ANOMALIES else None
        column = FOLDER_LABELS if self.context == FOLDER_LABELS else column
        machine = None if self.context == column else self.context
        dataset = load_dataset(
            self.data,
            label=self.label,
            task=task,
            context=None if machine else column,
            group=self.group,
            columns=options.column_roles(self.column),
            audio_dir=self.audio_dir,
            skip_unreadable=self.skip_unreadable,
            sample_rate=sample_rate,
            encoding=self.encoding,
            jobs=Resources(self.jobs).cores,
            need_variety=need_variety,
        )
        for clip in dataset.clips:
            clip.context = machine or clip.context
        note("\n".join([*dataset.notes, f"{dataset.describe()}."]))
        return dataset


@dataclass(frozen=True)
class ClipOptions:
    """The audio that `predict`, `extract` and `measure` give rows for, and where the work and the rows go."""

    data: options.Unlabelled
    window: options.Window = None
    hop: options.Hop = None
    column: options.Columns = None
    audio_dir: options.AudioDir = None
    encoding: options.Encoding = None
    skip_unreadable: options.SkipUnreadable = False
    jobs: options.Jobs = None
    scheduler: options.Scheduler = None
    out: options.TableOut = None
    overwrite: options.Overwrite = False


def ungrouped(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs to see it: with the fields of a group in the place of the group."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: it.annotation for name, it in own.items() if is_dataclass(it.annotation)}

    @wraps(command)
    def run(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
        command(**arguments)

    flat = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name, it in own.items()
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [it])
    ]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    vars(run)["__signature__"] = inspect.Signature(flat)
    return run
