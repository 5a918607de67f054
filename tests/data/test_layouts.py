"""Public data sets as their authors lay them out, in miniature and with simulated sound."""

import json
import warnings
from contextlib import nullcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds import EDSError, EDSWarning, load_dataset
from eds.data import list_clips
from eds.data.reading import make_reading
from eds.data.sources import list_entries
from tests.data.recordings import record, strongest_hz, tone

CLASSES = ["dog", "rain"] * 2


def lay_out(root, audio):
    """The nth recording is a tone of 200 + 100 n Hz."""
    for number, name in enumerate(audio):
        record(root / name, tone(200 + 100 * number))
    return root


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(lines if isinstance(lines, str) else "".join(f"{line}\n" for line in lines))


def in_order(dataset):
    """The labels by their recordings' numbers, as heard."""
    assert {clip.duration for clip in dataset.clips} == {0.5}
    heard = [strongest_hz(clip.samples(), 8000) for clip in dataset.clips]
    assert sorted(heard) == [200 + 100 * number for number in range(len(dataset))]
    return [label for _, label in sorted(zip(heard, dataset.labels.tolist(), strict=True))]


def warns(match):
    return pytest.warns(EDSWarning, match=match) if match else nullcontext()


@pytest.mark.parametrize("data", ["", "meta/esc50.csv"])
def test_esc50(tmp_path, data):
    names = [f"{1 + n // 2}-{100 + n // 2}-{'AB'[n % 2]}-{n % 2}.wav" for n in range(4)]
    lay_out(tmp_path, [f"audio/{name}" for name in names])
    rows = [f"{it},{it[0]},{n % 2},{CLASSES[n]},True,{it[2:5]},{it[6]}" for n, it in enumerate(names)]
    write(tmp_path / "meta/esc50.csv", ["filename,fold,target,category,esc10,src_file,take", *rows])
    write(tmp_path / "requirements.txt", ["pandas", "librosa"])
    dataset = load_dataset(tmp_path / data)
    assert (in_order(dataset), dataset.folds.tolist()) == (CLASSES, list("1122"))
    assert dataset.units.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("data", ["", "metadata/UrbanSound8K.csv"])
def test_urbansound8k(tmp_path, data):
    lay_out(tmp_path, [f"audio/fold{1 + n // 2}/{n}-3-0-0.wav" for n in range(4)])
    rows = [
        f"{n}-3-0-0.wav,{n},{n * 20.5},{n * 20.5 + 0.5},1,{1 + n // 2},{n % 2},{CLASSES[n]}" for n in range(4)
    ]
    header = "slice_file_name,fsID,start,end,salience,fold,classID,class"
    write(tmp_path / "metadata/UrbanSound8K.csv", [header, *rows])
    dataset = load_dataset(tmp_path / data)
    assert (in_order(dataset), dataset.folds.tolist()) == (CLASSES, list("1122"))
    assert "each file is read whole" in dataset.notes[-1]


def test_fsd50k(tmp_path):
    lay_out(tmp_path, [f"FSD50K.{'eval' if n == 3 else 'dev'}_audio/{n + 60}.wav" for n in range(4)])
    truth = tmp_path / "FSD50K.ground_truth"
    rows = ['60,"Bark,Dog","/m/05,/m/0b",train', "61,Rain,/m/06,train", '62,"Dog,Rain","/m/0b,/m/06",val']
    write(truth / "dev.csv", ["fname,labels,mids,split", *rows])
    write(truth / "eval.csv", ["fname,labels,mids", "63,Dog,/m/0b"])
    write(truth / "vocabulary.csv", ["0,Bark,/m/05", "1,Dog,/m/0b", "2,Rain,/m/06"])
    write(tmp_path / "FSD50K.metadata/dev_clips_info_FSD50K.json", json.dumps({"60": {"tags": ["dog"]}}))
    tags = ["Bark;Dog", "Rain", "Dog;Rain", "Dog"]
    with pytest.raises(EDSError, match="--task tags"):
        load_dataset(tmp_path)
    whole, dev = (load_dataset(it, task="tags") for it in (tmp_path, truth / "dev.csv"))
    assert (in_order(whole), whole.labels[whole.tested].tolist()) == (tags, tags[3:])
    assert (in_order(dev), dev.labels[dev.tested].tolist()) == (tags[:3], tags[2:3])


