"""Where a result goes: the terminal or JSON on stdout, and files for a paper."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eds.cli.messages import note

AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Figures = Annotated[str, Option("--figures", metavar="FORMAT", help="The figures' format: svg or pdf.")]


@dataclass(frozen=True)
class OutputOptions:
    as_json: AsJson = False
    results: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Save the tables as CSV, and the figures, here.")
    ] = None
    figures: Figures = "svg"

    def check(self) -> None:
        from eds.results.files import check_request

        check_request(self.results, self.figures)

    def give(self, result: Any) -> None:
        """Printed first, so that a fault in saving does not lose it."""
        show(result, self.as_json)
        if self.results is not None:
            result.save(self.results, self.figures)
            note(f"\nThe tables and figures are in {self.results}.")


def show(result: Any, as_json: bool) -> None:
    from eds.results import files

    print(files.as_json(result.to_dict()) if as_json else result, flush=True)
