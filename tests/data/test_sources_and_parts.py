"""A source's clips stay together, and a published test part stays the test part."""

import pytest

from eds import EDSError, EDSWarning, load_dataset
from tests.data.recordings import record, tone, write_table

TASKS = pytest.mark.parametrize("task", ["classes", "events"])


def load(folder, task, labels="xyxyxy", files="abcdef", options=None, **columns):
    rows = zip(files, ["0.1,0.2"] * 6, labels, *columns.values(), strict=True)
    lines = [",".join(["file,start,end,label", *columns]), *map(",".join, rows)]
    return load_dataset(write_table(folder, "\n".join(lines)), task=task, **options or {})


def names(dataset):
    return "".join(clip.name for clip in dataset.clips)


@TASKS
@pytest.mark.parametrize("column", ["speaker", "Patient ID", "src_file", "fsID"])
def test_a_column_that_names_the_source_is_the_group(takes, task, column):
    dataset = load(takes, task, **{column: "ppqqrr"})
    assert sum(f"Grouped by '{column}'" in note for note in dataset.notes) == 1
    assert {names(dataset.hold_out(0.3, seed)[1]) for seed in range(5)} <= {"ab", "cd", "ef"}
    assert load(takes, task, options={"group": "none"}, **{column: "ppqqrr"}).groups is None


def test_a_source_that_is_the_label_is_no_group(takes):
    assert load(takes, "classes", speaker="XYXYXY").groups is None
    by_name = load(takes, "classes", options={"label": "speaker"}, speaker="pqpqpq", speaker_id="121212")
    assert by_name.groups is None


@pytest.mark.parametrize(("task", "patients"), [("classes", "pqpqpq"), ("events", "pppppp")])
def test_sources_that_leave_no_split_are_explained(takes, task, patients):
    dataset = load(takes, task, patient=patients)
    with pytest.raises(EDSError, match="one group.*--test-size 0.*--group none"):
        dataset.hold_out(0.3, 0)
    assert dataset.hold_out(0, 0)[1] is None


def test_a_recording_of_two_speakers_links_them(takes):
    assert load(takes, "events", files="aabcde", speaker="pqqprs").units.tolist() == [0, 0, 0, 1, 2]


@TASKS
@pytest.mark.parametrize(
    "parts",
    ["train train val val Test Test", "train train train train valid valid", "dev dev dev dev eval eval"],
)
def test_the_last_published_part_is_held_out(takes, task, parts):
    dataset = load(takes, task, split=parts.split())
    assert sum("held-out set" in note for note in dataset.notes) == 1
    for training, test in [dataset.hold_out(0.5, 1), *dataset.outer_folds(0)]:
        assert (names(training), names(test), training.tested) == ("abcd", "ef", None)
    assert names(dataset.hold_out(0, 0)[0]) == "abcdef"
    pooled = load(takes, task, options={"columns": {"split": None, "fold": None}}, split=parts.split())
    assert pooled.tested is None and pooled.digest == load(takes, task).digest != dataset.digest


@TASKS
def test_nothing_that_is_linked_to_the_test_part_trains(takes, task):
    parts = ["train"] * 4 + ["test"] * 2
    for dataset in (
        load(takes, task, split=parts, speaker="ppqrrs"),
        load(takes, task, split=parts).linked([(3, 4)]),
    ):
        with pytest.warns(EDSWarning, match="left out of training.*'d'"):
            assert list(map(names, dataset.hold_out(0.2, 0))) == ["abc", "ef"]
    with pytest.raises(EDSError, match="--column split=none.*--group none"):
        load(takes, task, split=parts, speaker="pqpqpq").hold_out(0.2, 0)


@TASKS
def test_folds_that_split_linked_clips_are_refused(takes, task):
    dataset = load(takes, task, fold="112233")
    assert [names(test) for _, test in dataset.outer_folds(0)] == ["ab", "cd", "ef"]
    with pytest.raises(EDSError, match="'b' in fold '1', 'c' in fold '2'.*--column fold=none"):
        dataset.linked([(1, 2)]).outer_folds(0)


def test_lists_of_files_give_the_parts(tmp_path):
    for number, name in enumerate(["no/a", "no/b", "no/c", "yes/a", "yes/b", "yes/c"]):
        record(tmp_path / f"{name}.wav", tone(200 + 100 * number))
    (tmp_path / "testing_list.txt").write_text("no/c.wav\nyes/a.wav\n")
    (tmp_path / "validation_list.txt").write_text("no/b.wav\nyes/b.wav\n")
    assert names(load_dataset(tmp_path).hold_out(0.2, 0)[1]) == "no/c.wavyes/a.wav"
    assert load_dataset(tmp_path, group="none", columns={"split": "none"}).tested is None
