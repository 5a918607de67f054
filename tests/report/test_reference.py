from pathlib import Path

from eds.algebra.operators import all_operators
from eds.report.reference import markdown


def test_the_operator_reference_is_current():
    built_in = sorted((op for op in all_operators() if op.built_in), key=lambda op: (op.family, op.name))
    written = (Path(__file__).parents[2] / "docs" / "operators.md").read_text(encoding="utf-8")
    assert written.splitlines() == list(markdown(built_in)), (
        "run: eds operators --markdown > docs/operators.md"
    )
