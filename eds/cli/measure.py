"""`eds measure`."""

import warnings
from typing import Annotated

from typer import Option

from eds.cli import options
from eds.cli.groups import ClipOptions
from eds.cli.messages import note
from eds.cli.plugins import load_plugins
from eds.errors import EDSWarning


def measure(
    clips: ClipOptions,
    formula: Annotated[
        list[str],
        Option("--formula", metavar="FORMULA", help="A number or a vector, such as 'Rms(x)'. Repeatable."),
    ],
    sample_rate: Annotated[
        int | None,
        Option("--sample-rate", metavar="HZ", help="The rate to measure at. By default, the files' own."),
    ] = None,
    cache: options.Cache = None,
    plugin: options.Plugins = None,
) -> None:
    """Compute your own formulas for each clip. CSV on stdout, with a column for each value."""
    import numpy as np

    from eds.algebra import Array, parse
    from eds.cli.table import Table
    from eds.data.clip import checked_rate
    from eds.evaluation.measuring import Measurer, missing_values, typical_rate
    from eds.quoting import quoted, some

    load_plugins(plugin)
    formulas, table = [parse(text) for text in formula], Table(clips, cache, kind="measure")
    rate = typical_rate(table.recordings) if sample_rate is None else checked_rate(sample_rate)
    measurer = Measurer(formulas, rate, table.resources)
    missing = np.zeros(measurer.width, int)

    def counted(columns: Array) -> Array:
        missing[:] += np.isnan(columns).sum(axis=0)
        return columns

    table.write_values(measurer.names, measurer, counted)
    if table.other_rates and sample_rate is None:
        names = some(
            [f"{quoted(name)} ({clip.sample_rate} Hz)" for name, clip in table.other_rates.items()], 3
        )
        note(f"Resampled to {rate} Hz, the typical rate of these files: {names}. --sample-rate sets another.")
    if missing.any():
        warnings.warn(missing_values(missing, measurer.names), EDSWarning, stacklevel=2)
