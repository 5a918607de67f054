"""`eds refit`."""

from pathlib import Path
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.evolve import present
from eds.cli.groups import NewData
from eds.cli.outputs import AsJson, Figures
from eds.cli.plugins import load_plugins
from eds.errors import EDSError


def refit(
    folder: options.RunFolder,
    data: NewData,
    out: Annotated[Path, typer.Option("--out", metavar="NEW", help="The folder to keep the new run in.")],
    task: options.Task = None,
    checked: options.Checked = "auto",
    false_alarms: options.FalseAlarms = None,
    test_size: options.TestSize = 0.2,
    overwrite: options.Overwrite = False,
    no_audio: options.NoAudio = False,
    as_json: AsJson = False,
    figures: Figures = "svg",
    plugin: options.Plugins = None,
) -> None:
    """Keep a run's formulas, and fit new models: on more clips, or on other labels."""
    from eds.api import load_run
    from eds.quoting import quoted
    from eds.results.files import check_figures
    from eds.runs.folder import holds_run, results_folder, save_run
    from eds.tasks.progress import ShownProgress

    check_figures(figures)
    load_plugins(plugin)
    run, out = load_run(folder).with_settings(normal=data.normal, false_alarms=false_alarms), out.expanduser()
    if holds_run(out) and not overwrite:
        raise EDSError(f"{quoted(out)} holds a run already. Choose another --out, or give --overwrite.")
    results_folder(out, overwrite)
    options.check_checked(checked, task or run.task)
    dataset = data.load(task or run.task, run.sample_rate, column=run.predictor.context_column)
    with ShownProgress() as progress:
        refitted = run.refit(
            dataset,
            checked=checked,
            test_size=test_size,
            jobs=data.jobs,
            scheduler=data.scheduler,
            progress=progress,
        )
    save_run(refitted, out, overwrite=overwrite)
    present(refitted, out, as_json=as_json, audio=not no_audio, figures=figures)
