import json
import runpy
from unittest import mock

import pytest

from eds import load_run
from eds.algebra import packs
from eds.algebra.operators import REGISTRY
from eds.cli import demo, machines
from eds.cli.groups import SearchOptions
from eds.evaluation.disk import DiskCache
from tests.discoveries import FLAGS, RATE, SMALL, contents, eds, evolve, hums, write_hums
from tests.plugins import plugin  # noqa: F401

CROSSINGS = '''
@operator("t:a -> a")
def sign_changes(curve: Curve):
    """How often the sign changes."""
    return np.mean(np.diff(np.sign(curve.values), axis=-1) != 0, axis=-1)
'''


def test_compare_gives_the_papers_rows_on_the_tables_own_folds(tmp_path):
    rows = [f"{file},{file.parent.name},{number % 2}" for number, file in enumerate(write_hums(tmp_path))]
    (tmp_path / "labels.csv").write_text("\n".join(["file,label,fold", *rows]))
    command = ("compare", tmp_path, *FLAGS, "--generations", 1)
    table = eds(*command, "--baselines", "mfcc", "--out", tmp_path / "paper").out
    scores = json.loads(eds(*command, "--baselines", "mfcc", "--json").out)
    assert json.loads((tmp_path / "paper/scores.json").read_text()) == scores
    assert len((tmp_path / "paper/predictions.csv").read_text().splitlines()) == 37
    own, rival = scores["eds_combination"], scores["mfcc"]
    assert (
        rival["paired"]["gain"] == pytest.approx(own["score"] - rival["score"])
        and rival["paired"]["p"] > 0.05
    )
    assert table.startswith("EDS is not clearly different from LLD combination, MFCC statistics.")
    assert own["stability"]["findings"][0]["teams"] == 2 and len(own["confusion"]) == 3
    assert list(scores) == [
        "chance",
        "best_lld",
        "lld_combination",
        "mfcc",
        "best_eds",
        "eds_8",
        "eds_32",
        "eds_combination",
        "lld_plus_eds",
    ]
    assert all(0 < row["spread"] < 0.3 for row in scores.values())
    assert scores.pop("chance")["score"] == pytest.approx(1 / 3)
    assert all(
        row["score"] > 0.8 and f"{row['score']:.3f} +/- {row['spread']:.3f}" in table
        for row in scores.values()
    )
    assert "the table's 2 folds" in table


def test_export_writes_a_file_that_predicts_as_the_run_does(folder, tmp_path):
    assert eds("export", folder, "--out", tmp_path / "hums.txt").code == 2
    assert eds("export", folder, "--out", tmp_path / "hums.py", "--features", 1).code == 0
    exported, run, clips = runpy.run_path(str(tmp_path / "hums.py")), load_run(folder), hums(6, seed=1)[0]
    assert list(exported["FEATURES"]) == [str(run.features[0])]
    assert [exported["predict"](clip, RATE) for clip in clips] == run.predict(
        clips, 1, sample_rate=RATE
    ).tolist()


def test_the_cache_can_be_shown_and_emptied(tmp_path):
    cache = DiskCache(tmp_path)
    cache.put("key", b"value")
    cache.close()
    assert "entries: 1" in eds("cache", "info", "--cache", tmp_path).out
    assert eds("cache", "clear", "--cache", tmp_path).code == 0
    assert "entries: 0" in eds("cache", "info", "--cache", tmp_path).out


def test_a_plugin_is_searched_needed_on_loading_and_never_imported_unasked(plugin, data, tmp_path):  # noqa: F811
    known, out = dict(REGISTRY), tmp_path / "run"
    file = plugin(CROSSINGS, "run/mine.py")

    def forget():
        packs._plugins.clear()
        for name in REGISTRY.keys() - known.keys():
            del REGISTRY[name]

    forget()
    search = ("--plugin", file, "--include", "mine", "--pattern", "?_a(x)", "--population", 60)
    assert evolve(data, out, *search).code == 0
    assert load_run(out).plugins["SignChanges"]["source"] == "mine.py"
    forget()
    refused = eds("predict", out, data, "--features", "all")
    assert refused.code == 2 and "'SignChanges' from 'mine.py'" in refused.err and "--plugin" in refused.err
    assert known == REGISTRY
    assert len(eds("predict", out, data, "--plugin", file).rows) == 37
    file.write_text(file.read_text().replace("!= 0", "> 0"))
    assert "has been edited" in eds("predict", out, data, "--plugin", file).err
    assert "the plugins have changed" in evolve(data, out, *search, "--resume").err


@pytest.fixture
def small_demo(tmp_path, monkeypatch):
    """The demo, run in an empty folder with few clips, few operators and no report."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(machines, "_CLIPS_EACH", 6)
    small = {**SMALL, "include": [SMALL["include"]]}
    monkeypatch.setattr(
        demo, "SearchOptions", lambda *data, **options: SearchOptions(*data, **options, **small)
    )
    with mock.patch("eds.cli.evolve.write_all"):
        yield lambda *more: eds("demo", "--generations", 1, "--jobs", 1, *more)


def test_the_demo_runs_twice_and_says_that_its_audio_is_simulated(small_demo, tmp_path):
    first, before = small_demo(), contents(tmp_path / "eds-demo")
    assert first.code == 0 and "Simulated" in first.err and "LLD combination" in first.out
    assert small_demo().out == first.out and load_run(tmp_path / "eds-demo-2").features
    assert small_demo("--out", "eds-demo").out == first.out
    assert contents(tmp_path / "eds-demo") == before


def test_the_demo_leaves_a_users_run_alone(small_demo, folder):
    before = contents(folder)
    assert small_demo("--out", folder).code == 2 and not (folder / "demo-audio").exists()
    (folder / "demo-audio").mkdir()
    assert small_demo("--out", folder).code == 2
    assert contents(folder) == before
