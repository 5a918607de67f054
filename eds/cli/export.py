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
    out: Annotated[
        Path,
        typer.Option("--out", metavar="FILE", help="The file to write: NAME.py, or NAME.c with its NAME.h."),
    ],
    operating: OperatingOptions,
    features: options.Features = None,
    context: options.Machine = None,
    flash: options.Flash = None,
    ram: options.Ram = None,
    self_test: Annotated[
        bool,
        typer.Option("--self-test", help="Add a training clip and its outputs to the C, to check a board."),
    ] = False,
    overwrite: options.Overwrite = False,
    plugin: options.Plugins = None,
) -> None:
    """Write the features and the model as one Python file, or as C for a microcontroller."""
    from eds.api import load_run
    from eds.export import export_c, export_run
    from eds.outputs import Output, check_outputs, named_file
    from eds.quoting import quoted

    if out.suffix == ".c":
        load_plugins(plugin)
        run = operating.applied(load_run(folder), features)
        print(
            export_c(
                run,
                out,
                features,
                flash=flash,
                ram=ram,
                context=context,
                self_test=self_test,
                overwrite=overwrite,
                made_from=(folder,),
            )
        )
        return
    if out.suffix != ".py":
        raise EDSError(f"{quoted(out)} is neither Python nor C. Give --out a name that ends in .py or .c.")
    if flash or ram or self_test:
        raise EDSError("--flash, --ram and --self-test are for C. Give --out a name that ends in .c.")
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
