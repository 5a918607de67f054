"""The `eds` command, put together."""

from typing import Annotated

import typer

from eds import __version__
from eds.cli import (
    apply,
    cache,
    compare,
    demo,
    detect,
    evolve,
    explain,
    export,
    extract,
    listen,
    measure,
    notes,
    operators,
    pedal,
    predict,
    refit,
    report,
    review,
    score,
    sizes,
    stability,
)
from eds.cli.groups import ungrouped
from eds.cli.messages import guarded

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eds {__version__}")
        raise typer.Exit


@app.callback()
def eds(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Discover readable audio features from labelled recordings. Try `eds demo` first."""


_PANELS = {
    "Discover": (demo.demo, evolve.evolve, compare.compare),
    "Use a run": (
        predict.predict,
        listen.listen,
        detect.detect,
        extract.extract,
        export.export,
        review.review,
        refit.refit,
    ),
    "Judge a run": (score.score, stability.stability, sizes.sizes, report.report),
    "Formulas": (apply.apply, measure.measure, explain.explain, operators.operators),
    "Instruments": (notes.notes, pedal.pedal),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(guarded(ungrouped(command)))

cache_app = typer.Typer(no_args_is_help=True, help="Show or empty the cache of intermediate results.")
cache_app.command()(guarded(cache.info))
cache_app.command()(guarded(cache.clear))
app.add_typer(cache_app, name="cache", rich_help_panel="Upkeep")
