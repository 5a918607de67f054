"""`eds measure`."""

import warnings
from typing import Annotated

from typer import Option

from eds.cli import options
from eds.cli.formulas import PrintedBy, read_formula
from eds.cli.groups import ClipOptions
from eds.cli.messages import note
from eds.cli.plugins import load_plugins
from eds.errors import EDSError, EDSWarning


def measure(
    clips: ClipOptions,
    formula: Annotated[
        list[str],
        Option("--formula", metavar="FORMULA", help="A number or a vector, such as 'Rms(x)'. Repeatable."),
    ],
    sample_rate: Annotated[
        int | None,
        Option(
            "--sample-rate",
            metavar="HZ",
            help="The rate to measure at. By default a template's, or the files'.",
        ),
    ] = None,
    run: PrintedBy = None,
    cache: options.Cache = None,
    plugin: options.Plugins = None,
) -> None:
    """Compute your own formulas for each clip. CSV on stdout, with a column for each value."""
    import numpy as np

    from eds.algebra import Array
    from eds.algebra.templates import shortened
    from eds.cli.table import RowWriter
    from eds.data.clip import checked_rate
    from eds.evaluation.measuring import Measurer, missing_values, typical_rate
    from eds.quoting import quoted, some

    load_plugins(plugin)
    formulas, sources = zip(*(read_formula(text, run, cache) for text in formula), strict=True)
    table = RowWriter(clips, cache, kind="measure")
    if sample_rate is None and (learnt_at := {source.sample_rate for source in sources if source}):
        if len(learnt_at) > 1:
            raise EDSError("these templates were learnt at different sample rates. Measure each run's apart.")
        sample_rate = learnt_at.pop()
    rate = typical_rate(table.recordings) if sample_rate is None else checked_rate(sample_rate)
    measurer = Measurer(formulas, rate, table.resources)
    headers = list(map(shortened, measurer.names))
    missing = np.zeros(measurer.width, int)

    def counted(columns: Array) -> Array:
        missing[:] += np.isnan(columns).sum(axis=0)
        return columns

    table.write_values(headers, measurer, counted)
    if table.other_rates and sample_rate is None:
        names = some(
            [f"{quoted(name)} ({clip.sample_rate} Hz)" for name, clip in table.other_rates.items()], 3
        )
        note(f"Resampled to {rate} Hz, the typical rate of these files: {names}. --sample-rate sets another.")
    if missing.any():
        warnings.warn(missing_values(missing, headers), EDSWarning, stacklevel=2)
