import csv
import os
import subprocess
import sys

import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_dataset
from eds.data import list_clips, make_dataset, outer_folds, scan
from tests.data.recordings import record, strongest_hz, tone, write_table

WITH_FAULTS = "file,label,group\na,200,p\nb,300,q\ngone,0,r\nd,500,s\ne,600,t\nf,700,u\n"


def test_class_folders_may_be_nested_accented_and_littered(tmp_path):
    record(tmp_path / "chien méchant" / "day 1" / "Take 1.WAV", tone(200))
    record(tmp_path / "007" / "no extension", tone(300))
    for litter in (".DS_Store", "007/._x.wav", "007/notes.txt", "007/Thumbs.db", "README.md"):
        (tmp_path / litter).write_bytes(b"\0\5\x16\7 litter")
    record(tmp_path / "__MACOSX" / "007" / "x.wav")
    (tmp_path / "007" / "loop").symlink_to(tmp_path)
    dataset = load_dataset(tmp_path)
    assert [clip.name for clip in dataset.clips] == ["007/no extension", "chien méchant/day 1/Take 1.WAV"]
    assert dataset.labels.tolist() == ["007", "chien méchant"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([], "holds no audio files"),
        (["a.wav"], "has no labels"),
        (["dog/a.wav"], "only one class, 'dog'"),
        (["set/dog/a.wav", "set/cat/b.wav"], "If the classes are in .*set'"),
    ],
)
def test_a_folder_without_classes_is_explained(tmp_path, files, message):
    for file in files:
        record(tmp_path / file)
    with pytest.raises(EDSError, match=message):
        load_dataset(tmp_path)


@pytest.mark.parametrize("written", ["été 1\\Take.wav", "e\u0301te\u0301 1/take", "{}/été 1/Take.wav"])
def test_a_path_from_another_system_is_found(takes, written):
    path = record(takes / "été 1" / "Take.wav")
    table = write_table(takes, f"file,label\na,x\n{written.format(takes)},y\n")
    assert load_dataset(table).clips[1].path == path.resolve()


def test_accents_are_read_under_an_ascii_locale(tmp_path):
    record(tmp_path / "set" / "bébé" / "é.wav")
    record(tmp_path / "set" / "dog" / "a.wav", tone(300))
    write_table(tmp_path, "file,label\nset/bébé/é.wav,bébé\nset/dog/a.wav,dog\n")
    code = "import eds; print(ascii([eds.load_dataset(name).labels.tolist() for name in ('.', 'set')]))"
    locale = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=locale, text=True)
    assert printed.strip() == ascii([["bébé", "dog"]] * 2)


def test_a_name_that_fits_two_files_or_none_is_not_guessed(takes):
    record(takes / "a.flac", format="FLAC")
    record(takes / "sub" / "z.wav")
    with pytest.raises(EDSError) as refusal:
        load_dataset(write_table(takes, "file,label\na,x\nz.wav,y\nb,x\n"))
    assert "row 2: 'a' could be any of 'a.flac', 'a.wav'" in str(refusal.value)
    assert "row 3: 'z.wav' does not exist. Did you mean 'sub/z.wav'?" in str(refusal.value)


def test_all_unreadable_files_are_listed_at_once(takes):
    (takes / "a.wav").write_bytes(b"")
    record(takes / "e.wav", np.array([np.nan]), subtype="FLOAT")
    listing = (
        "(?s)3 of 6.*row 2: 'a' is empty.*row 4: 'gone' does not.*row 6: 'e' holds NaN.*--skip-unreadable"
    )
    with pytest.raises(EDSError, match=listing):
        load_dataset(write_table(takes, WITH_FAULTS))


@pytest.mark.parametrize("jobs", [1, 3])
def test_skipped_files_are_recorded_and_labels_stay_with_their_clips(takes, jobs):
    (takes / "a.wav").write_bytes(b"")
    with pytest.warns(EDSWarning, match="skipped 2 of 6"):
        dataset = load_dataset(write_table(takes, WITH_FAULTS), skip_unreadable=True, jobs=jobs)
    assert [skipped.name for skipped in dataset.skipped] == ["a", "gone"]
    assert [strongest_hz(clip.samples(), 8000) for clip in dataset.clips] == dataset.labels.tolist()
    assert dataset.groups.tolist() == list("qstu")


