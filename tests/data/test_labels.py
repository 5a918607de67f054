import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_dataset
from eds.data import make_dataset
from tests.data.recordings import record, tone, write_table


def labelled(folder, cells, delimiter=";", **options):
    rows = [("file", "label"), *zip("abcdef", (f'"{cell}"' for cell in cells), strict=False)]
    return load_dataset(write_table(folder, "\n".join(map(delimiter.join, rows))), **options)


@pytest.mark.parametrize(
    "cells", [["007", "7", "08"], ["NA", "None", "nan", "null"], ["1", "2", "1", "2"], ["TRUE", "FALSE"]]
)
def test_classes_come_back_as_they_were_typed(takes, cells):
    dataset = labelled(takes, cells)
    assert (dataset.task, dataset.labels.tolist()) == ("classes", cells)
    assert f"labels read as {len(set(cells))} classes" in dataset.describe()


@pytest.mark.parametrize(
    "cells",
    [
        ["0.5", "-1.25", "1200"],
        ["0,5", "-1,25", "1200"],
        ["0,5", "−1,25", "1.200,0"],
        [".5", "-125e-2", "1,200.0"],
        ["0,5", "-1,25", "1\u202f200"],
        ["０．５", "－１．２５", "１２００"],
    ],
)
def test_numbers_are_read_as_each_country_writes_them(takes, cells):
    dataset = labelled(takes, cells)
    assert dataset.labels.tolist() == [0.5, -1.25, 1200]
    assert "labels read as numbers from -1.25 to 1200" in dataset.describe()


def test_the_user_can_override_classes_or_numbers(takes):
    assert labelled(takes, ["1", "2", "1", "2"], task="numbers").labels.tolist() == [1.0, 2.0, 1.0, 2.0]
    assert labelled(takes, ["0.50", "1.5", "2.5"], task="classes").labels.tolist() == ["0.50", "1.5", "2.5"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["x", "", "y", ""], r"row 3: the label is missing \(also row 5\)"),
        (["x", "x"], "only one class, 'x'"),
        (["0.5", "1.5", "2.5", "n/a"], "row 5: 'n/a' is not a number.*--task classes"),
        (["1,234", "2,345", "3,456"], "row 2: '1,234' could be 1234 or 1.234"),
        (["x", "y" * 2000], "row 3: .* is too long"),
    ],
)
def test_unusable_labels_are_refused_with_their_row(takes, cells, message):
    with pytest.raises(EDSError, match=message):
        labelled(takes, cells, ",")


@pytest.mark.parametrize("other", ["Dog", "dog.", "ｄｏｇ"])
def test_one_class_spelt_two_ways_is_pointed_out(takes, other):
    with pytest.warns(EDSWarning, match="count as different classes"):
        labelled(takes, ["dog", "cat", other])


@pytest.mark.parametrize("role", ["group", "fold"])
@pytest.mark.parametrize(("one", "other"), [("1", "1.0"), ("ana", "Ana")])
def test_one_group_or_fold_spelt_two_ways_is_pointed_out(takes, role, one, other):
    with pytest.warns(EDSWarning, match=f"'{one}' and '{other}' count as different {role}s"):
        load_dataset(write_table(takes, f"file,label,{role}\na,x,{one}\nb,y,{other}\n"))


def test_an_accent_is_the_same_as_one_character_or_two(takes):
    assert labelled(takes, ["é", "e\u0301", "x"]).labels.tolist() == ["é", "é", "x"]


@pytest.mark.parametrize(
    ("labels", "task"), [([0, 1, 1], "classes"), (["1.5", "2.5", "3.5"], "classes"), ([0.5, 1, 2], "numbers")]
)
def test_labels_from_python_keep_their_values(labels, task):
    dataset = make_dataset([tone(hz) for hz in (200, 300, 400)], labels, sample_rate=8000)
    assert (dataset.task, dataset.labels.tolist()) == (task, labels)


@pytest.mark.parametrize(
    ("labels", "message"),
    [(["x", np.nan], "clip 1: the label is missing"), ([None, 1], "clip 0"), ([1], "there are 2 clips")],
)
def test_missing_labels_from_python_are_named(labels, message):
    with pytest.raises(EDSError, match=message):
        make_dataset([tone(200), tone(300)], labels, sample_rate=8000)


@pytest.mark.parametrize(
    "cells",
    [
        ["dog", "dog;rain", "rain"],
        ["dog", "dog,rain", "rain"],
        ["dog", "rain, dog", "rain"],
        ["dog", "dog|rain", "rain"],
        ["['dog']", "['dog', 'rain']", "['rain']"],
        ["['dog']", "['dog' 'rain']", "[rain]"],
    ],
)
def test_lists_are_tags_once_the_user_says_so(takes, cells):
    with pytest.raises(EDSError, match="row 3: .* looks like several labels.*--task tags"):
        labelled(takes, cells)
    assert labelled(takes, cells, task="tags").labels.tolist() == ["dog", "dog;rain", "rain"]
    assert labelled(takes, cells, task="classes").labels.tolist() == cells


def test_a_comma_in_a_name_does_not_make_it_a_list(takes):
    assert labelled(takes, ["Whoosh, swoosh", "Bark"]).task == "classes"
    with pytest.warns(EDSWarning, match="--task tags"):
        assert labelled(takes, ["dog, small", "dog, large"]).task == "classes"


def numbered(folder, header, rows, **options):
    lines = [f"a,{n / 100},{(n + 1) / 100},{row}\n" for n, row in enumerate(rows)]
    record(folder / "a.wav", np.random.default_rng(0).uniform(-0.5, 0.5, 8000))
    return load_dataset(write_table(folder, f"file,start,end,{header}\n" + "".join(lines)), **options)


def test_many_whole_numbers_are_classes_if_the_table_shows_it_and_else_announced(tmp_path):
    codes = [number % 25 for number in range(100)]
    assert numbered(tmp_path, "class_id", codes).task == "classes"
    assert numbered(tmp_path, "label,name", [f"{code},kind{code}" for code in codes]).task == "classes"
    with pytest.warns(EDSWarning, match="25 whole numbers from 0 to 24.*--task classes"):
        assert numbered(tmp_path, "label", codes).task == "numbers"
    assert numbered(tmp_path, "class_id", codes, task="numbers").task == "numbers"


@pytest.mark.parametrize("wild", [["-999"], ["55"], ["-999", "-999"], ["-99", "99"]])
def test_a_wild_number_is_pointed_out(tmp_path, wild):
    values = [f"{value:.2f}" for value in np.linspace(0, 1, 20)]
    with pytest.warns(EDSWarning, match=f"row 22: the label {wild[0]} lies far from the others.* 0 to 1"):
        numbered(tmp_path, "label", values + wild)


@pytest.mark.parametrize("seed", range(5))
def test_a_long_tail_is_not_wild(tmp_path, seed):
    assert numbered(tmp_path, "label", np.random.default_rng(seed).lognormal(size=80)).task == "numbers"
