"""`eds evolve`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.messages import INTERRUPTED, note
from eds.cli.plugins import load_plugins
from eds.cli.report import write_page
from eds.errors import EDSError, EDSWarning


def evolve(
    data: options.Labelled,
    out: Annotated[Path, typer.Option("--out", metavar="RUN", help="The folder to keep the run in.")],
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the run in RUN, or extend a finished one.")
    ] = False,
    overwrite: options.Overwrite = False,
    no_audio: options.NoAudio = False,
    plugin: options.Plugins = None,
    config: options.Config = None,
    label: options.Label = None,
    task: options.Task = None,
    test_size: options.TestSize = 0.2,
    sample_rate: options.SampleRate = None,
    encoding: options.Encoding = None,
    skip_unreadable: options.SkipUnreadable = False,
    time: options.Time = None,
    generations: options.Generations = None,
    threshold: options.Threshold = None,
    seed: options.Seed = 0,
    fitness: options.Fitness = "team",
    population: options.Population = None,
    pattern: options.Patterns = None,
    seed_expression: options.SeedExpressions = None,
    include: options.Include = None,
    exclude: options.Exclude = None,
    jobs: options.Jobs = None,
    cache: options.Cache = None,
    memory: options.Memory = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Discover features that tell your labels apart, and score them on held-out clips."""
    from eds.cli.progress import SearchProgress
    from eds.cli.summary import summarise
    from eds.data import load_dataset
    from eds.runs.discovery import discover_into
    from eds.runs.parameters import audio_budget, make_resources, make_settings

    out = out.expanduser()
    check_destination(out, resume=resume, overwrite=overwrite)
    load_plugins(plugin)
    settings = make_settings(
        max_time=time,
        generations=generations,
        threshold=threshold,
        seed=seed,
        fitness=fitness,
        population=population,
        patterns=pattern,
        seeds=seed_expression,
        include=include,
        exclude=exclude,
    )
    resources = make_resources(jobs, cache, memory, scheduler)
    dataset = load_dataset(
        data,
        label=label,
        task=task,
        skip_unreadable=skip_unreadable,
        sample_rate=sample_rate,
        encoding=encoding,
        jobs=jobs,
        keep_bytes=audio_budget(resources),
    )
    note(f"{dataset.describe()}.")
    with SearchProgress(settings) as progress:
        run = discover_into(
            out,
            dataset,
            settings,
            resources,
            test_size=test_size,
            resume=resume,
            on_generation=progress.generation,
            on_searched=progress.searched,
        )
    print(summarise(run), flush=True)
    note(f"\nThe run is in {out}.")
    try:
        note(f"Open {write_page(run, out, audio=not no_audio)} to see what it found.")
    except Exception as error:  # The run is saved, and no fault in drawing it may look like its loss.
        cause = str(error) or type(error).__name__
        warnings.warn(
            f"the report could not be written ({cause.rstrip('.')}). "
            "The run is whole, and `eds report` tries again.",
            EDSWarning,
            stacklevel=1,
        )
    if run.interrupted:
        note("Interrupted: these are the best models so far. Repeat the command with --resume to go on.")
        raise typer.Exit(INTERRUPTED)


def check_destination(out: Path, *, resume: bool, overwrite: bool) -> None:
    from eds.data.cells import quoted
    from eds.runs.folder import check_writable, holds_run

    if resume and overwrite:
        raise EDSError("--resume continues a run and --overwrite replaces it. Give only one.")
    check_writable(out)
    if holds_run(out) and not (resume or overwrite):
        raise EDSError(
            f"{quoted(out)} holds a run already. Choose another --out, replace it with --overwrite, "
            "or continue it with `eds evolve --resume`."
        )
