"""`eds demo`."""

from itertools import count
from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.evolve import check_destination, evolve
from eds.cli.groups import SearchOptions
from eds.cli.messages import note

_SEARCH_S = 12.0


def demo(
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="RUN", help="By default eds-demo, or eds-demo-2 if that is taken."),
    ] = None,
    overwrite: options.Overwrite = False,
    time: Annotated[
        float | None,
        typer.Option("--time", metavar="SECONDS", help="The search's limit: 12, or none with --generations."),
    ] = None,
    generations: options.Generations = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    cache: options.Cache = None,
) -> None:
    """Run a whole discovery on simulated machine sounds, in under a minute."""
    from eds.cli.machines import STORY, write_machines
    from eds.outputs.locks import locked
    from eds.runs.folder import holds_run

    if out is None:
        names = (Path("eds-demo" if number == 1 else f"eds-demo-{number}") for number in count(1))
        out = next(name for name in names if overwrite or not name.exists())
    out = out.expanduser()
    audio = out / "demo-audio"
    # An earlier demo is shown again. Resuming refuses a run of any other data, so none can be lost.
    again = audio.is_dir() and holds_run(out) and not overwrite
    with locked(out):
        check_destination(out, resume=again, overwrite=overwrite)
        write_machines(audio, overwrite)
    note(f"{STORY}\nThe clips are in {audio}.\n")
    limit = _SEARCH_S if time is None and generations is None else time
    search = SearchOptions(
        [str(audio)], time=limit, generations=generations, seed=seed, jobs=jobs, cache=cache
    )
    evolve(search, out, resume=again, overwrite=overwrite, test_size=0.25)
    run, clips = quote(str(out)), quote(str(audio))
    steps = (f"predict {run} {clips}", f"export {run} --out machines.py", "evolve YOUR_FOLDER --out run")
    note("\n  eds ".join(["Next:", *steps]))