@pytest.mark.parametrize("data", ["", "evaluation_setup/fold1_train.csv"])
def test_dcase_scenes(tmp_path, data):
    names = [f"audio/{CLASSES[n]}-lyon-{n}-a.wav" for n in range(4)]
    rows = [f"{name}\t{label}" for name, label in zip(names, CLASSES, strict=True)]
    lay_out(tmp_path, names)
    header = "filename\tscene_label"
    write(
        tmp_path / "meta.csv",
        [f"{header}\tidentifier\tsource_label", *(f"{it}\tlyon-{it[-1]}\ta" for it in rows)],
    )
    write(tmp_path / "evaluation_setup/fold1_train.csv", [header, *rows])
    write(tmp_path / "evaluation_setup/fold1_test.csv", ["filename", *names])
    with warns(not data and "--group identifier"):
        assert in_order(load_dataset(tmp_path / data)) == CLASSES


def test_dcase_2016_which_has_no_headers(tmp_path):
    names = [f"audio/a00{n}_0_30.wav" for n in range(4)]
    lay_out(tmp_path, names)
    write(tmp_path / "meta.txt", [f"{name}\t{label}" for name, label in zip(names, CLASSES, strict=True)])
    write(tmp_path / "error.txt", [f"{names[0]}\t0.1\t0.2\tmobile"])
    assert in_order(load_dataset(tmp_path)) == CLASSES


def test_dcase_events_as_segments(tmp_path):
    lay_out(tmp_path, [f"audio/validation/Y{n}_30.000_40.000.wav" for n in range(4)])
    rows = [f"Y{n}_30.000_40.000.wav\t0.000\t0.500\t{CLASSES[n]}" for n in range(4)]
    write(tmp_path / "metadata/validation/validation.tsv", ["filename\tonset\toffset\tevent_label", *rows])
    assert in_order(load_dataset(tmp_path)) == CLASSES
    assert in_order(load_dataset(tmp_path / "metadata/validation/validation.tsv")) == CLASSES


@pytest.mark.parametrize("top", ["", "data/"])
@pytest.mark.parametrize("table", [None, "metadata.csv", "metadata.jsonl"])
def test_a_hugging_face_audio_folder(tmp_path, top, table):
    splits = ["train", "train", "test", "test"]
    names = [f"{'' if table else CLASSES[n] + '/'}{n % 2}.wav" for n in range(4)]
    lay_out(tmp_path, [f"{top}{split}/{name}" for split, name in zip(splits, names, strict=True)])
    records = [{"file_name": name, "label": label} for name, label in zip(names[:2], CLASSES, strict=False)]
    as_csv = ["file_name,label", *(",".join(it.values()) for it in records)]
    for split in {*splits} if table else ():
        write(tmp_path / top / split / table, as_csv if table.endswith("csv") else map(json.dumps, records))
    dataset = load_dataset(tmp_path)
    assert in_order(dataset) == CLASSES
    assert dataset.tested.tolist() == ["test" in clip.path.parts for clip in dataset.clips]
    assert in_order(load_dataset(tmp_path / top / "train")) == CLASSES[:2]


def test_physionet_2016(tmp_path):
    lay_out(tmp_path, [f"training-{part}/{part}000{n}.wav" for part in "ab" for n in (1, 2)])
    for part in "ab":
        folder = tmp_path / f"training-{part}"
        write(folder / "REFERENCE.csv", [f"{part}0001,1", f"{part}0002,-1"])
        write(folder / "REFERENCE-SQI.csv", [f"{part}0001,1,1", f"{part}0002,-1,0"])
        write(folder / "RECORDS", [f"{part}0001", f"{part}0002"])
        write(folder / f"{part}0001.hea", f"{part}0001 1 2000 1000\n")
    dataset = load_dataset(tmp_path)
    assert (dataset.task, in_order(dataset)) == ("classes", ["1", "-1"] * 2)
    assert in_order(load_dataset(tmp_path / "training-a")) == ["1", "-1"]
    assert in_order(load_dataset(tmp_path / "training-a/REFERENCE-SQI.csv", label="2")) == ["1", "-1"]