@pytest.mark.parametrize(
    ("written", "present", "cause"),
    [
        ("{}.wav", "", "another folder.*--audio-dir"),
        ("{}.wav", "a,x\n", "probably incomplete"),
    ],
)
def test_many_missing_files_give_a_few_lines_the_count_and_the_likely_cause(takes, written, present, cause):
    rows = "".join(f"{written.format(number)},{'xy'[number % 2]}\n" for number in range(3000))
    with pytest.raises(EDSError, match=f"(?s)3000 .*and 2997 more.*{cause}") as refusal:
        load_dataset(write_table(takes, f"file,label\n{present}{rows}"))
    assert len(str(refusal.value).splitlines()) <= 7


def test_segment_times_are_seconds_or_clock_times_and_may_be_left_open(takes):
    table = write_table(takes, "file;label;start;end\na;x;0,25;0,5\na;y;0:00.5;\nb;y;;0:00:01\n")
    assert [clip.duration for clip in load_dataset(table).clips] == [0.25, 0.5, 1]


@pytest.mark.parametrize(
    ("span", "cause"),
    [
        ("0.5,1.5", "lasts 1 s, so the segment from 0.5 s to 1.5 s lies outside"),
        ("30,", "lasts 1 s"),
        ("0.5,0.25", "has no segment"),
        ("-1,0.5", "has no segment"),
    ],
)
def test_a_segment_outside_its_file_is_named_by_its_row(takes, span, cause):
    with pytest.raises(EDSError, match=f"(?s)1 of 2.*row 3: 'a' {cause}"):
        load_dataset(write_table(takes, f"file,label,start,end\na,x,0,1\na,y,{span}\n"))


def test_each_file_is_decoded_once_however_many_segments_it_has(takes, monkeypatch):
    opened, open_decoder = [], scan.open_decoder
    for module in ("scan", "clip"):
        monkeypatch.setattr(
            f"eds.data.{module}.open_decoder", lambda path: opened.append(path.name) or open_decoder(path)
        )
    dataset = load_dataset(write_table(takes, "file,label,end\na,x,0.5\nb,y,\na,x,0.75\n"))
    assert [len(clip.samples(dataset.sample_rate)) for clip in dataset.clips] == [4000, 8000, 6000]
    assert sorted(opened) == ["a.wav", "b.wav"]


def test_audio_that_was_not_kept_in_memory_is_the_same(takes):
    kept, dropped = (load_dataset(takes, need_labels=False, keep_bytes=size) for size in (2**20, 40000))
    assert kept.digest == dropped.digest
    np.testing.assert_array_equal(*([clip.samples() for clip in d.clips] for d in (kept, dropped)))


def test_unlabelled_files_keep_the_order_in_which_they_were_named(takes):
    names = [str(takes / name) for name in ("c.wav", "a.wav", "c.wav")]
    assert [clip.name for clip in list_clips(names)] == names
    assert load_dataset(names, need_labels=False).labels is None


def test_identical_audio_with_different_labels_is_pointed_out(takes):
    (takes / "b.wav").write_bytes((takes / "a.wav").read_bytes())
    with pytest.warns(EDSWarning, match=r"identical audio has different labels: 'a' \('x'\) = 'b' \('y'\)"):
        load_dataset(write_table(takes, "file,label\na,x\nb,y\n"))


def test_paths_and_arrays_of_any_length_make_one_dataset(takes):
    dataset = make_dataset([takes / "a.wav", np.ones(1), tone(seconds=30)], sample_rate=8000)
    assert [clip.duration for clip in dataset.clips] == [1, 1 / 8000, 30]


def test_arrays_need_their_rate():
    with pytest.raises(EDSError, match="Give sample_rate"):
        make_dataset([tone()])


@pytest.mark.parametrize(
    ("name", "task", "rate"),
    [
        ("esc10", "classes", 22050),
        ("digits", "classes", 8000),
        ("chords", "classes", 16000),
        ("energy", "numbers", 22050),
        ("voice", "classes", 22050),
        ("bass", "classes", 11025),
    ],
)
def test_a_public_set_loads_as_its_table_says(shared_data, name, task, rate):
    with (shared_data / name / "labels.csv").open(newline="") as table:
        rows = list(csv.DictReader(table))
    dataset = load_dataset(shared_data / name)
    assert (dataset.task, dataset.sample_rate) == (task, rate)
    assert [clip.name for clip in dataset.clips] == [row["file"] for row in rows]
    assert dataset.labels.tolist() == [(float if task == "numbers" else str)(row["label"]) for row in rows]
    assert len(outer_folds(dataset, 0)) == len({row["fold"] for row in rows})
