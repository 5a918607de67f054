"""Verdicts, unmarked recordings and several sources; clips without labels, and their contexts."""

import hashlib
import json

import numpy as np
import pytest

from eds import EDSError, load_dataset
from eds.data import list_clips, make_dataset
from eds.data.marking import make_recordings
from eds.labels import CLASSES
from tests.data.recordings import record, tone, write_table

MARKS = "file,start,end,label\na.wav,0.1,0.3,hum\nb.wav,0.5,0.7,hum\nc.wav,,,\n"
QUEUE = "file,start,end,label,confidence,verdict\n"


def events(*sources, **options):
    return load_dataset(list(sources), task="events", **options)


def rows(column):
    return [own.tolist() for own in column]


def test_marks_and_a_queue_add_up(takes):
    queue = "a.wav,0.12,0.31,hum,.9,yes\na.wav,0.6,0.8,hum,.8,No\nd.wav,0,0.2,'=1+1,.7,Y\n"
    queue += "d.wav,0.4,0.5,owl,.6,0\nd.wav,0.7,0.9,hum,.5,\n"
    data = events(write_table(takes, MARKS), write_table(takes, QUEUE + queue, name="queue.csv"))
    assert data.classes.tolist() == ["=1+1", "hum"]
    assert rows(data.marks) == [[[0.1, 0.3, 1]], [[0.5, 0.7, 1]], [], [[0, 0.2, 0]]]
    assert rows(data.confirmed) == [[], [], [], [[0, 0.2, 0]]]
    assert rows(data.rejected) == [[[0.6, 0.8, 1]], [], [], [[0.4, 0.5, -1]]]
    assert rows(data.unannotated) == [[], [], [], [[0.7, 0.9]]]
    assert data.listened.tolist() == [True, True, True, False]
    assert data.digest != events(takes / "labels.csv").digest and "2 rejected" in data.describe()


@pytest.mark.parametrize(
    ("queue", "message"),
    [
        ("a.wav,0,1,hum,1,yes\na.wav,0,1,pip,1,yse\n", "row 3: 'yse' is no verdict"),
        ("a.wav,0,1,hum,1,yes\na.wav,0,1,hum,1,no\n", "row 2 and .*row 3 give one find opposite verdicts"),
        ("a.wav,0,1,hum,1,no\n", "no find has the verdict yes"),
        ("a.wav,0,1,hum,1,\n", "has no verdict yet"),
    ],
)
def test_an_unusable_queue_is_refused(takes, queue, message):
    with pytest.raises(EDSError, match=message):
        events(write_table(takes, QUEUE + queue))


def test_a_later_verdict_settles_an_open_find_or_a_detection(takes):
    first = write_table(takes, QUEUE + "a.wav,0,0.1,hum,1,\ne.wav,0,1,hum,1,no\n", name="first.csv")
    second = write_table(takes, QUEUE + "a.wav,0,0.1,hum,1,yes\nb.wav,0.5,0.7,hum,1,no\n", name="second.csv")
    data = events(first, write_table(takes, MARKS), second)
    assert rows(data.marks)[:2] == [[[0, 0.1, 0], [0.1, 0.3, 0]], []]
    assert not any(map(len, data.unannotated))


def test_only_confirmed_finds_are_clips(takes):
    queue = write_table(
        takes, QUEUE + "a.wav,0,1,x,1,yes\nb.wav,0,1,x,1,no\nc.wav,0,1,y,1,yes\nd.wav,0,1,y,1,\n"
    )
    assert [clip.name for clip in load_dataset([queue, queue]).clips] == ["a.wav", "c.wav"]


def test_unmarked_recordings_train_and_change_neither_the_digest_nor_the_test_part(takes):
    record(takes / "copy of a.wav", tone(200, 1.0))
    alone, beside = events(write_table(takes, MARKS)), events(takes)
    assert beside.listened.tolist() == [True] * 3 + [False] * 3
    # As format 3 took it.
    hashed = [[it.digest for it in alone.clips], rows(alone.marks), [0, 1, 2], ["hum"]]
    assert beside.digest == alone.digest == hashlib.sha256(json.dumps(hashed).encode()).hexdigest()
    for own, (training, test) in zip(
        [alone.hold_out(0.3, 0), *alone.outer_folds(0)],
        [beside.hold_out(0.3, 0), *beside.outer_folds(0)],
        strict=True,
    ):
        assert test.digest == own[1].digest and test.listened.all() and (~training.listened).sum() == 3
    assert len(events(takes / "labels.csv", takes / "f.wav")) == 4


