import tracemalloc

import numpy as np
import pytest

from eds import EDSError
from eds.data import Clip, windows
from tests.data.recordings import record


@pytest.mark.parametrize(
    ("window_s", "hop_s", "spans"),
    [
        (0.5, None, [(0, 0.5), (0.5, 1)]),
        (0.5, 0.25, [(0, 0.5), (0.25, 0.75), (0.5, 1)]),
        (0.6, None, [(0, 0.6), (0.4, 1)]),
        (0.1, 0.6, [(0, 0.1), (0.6, 0.7)]),
        (5, None, [(0, 1)]),
    ],
)
def test_windows_cover_the_recording(takes, window_s, hop_s, spans):
    assert [(clip.start, clip.end) for clip in windows(takes / "a.wav", window_s, hop_s)] == spans


def test_a_window_equals_the_segment_at_its_times(tmp_path):
    path = record(tmp_path / "long.wav", np.random.default_rng(0).uniform(-1, 1, 150 * 8000))
    parts = list(windows(Clip.from_file(path, 10, 140), 20, 13))
    assert (parts[0].start, parts[-1].end, len(parts)) == (10, 134, 9)
    for part in parts:
        assert part.digest == Clip.from_file(path, part.start, part.end).digest


def test_a_recording_over_the_limit_for_a_clip_is_windowed_in_bounded_memory(tmp_path):
    path = record(tmp_path / "night.flac", np.zeros(3 * 3600 * 2000, np.int16), 2000, format="FLAC")
    tracemalloc.start()
    count = sum(1 for _ in windows(path, 10))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 3 * 360
    assert peak < 16 * 2**20  # of 82 MiB of samples


@pytest.mark.parametrize(("window_s", "hop_s"), [(0, 1), (np.nan, 1), (1e9, 1), (1, 0), (1, np.inf)])
def test_an_impossible_window_or_hop_is_refused(takes, window_s, hop_s):
    with pytest.raises(EDSError, match="must be above 0"):
        windows(takes / "a.wav", window_s, hop_s)
