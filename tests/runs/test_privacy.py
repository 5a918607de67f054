import shutil

import pytest

from eds import load_run
from eds.runs.privacy import with_audio_in
from tests.discoveries import FLAGS, eds, write_hums


@pytest.mark.parametrize("home_is_known", [True, False])
def test_no_file_of_a_run_shows_the_home_directory_and_the_audio_is_still_found(
    home_is_known, tmp_path, monkeypatch
):
    home = tmp_path / "home" / "jsmith"
    files = write_hums(home / "study")
    (home / "study" / "low" / "broken.wav").touch()
    (home / "noise").mkdir()
    shutil.copy(files[0], home / "noise")
    rows = [f"{file},{file.parent.name}" for file in sorted((home / "study").glob("*/*.wav"))]
    (home / "labels.csv").write_text("\n".join(["file,label", *rows]))
    monkeypatch.setenv("HOME", str(home if home_is_known else tmp_path / "elsewhere"))
    more = "--generations", 1, "--skip-unreadable", "--noise", home / "noise"
    outcome = eds("evolve", home / "labels.csv", "--out", tmp_path / "run", *FLAGS, *more)
    assert outcome.code == 0 and ("The report holds some of your audio" in outcome.err)
    shown = [file.name for file in (tmp_path / "run").rglob("*.*") if b"jsmith" in file.read_bytes()]
    assert shown == []
    monkeypatch.setenv("HOME", str(home))
    assert all(clip.find() for clip in load_run(tmp_path / "run").evidence.clips)


def test_a_run_that_moved_away_from_its_audio_is_told_where_that_is(folder, data, tmp_path):
    moved = shutil.copytree(folder, tmp_path / "far" / "away")
    assert not any(clip.find() for clip in load_run(moved).evidence.clips)
    assert all(clip.find() for clip in with_audio_in(load_run(moved), data).evidence.clips)
    refused = eds("report", moved, "--audio-dir", tmp_path / "far")
    assert refused.code == 2 and "none of the run's audio" in refused.err
