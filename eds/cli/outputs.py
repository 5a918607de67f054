"""Where a result goes: the terminal or JSON on stdout, and files for a paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eds.cli.messages import note
from eds.cli.options import Overwrite

AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Figures = Annotated[str, Option("--figures", metavar="FORMAT", help="The figures' format: svg or pdf.")]


@dataclass(frozen=True)
class OutputOptions:
    as_json: AsJson = False
    results: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Save the tables as CSV, and the figures, here.")
    ] = None
    overwrite: Overwrite = False
    figures: Figures = "svg"

    def checked(self, kind: str, names: Sequence[str], inputs: Sequence[str | Path]) -> Callable[[Any], None]:
        """Refuse before the work if one of the `names` would lose a file. The result goes to the function."""
        from eds.outputs import OutputFolder
        from eds.results.files import check_figures

        check_figures(self.figures)
        folder = self.results and OutputFolder(self.results, kind, names, inputs, self.overwrite)

        def give(result: Any) -> None:
            """Printed first, so that a fault in saving does not lose it."""
            show(result, self.as_json)
            if folder:
                folder.write(result.files(self.figures))
                note(f"\nThe tables and figures are in {self.results}.")

        return give


def show(result: Any, as_json: bool) -> None:
    from eds.results import files

    print(files.as_json(result.to_dict()) if as_json else result, flush=True)
