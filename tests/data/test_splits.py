import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_dataset
from eds.data import Clip, hold_out, make_dataset, make_folds, outer_folds
from eds.data.recordings import part_of
from tests.data.recordings import record, write_table


def noises(labels, groups=None):
    clips = np.random.default_rng(0).standard_normal((len(labels), 16))
    return make_dataset(clips, labels, groups=groups, sample_rate=8000)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("task", ["classes", "numbers"])
def test_groups_copies_and_segments_stay_on_one_side_of_every_split(tmp_path, seed, task):
    rng = np.random.default_rng(seed)
    song = record(tmp_path / "song.wav", rng.uniform(-1, 1, 8000))
    clips = [*rng.standard_normal((40, 16)), Clip.from_file(song, 0, 0.5), Clip.from_file(song, 0.5, 1)]
    clips[20] = clips[0].copy()
    groups = [f"g{index // 2}" for index in range(40)] + ["verse", "chorus"]
    dataset = make_dataset(clips, [0, 1] * 21, groups=groups, sample_rate=8000, task=task)
    inner = make_folds(dataset.labels, dataset.units, task, 3, seed)
    for train, test in [hold_out(dataset, 0.25, seed), *outer_folds(dataset, seed), *inner]:
        assert sorted([*train, *test]) == list(range(42)) and len(test)
        for linked in ([0, 1, 20, 21], [40, 41], *np.arange(40).reshape(20, 2)):
            assert len(set(np.isin(linked, test))) == 1


def test_a_subset_remembers_links_through_clips_that_it_lacks():
    dataset = make_dataset([[0.1], [0.2], [0.2], [0.3], [0.4]], groups=list("ppqqr"), sample_rate=8000)
    assert dataset.subset([0, 3, 4]).units.tolist() == [0, 0, 1]


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_class_keeps_its_share_on_each_side(seed):
    dataset = noises(["common"] * 90 + ["rare"] * 10)
    for _, test in [hold_out(dataset, 0.2, seed), *outer_folds(dataset, seed)]:
        assert np.unique(dataset.labels[test], return_counts=True)[1].tolist() == [18, 2]


def test_held_out_numbers_span_the_range():
    dataset = noises(np.arange(100) / 100)
    assert (
        np.histogram(dataset.labels[hold_out(dataset, 0.2, 0)[1]], 5, (-0.005, 0.995))[0].tolist() == [4] * 5
    )


def test_the_seed_decides_the_split():
    first, again, other = (hold_out(noises([0, 1] * 20), 0.25, seed)[1].tolist() for seed in (0, 0, 1))
    assert first == again != other


@pytest.mark.parametrize(
    ("labels", "groups", "message"),
    [
        ("xxxy", None, r"too small to split: 'y' \(1 clip\)"),
        ("xxyy", list("pqrr"), r"'y' \(2 clips, all of one group\)"),
        ("xxyy", list("pppp"), "all clips form one group"),
    ],
)
def test_what_cannot_be_split_is_explained_unless_nothing_is_held_out(labels, groups, message):
    dataset = noises(list(labels), groups)
    with pytest.raises(EDSError, match=f"{message}.*--test-size 0"):
        hold_out(dataset, 0.25, 0)
    assert [len(side) for side in hold_out(dataset, 0, 0)] == [4, 0]


def test_validating_within_one_group_is_announced():
    with pytest.warns(EDSWarning, match="too few independent groups"):
        assert len(make_folds([0, 1] * 3, [0] * 6, "classes", 3, 0)) == 3


def test_the_tables_own_folds_are_used_in_numeric_order(takes):
    dataset = load_dataset(write_table(takes, "file,label,fold\na,x,10\nb,y,10\nc,x,2\nd,y,2\n"))
    assert [test.tolist() for _, test in outer_folds(dataset, 0)] == [[2, 3], [0, 1]]


@pytest.mark.parametrize("last", ["d,y,2,q,", "b,y,2,s,", "b,y,2,s,0.5"])
def test_own_folds_that_split_related_clips_are_refused(takes, last):
    table = write_table(takes, f"file,label,fold,group,start\na,x,1,p,\nb,y,1,q,\nc,x,2,r,\n{last}\n")
    with pytest.raises(EDSError, match="folds split linked clips"):
        outer_folds(load_dataset(table), 0)


@pytest.mark.parametrize(
    ("folds", "message"),
    [("1111", "every clip is in fold"), ("112 ", "missing for 'd'"), ("1212", "only one class")],
)
def test_unusable_own_folds_are_refused(takes, folds, message):
    rows = map(",".join, zip("abcd", "xyxy", folds, strict=True))
    with pytest.raises(EDSError, match=message):
        outer_folds(load_dataset(write_table(takes, "\n".join(["file,label,fold", *rows]))), 0)


@pytest.mark.parametrize(
    ("labels", "counts"), [(["a", "b", "a"], [[1, 0], [0, 1], [1, 0]]), ([0.5, 1.5, 2.5], [[1], [1], [1]])]
)
def test_counts_have_a_column_for_each_class_and_one_for_numbers(labels, counts):
    assert noises(labels).splittable().counts.tolist() == counts


def test_a_stretch_of_a_stretch_knows_its_recording():
    (whole,) = noises(["a", "b"]).clips[:1]
    part = part_of(part_of(whole, 0, 0.001), 0, 0.0005)
    assert part.source == whole.source == whole.digest != part.digest
