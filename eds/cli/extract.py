"""`eds extract`."""

from eds.cli import options
from eds.cli.groups import ClipOptions
from eds.cli.plugins import load_plugins


def extract(
    folder: options.RunFolder,
    clips: ClipOptions,
    features: options.Features = None,
    plugin: options.Plugins = None,
) -> None:
    """Compute a run's features for each clip. CSV on stdout, with a column for each formula."""
    from eds.api import load_run
    from eds.cli.table import RowWriter
    from eds.evaluation.extraction import Extractor, finite

    load_plugins(plugin)
    run = load_run(folder)
    run.predictor.require_clips()
    formulas, table = run.formulas(features), RowWriter(clips, kind="extract")
    extractor = Extractor(formulas, run.sample_rate, table.resources.memory)
    table.write_values([formula.short for formula in formulas], extractor, finite)
    table.warn_if_narrower(run.sample_rate)