def test_recordings_without_marks_can_be_scored_but_not_learnt_from(takes):
    data = events(takes, need_variety=False)
    assert data.counts.shape == (6, 0) and data.listened.all() and data.sources == [str(takes)]
    with pytest.raises(EDSError, match="no events are marked"):
        events(takes)


def test_bands_and_rejections_follow_their_stretch(takes):
    text = "file,start,end,label,low_freq,high_freq\na,0.12,0.18,hum,100,300\na,0.82,0.88,hum,,\n"
    queue = write_table(takes, QUEUE + "a,0.52,0.58,hum,1,no\n", name="queue.csv")
    parts = events(write_table(takes, text), queue).splittable()
    assert parts.class_bands_hz == {"hum": (100, 300)}
    assert parts.bands[1] == pytest.approx(np.array([[0.02, 0.08, 0, 100, 300]]))
    assert [len(own) for own in parts.rejected] == [0] * 5 + [1] + [0] * 4


def test_verdicts_and_unmarked_recordings_from_python():
    marks = [[(0, 0.1, "hum")], [], None, [(0, 0.1, "hum", "no")]]
    data = make_recordings([tone(hz) for hz in (200, 300, 400, 500)], marks, sample_rate=8000)
    assert data.listened.tolist() == [True, True, False, False] and rows(data.rejected)[3] == [[0, 0.1, 0]]


def test_given_folds_that_split_a_group_of_recordings_are_refused(takes):
    table = write_table(takes, "file,start,end,label,fold,group\na,0,1,x,1,p\nb,0,1,x,2,p\nc,0,1,x,2,q\n")
    with pytest.raises(EDSError, match="folds split linked clips"):
        events(table).outer_folds(0)


@pytest.fixture
def normal(monkeypatch):
    """Loads as a task does whose clips need no label."""
    monkeypatch.setattr(type(CLASSES), "default_label", "normal", raising=False)
    return lambda source, **options: load_dataset(source, task="classes", need_variety=False, **options)


def test_clips_without_labels_get_the_default(takes, normal):
    assert normal(takes).labels.tolist() == ["normal"] * 6
    assert normal([takes / "a.wav"]).labels.tolist() == ["normal"]
    data = normal(write_table(takes, "file,machine\na,fan\nb,pump\n"), context="machine")
    assert data.labels.tolist() == ["normal"] * 2 and [it.context for it in data.clips] == ["fan", "pump"]
    assert [it.context for it in list_clips(takes, context="machine")] == ["fan", "pump"]
    assert [it.context for it in list_clips(takes, context="rig")] == [None, None]
    with pytest.raises(EDSError, match="row 3: the context 'machine' is missing"):
        normal(write_table(takes, "file,machine\na,fan\nb,\n"), context="machine")
    with pytest.raises(EDSError, match="Name one with --label.*'state'"):
        normal(write_table(takes, "file,state\na,normal\nb,worn\n"))


def test_hours_without_labels_are_cut_to_fit_the_limit_of_a_clip(tmp_path, normal):
    record(tmp_path / "fan/day.wav", np.zeros(100 * 3 * 3600, np.int16), 100)
    clips = normal(tmp_path, context="folder").clips
    assert [(it.start, it.duration, it.context) for it in clips] == [
        (n * 3600, 3600, "fan") for n in range(3)
    ]


def test_folders_as_contexts(tmp_path, normal):
    for hz, name in enumerate(["fan/a.wav", "pump/normal/b.wav", "pump/worn/c.wav"], 2):
        record(tmp_path / name, tone(100 * hz))
    data = normal(tmp_path, context="folder")
    assert [it.context for it in data.clips] == ["fan", "pump", "pump"]
    assert data.labels.tolist() == ["normal", "normal", "worn"]
    assert make_dataset(data.clips, contexts=["xyz"] * 3).digest != make_dataset(data.clips).digest