@pytest.fixture
def kaldi(tmp_path):
    lay_out(tmp_path, [f"corpus/r{n}.wav" for n in range(4)])
    folder = tmp_path / "data" / "train"
    sources = [
        "corpus/r0.wav",
        f"{tmp_path}/corpus/r1.wav",
        "sox corpus/r2.wav -t wav - |",
        "flac -cds corpus/r3.wav |",
    ]
    write(folder / "wav.scp", [f"r{n} {source}" for n, source in enumerate(sources)])
    write(folder / "segments", [f"u{n} r{n} 0.0 {-1 if n else 0.5}" for n in range(4)])
    write(folder / "text", [f"u{n} {CLASSES[n]}" for n in (3, 2, 1, 0)])
    write(folder / "utt2spk", [f"u{n} s{n // 2}" for n in range(4)])
    write(folder / "spk2utt", ["s0 u0 u1", "s1 u2 u3"])
    write(folder / "spk2gender", ["s0 f", "s1 m"])
    return folder


@pytest.mark.parametrize("data", ["", "wav.scp", "text", "../.."])
def test_a_kaldi_folder(kaldi, data):
    dataset = load_dataset(kaldi / data)
    assert (in_order(dataset), dataset.groups.tolist()) == (CLASSES, ["s0", "s0", "s1", "s1"])
    assert in_order(load_dataset(kaldi / data, label="spk2gender")) == list("ffmm")


def test_kaldis_lists_are_rivals_for_the_label(kaldi):
    write(kaldi / "utt2lang", [f"u{n} {language}" for n, language in enumerate(["en", "fr"] * 2)])
    with pytest.raises(EDSError, match="--label: it has .*'text', 'utt2lang'"):
        load_dataset(kaldi)


@pytest.mark.parametrize("command", ["touch ran.wav |", "sox corpus/r0.wav -t wav - speed 0.9 |"])
def test_a_kaldi_command_is_never_run(kaldi, command, monkeypatch):
    monkeypatch.chdir(kaldi)
    write(kaldi / "wav.scp", [f"r0 {command}"])
    with pytest.raises(EDSError, match="row 1: .* is a command, and EDS runs none"):
        load_dataset(kaldi)
    assert not (kaldi / "ran.wav").exists()


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return lay_out(tmp_path_factory.mktemp("kaldi"), ["a.wav", "b.wav"])


WORDS = st.sampled_from(
    ["u", "v", "a.wav", "b.wav", "0", "0.25", "-1", "sox", "|", "'", "\n", "\r\n", "\t", "é"]
)
LIST = st.lists(WORDS, max_size=10).map(" ".join)


@settings(max_examples=150, derandomize=True)
@given(scp=LIST, text=LIST, segments=st.none() | LIST)
def test_any_kaldi_lists_give_a_dataset_or_a_message(scratch, scp, text, segments):
    (scratch / "segments").unlink(missing_ok=True)
    for name, content in {"wav.scp": f"u a.wav\n{scp}", "text": f"u x\n{text}", "segments": segments}.items():
        if content is not None:
            (scratch / name).write_bytes(content.encode())
    with warnings.catch_warnings(action="ignore", category=EDSWarning):
        try:
            assert len(load_dataset(scratch / "wav.scp")) >= 2
        except EDSError as error:
            assert scratch.name in str(error)


def test_a_sample_submission_is_not_taken_for_labels(tmp_path):
    lay_out(tmp_path, ["audio_train/a.wav", "audio_train/b.wav", "audio_test/c.wav"])
    write(tmp_path / "train.csv", ["fname,label", "a.wav,dog", "b.wav,rain"])
    write(tmp_path / "sample_submission.csv", ["fname,label", "c.wav,dog"])
    dataset = load_dataset(tmp_path)
    assert in_order(dataset) == CLASSES[:2] and "1 of the 3 recordings" in dataset.notes[0]


def test_fold_folders_are_folds(tmp_path):
    dataset = load_dataset(lay_out(tmp_path, [f"fold{n // 2}/{CLASSES[n]}/{n}.wav" for n in range(4)]))
    assert (in_order(dataset), dataset.folds.tolist()) == (CLASSES, ["fold0", "fold0", "fold1", "fold1"])


def test_a_train_may_be_a_class(tmp_path):
    dataset = load_dataset(lay_out(tmp_path, ["train/day1/a.wav", "train/day2/b.wav", "bus/day1/c.wav"]))
    assert in_order(dataset) == ["train", "train", "bus"]


