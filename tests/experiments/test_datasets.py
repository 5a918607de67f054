import importlib

import pytest

from experiments import datasets


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("bass.__main__", "bass"),
        ("benchmark.__main__", "esc10"),
        ("chords", "chords"),
        ("paper", "energy"),
        ("pedal.__main__", "pedal"),
        ("wow.__main__", "wow"),
    ],
)
def test_a_missing_set_is_named_with_its_source(module, name, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [module, "--data", str(tmp_path)])
    with pytest.raises(SystemExit, match="2"):
        importlib.import_module(f"experiments.{module}").main()
    said = capsys.readouterr().err
    assert str(tmp_path / name) in said
    assert datasets.SETS[name].source in said


def test_a_set_is_found_once_it_is_whole(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EDS_DATA", str(tmp_path))
    (tmp_path / "bass").mkdir()
    (tmp_path / "bass" / "labels.csv").touch()
    with pytest.raises(SystemExit):
        datasets.find_set("bass", datasets.default_folder())
    assert "lacks curves.csv" in capsys.readouterr().err
    (tmp_path / "bass" / "curves.csv").touch()
    assert datasets.find_set("bass", datasets.default_folder()) == tmp_path / "bass"


def test_the_manual_gives_a_source_and_a_layout_for_every_set():
    sources, _, layouts = (datasets.CHECKOUT / "docs/datasets.md").read_text("utf-8").partition("## Labelled")
    assert [n for n in datasets.SETS if f"`{n}`" not in sources or f"| `{n}` |" not in layouts] == []
