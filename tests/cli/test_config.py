from unittest import mock

import pytest

from eds import load_run
from tests.discoveries import eds


def test_a_file_gives_the_defaults_and_the_command_line_overrides_them(data, tmp_path):
    (tmp_path / "search.toml").write_text(
        'out = "run"\ngenerations = 1\nseed = 3\npopulation = 8\njobs = 1\ntest_size = 0\n'
        'include = ["statistics", "framing"]\nno-audio = true\nskip-unreadable = false\n'
    )
    with mock.patch("eds.cli.evolve.write_all") as write_all:
        outcome = eds("evolve", data, "--config", tmp_path / "search.toml", "--seed", 4)
    assert outcome.code == 0, outcome.err
    expected = {"seed": 4, "population": 8, "test_size": 0, "include": ["statistics", "framing"]}
    assert load_run(tmp_path / "run").settings.items() >= expected.items()
    assert write_all.call_args.args[2] is False


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("generatons = 3", "Did you mean 'generations'?"),
        ("overwrite = true", "has no setting 'overwrite'"),
        ("seed = ", "is not TOML"),
        ("seed = [1, 2]", "must be a number"),
        ("seed = 1.5", "--seed"),
        ("time = -1", "positive number"),
    ],
)
def test_a_slip_in_the_file_is_named(data, tmp_path, text, cause):
    (tmp_path / "search.toml").write_text(text)
    outcome = eds("compare", data, "--config", tmp_path / "search.toml")
    assert outcome.code == 2 and cause in " ".join(outcome.err.replace("│", "").split())