@pytest.mark.parametrize(
    ("name", "header", "rows", "labels", "warning"),
    [
        ("metadata.csv", "file,label", 4, "pqqp", None),
        ("ratings.csv", "file,label", 4, "pqqp", "those of 'ratings.csv'.*--label folder"),
        ("metadata.csv", "file,mood", 4, CLASSES, "'metadata.csv' is not used"),
        ("faulty.csv", "file,label", 1, CLASSES, "'faulty.csv' is not used"),
    ],
)
def test_a_table_beside_class_folders_is_read_or_pointed_out(tmp_path, name, header, rows, labels, warning):
    names = [f"{CLASSES[n]}/{n}.wav" for n in range(4)]
    write(lay_out(tmp_path, names) / name, [header, *(f"{names[n]},{'pqqp'[n]}" for n in range(rows))])
    with warns(warning):
        assert in_order(load_dataset(tmp_path)) == list(labels)
    assert in_order(load_dataset(tmp_path, label="folder")) == CLASSES
    assert len(list_clips(tmp_path)) == 4


def test_namesakes_are_told_apart_by_the_row_or_refused(tmp_path):
    (tmp_path := tmp_path / "take 1 of dog").mkdir()
    lay_out(tmp_path, [f"audio/fold{1 + n // 2}/{n % 2}.wav" for n in range(4)])
    write(
        tmp_path / "a.csv", ["file,label,fold", *(f"{n % 2}.wav,{CLASSES[n]},{1 + n // 2}" for n in range(4))]
    )
    assert in_order(load_dataset(tmp_path / "a.csv")) == CLASSES
    write(tmp_path / "b.csv", ["file,label", "0.wav,dog", "1.wav,rain"])
    with pytest.raises(EDSError, match="could be any of 'fold1/0.wav', 'fold2/0.wav'.*--audio-dir"):
        load_dataset(tmp_path / "b.csv")
    assert in_order(load_dataset(tmp_path / "b.csv", audio_dir=tmp_path / "audio/fold1")) == CLASSES[:2]


@pytest.mark.parametrize("start", ["/home/ana/set/", "D:\\set\\"])
def test_paths_from_another_machine_are_found_by_their_ends(tmp_path, start):
    lay_out(tmp_path, ["dog/1.wav", "rain/1.wav"])
    write(tmp_path / "labels.csv", ["file,label", f"{start}dog/1.wav,dog", f"{start}rain/1.wav,rain"])
    assert in_order(load_dataset(tmp_path)) == CLASSES[:2]


def test_another_sets_files_do_not_stand_in_for_missing_ones(tmp_path):
    lay_out(tmp_path, ["other/a.wav", "other/b.wav", "mine/train/c.wav", "mine/train/d.wav"])
    for names in (["a.wav", "b.wav"], ["test/c.wav", "test/d.wav"]):
        write(tmp_path / "mine/labels.csv", ["file,label", f"{names[0]},x", f"{names[1]},y"])
        with pytest.raises(EDSError, match="none of the 2 clips"):
            load_dataset(tmp_path / "mine")


def test_marker_files_give_segments_for_classes_and_numbers(tmp_path):
    lay_out(tmp_path, ["day1/a.wav", "day2/b.wav"])
    write(tmp_path / "day1/a.txt", ["0.0\t0.25\t1.5", "0.3\t0.3\t9"])
    write(tmp_path / "day2/b.txt", ["0.25\t0.5\t2.5"])
    with warns("day1/a.txt' is not used.*--label marks"):
        assert load_dataset(tmp_path).labels.tolist() == ["day1", "day2"]
    with warns("1 of the marks are instants"):
        dataset = load_dataset(tmp_path, label="marks")
        assert load_dataset(tmp_path, label="marks", task="classes").labels.tolist() == ["1.5", "2.5"]
    assert [(clip.name, clip.start) for clip in dataset.clips] == [("day1/a.wav", 0), ("day2/b.wav", 0.25)]
    assert dataset.labels.tolist() == [1.5, 2.5]
    assert [clip.end for clip in list_clips(tmp_path / "day2/b.txt")] == [0.5]
    marks = list_entries(tmp_path, make_reading(need_labels=False, events=True))
    assert [(mark.clip.start, mark.clip.end) for mark in marks] == [(0, 0.25), (0.3, 0.3), (0.25, 0.5)]
