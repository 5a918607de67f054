"""`eds score`."""

from eds.cli import options
from eds.cli.groups import NewData
from eds.cli.operating import OperatingOptions
from eds.cli.outputs import OutputOptions
from eds.cli.plugins import load_plugins


def score(
    folder: options.RunFolder,
    data: NewData,
    output: OutputOptions,
    operating: OperatingOptions,
    features: options.Features = None,
    plugin: options.Plugins = None,
) -> None:
    """Score a run on new labelled audio, with a 95% interval and each class's results."""
    from eds.api import load_run

    output.check()
    load_plugins(plugin)
    run = operating.applied(load_run(folder), features)
    run.formulas(features)
    dataset = data.load(run.task, run.sample_rate, need_variety=False)
    output.give(run.score(dataset, features=features, jobs=data.jobs, scheduler=data.scheduler))
