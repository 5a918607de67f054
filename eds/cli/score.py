"""`eds score`."""

from typing import Annotated

from typer import Option

from eds.cli import options
from eds.cli.detect import Thresholds, thresholds_of
from eds.cli.groups import NewData
from eds.cli.operating import OperatingOptions
from eds.cli.outputs import OutputOptions
from eds.cli.plugins import load_plugins


def score(
    folder: options.RunFolder,
    data: NewData,
    output: OutputOptions,
    operating: OperatingOptions,
    threshold: Thresholds = None,
    collar: Annotated[
        float | None,
        Option(
            "--collar", metavar="SECONDS", help="How near to a mark's start an event must start to count."
        ),
    ] = None,
    features: options.Features = None,
    plugin: options.Plugins = None,
) -> None:
    """Score a run on new labelled audio, with a 95% interval and each class's results."""
    from eds.api import load_run
    from eds.results.files import SCORE_FILES

    give = output.checked("score", SCORE_FILES, data.data)
    load_plugins(plugin)
    run = operating.applied(load_run(folder).with_settings(normal=data.normal), features)
    run.formulas(features)
    thresholds = thresholds_of(threshold, run)
    run.predictor.judged_by(thresholds, collar)
    dataset = data.load(run.task, run.sample_rate, need_variety=False, column=run.predictor.context_column)
    give(
        run.score(
            dataset, features, threshold=thresholds, collar=collar, jobs=data.jobs, scheduler=data.scheduler
        )
    )
