"""The options that set the operating point of a run of two classes."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from eds.errors import EDSError
from eds.quoting import quoted

if TYPE_CHECKING:
    from eds.api import OpenRun


def _option(name: str, help: str) -> Any:
    return Option(name, metavar="CLASS=NUMBER", help=help, rich_help_panel="Operating point, for two classes")


@dataclass(frozen=True)
class OperatingOptions:
    recall: Annotated[
        str | None, _option("--recall", "Find this share of a class's clips, as in dog=0.95.")
    ] = None
    precision: Annotated[str | None, _option("--precision", "Be right this often when naming a class.")] = (
        None
    )
    share: Annotated[str | None, _option("--share", "The share of new clips that you expect in a class.")] = (
        None
    )

    def applied(self, run: "OpenRun", features: str | None) -> "OpenRun":
        given = {it.name: text for it in fields(self) if (text := getattr(self, it.name)) is not None}
        aims = {name: _aim(name, text) for name, text in given.items()}
        return run.operating_at(features, **aims) if aims else run


def _aim(option: str, text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        if name:
            return name, float(number)
    except ValueError:
        pass
    raise EDSError(f"--{option} takes CLASS=NUMBER, such as dog=0.9, not {quoted(text)}.")
