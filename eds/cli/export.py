"""`eds export`."""

from pathlib import Path
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.messages import note
from eds.cli.operating import OperatingOptions
from eds.cli.plugins import load_plugins
from eds.errors import EDSError


def export(
    folder: options.RunFolder,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.py", help="The file to write.")],
    operating: OperatingOptions,
    features: options.Features = None,
    context: options.Machine = None,
    overwrite: options.Overwrite = False,
    plugin: options.Plugins = None,
) -> None:
    """Write the features and the model as one Python file that needs only NumPy and SciPy."""
    from eds.api import load_run
    from eds.export import export_run
    from eds.outputs import Output, check_outputs, named_file
    from eds.quoting import quoted

    if out.suffix != ".py":
        raise EDSError(f"{quoted(out)} is not the name of a Python file. Give --out a name that ends in .py.")
    output = Output(named_file(out), "export", [folder])
    check_outputs([output], overwrite, plugin or [])
    load_plugins(plugin)
    run = operating.applied(load_run(folder), features)
    run = run if context is None else run.in_context(context, features)
    size = len(run.formulas(features))
    with output.written_within() as file:
        export_run(run, file, features=size)
    offers = "extract and predict" if run.predictor.exported(size).extracts else "detect and detect_stream"
    note(f"Wrote {out}, with {size} feature{'s' * (size > 1)}. It offers FEATURES, {offers}.")
