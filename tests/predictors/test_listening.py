"""Windows over a stream, for every clip model."""

import runpy

import numpy as np
import pytest

from eds import EDSError, EDSWarning
from eds.export import export_run
from eds.predictors.listening import heard
from tests.tiny_runs import LABELS, RATE, class_run, number_run, tones  # noqa: F401


@pytest.mark.parametrize("hop_s", [None, 0.3, 2.5])
@pytest.mark.parametrize("block", [1, 7, 1000])
def test_each_window_comes_as_soon_as_it_has_ended_whatever_the_blocks(hop_s, block):
    fed = []

    def blocks():
        for first in range(0, 95, block):
            fed.append(min(first + block, 95))
            yield np.arange(first, fed[-1], dtype=np.float32)

    rows = heard(blocks(), 10, lambda windows: ({"prediction": it.tolist()} for it in windows), 1.0, hop_s)
    for first, row in zip(range(0, 86, round(10 * (hop_s or 1))), rows, strict=True):
        assert row == {
            "start": first / 10,
            "end": (first + 10) / 10,
            "prediction": [*range(first, first + 10)],
        }
        assert fed[-1] < first + 10 + block


def test_a_classifier_listens_in_windows_as_long_as_its_clips_and_so_does_its_export(class_run, tmp_path):  # noqa: F811
    clips = tones([620] * 3 + [1220] * 4, seed=1)
    rows = list(class_run.listen(clips, RATE))
    assert [row["prediction"] for row in rows] == [LABELS[1]] * 3 + [LABELS[2]] * 4
    assert [row["agreed"] for row in rows] == [False, False, True, False, False, True, True]
    export_run(class_run, tmp_path / "model.py")
    exported = runpy.run_path(tmp_path / "model.py")["listen"](clips, RATE)
    assert list(exported) == [pytest.approx(row, abs=1e-3) for row in rows]


def test_numbers_are_those_of_predict_and_need_no_agreement(number_run):  # noqa: F811
    clips = tones([500, 1500])
    rows = list(number_run.listen(np.concatenate(clips), RATE))
    assert [list(row.values())[2:] for row in rows] == number_run.predict(clips, sample_rate=RATE)[
        :, None
    ].tolist()


def test_a_bad_window_is_refused_and_too_little_audio_is_pointed_out(number_run):  # noqa: F811
    with pytest.raises(EDSError, match="above 0"):
        number_run.listen([], RATE, window=0)
    with pytest.warns(EDSWarning, match="before the first window of 0.25 s"):
        assert not list(number_run.listen([np.ones(100)], RATE))
