import os
import pickle
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import diskcache
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eds.algebra import Axis, Curve, operator, parse
from eds.data import write_audio
from eds.data.clip import Clip
from eds.errors import EDSError
from eds.evaluation import block, disk, stored
from eds.evaluation.batch import Batch
from eds.evaluation.disk import DiskCache
from tests.evaluation.bench import AUDIO, CLIPS, FEATURES, SPECTRA, columns, evaluator, plain, run, scaled
from tests.formulas import RATE
from tests.plugins import plugin as plugin

LARGE = bytes(range(256)) * 400


@pytest.fixture(scope="module")
def expected():
    return columns(cached=False).tolist()


@pytest.fixture
def computed(monkeypatch):
    """The name of each operator that was really run."""
    names, real = [], block.run_operator
    monkeypatch.setattr(block, "run_operator", lambda op, *rest: names.append(op.name) or real(op, *rest))
    return names


def files(folder):
    return sorted(file for file in folder.rglob("*") if file.is_file())


def edit_index(folder, statement, *values):
    with closing(sqlite3.connect(folder / "values-1" / "cache.db")) as index, index:
        index.execute(statement, values)


def test_a_second_evaluator_computes_nothing_again(tmp_path, expected, computed):
    columns(cache=tmp_path)
    computed.clear()
    assert columns(cache=tmp_path).tolist() == expected
    assert computed == []
    columns([f"Max(Spread({SPECTRA}))"], cache=tmp_path)
    assert set(computed) == {"Spread", "Max"}


def test_another_choice_of_the_same_clips_reuses_the_costly_first_steps(tmp_path, expected, computed):
    columns(cache=tmp_path)
    computed.clear()
    assert columns(clips=CLIPS[::2], cache=tmp_path).tolist() == [row[::2] for row in expected]
    assert "Spectrogram" not in computed


@pytest.mark.parametrize("suffix", [".db", ".val"])
@pytest.mark.parametrize("damage", ["emptied", "cut", "noise", "flipped", "deleted"])
def test_damage_changes_no_result_and_heals(tmp_path, expected, computed, suffix, damage):
    columns(cache=tmp_path)
    rng = random.Random(0)
    victims = [file for file in files(tmp_path) if file.suffix == suffix]
    assert victims
    for file in victims:
        content = bytearray(file.read_bytes())
        for place in rng.sample(range(len(content)), 60):
            content[place] ^= 16
        ways = {"cut": content[: len(content) // 2], "noise": rng.randbytes(9000), "flipped": content}
        file.unlink() if damage == "deleted" else file.write_bytes(ways.get(damage, b""))
    # Another order makes another program, which must read the stored spectra.
    turned = columns(FEATURES[::-1], cache=tmp_path)
    assert sorted(turned.tolist()) == sorted(expected)
    assert columns(cache=tmp_path).tolist() == expected
    computed.clear()
    columns(cache=tmp_path)
    assert computed == []


def test_deleting_the_folder_during_a_run_changes_no_result(tmp_path, expected):
    with evaluator(cache=tmp_path / "cache") as opened:
        run(opened, FEATURES[1:])
        shutil.rmtree(tmp_path / "cache")
        assert run(opened).tolist() == expected


def test_a_file_in_the_place_of_the_folder_changes_no_result(tmp_path, expected):
    (tmp_path / "cache").write_text("mine")
    assert columns(cache=tmp_path / "cache").tolist() == expected
    assert (tmp_path / "cache").read_text() == "mine"


@contextmanager
def unprivileged():
    """File modes do not bind root."""
    root = os.geteuid() == 0
    if root:
        os.seteuid(65534)
    try:
        yield
    finally:
        if root:
            os.seteuid(0)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX file modes")
def test_a_read_only_cache_changes_no_result(expected):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        columns(FEATURES[1:], cache=folder)
        for path in [folder, *folder.rglob("*")]:
            path.chmod(0o555)
        before = files(folder)
        with evaluator(cache=folder) as opened, unprivileged():
            assert not os.access(folder, os.W_OK, effective_ids=True)
            assert run(opened).tolist() == expected
        assert files(folder) == before


def test_writes_that_run_out_of_room_change_no_result_and_leave_no_debris(tmp_path, expected):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    columns(["Rms(x)"], cache=tmp_path)
    with evaluator(cache=tmp_path) as opened:
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, limits[1]))
        try:
            found = run(opened)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found.tolist() == expected
    assert not list(tmp_path.rglob("*.val"))


def test_the_last_room_on_a_disk_is_left_for_checkpoints(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "RESERVE_BYTES", 2 * shutil.disk_usage(tmp_path).total)
    cache = DiskCache(tmp_path)
    cache.put("a", LARGE)
    assert cache.get("a") is None


def test_the_least_recently_used_go_when_the_budget_is_spent(tmp_path):
    cache = DiskCache(tmp_path, budget_bytes=30 * len(LARGE))
    for number in range(100):
        cache.put(str(number), LARGE)
        assert cache.get("0") == LARGE
    assert cache.get("1") is None
    assert sum(file.stat().st_size for file in tmp_path.rglob("*.val")) <= 30 * len(LARGE)


def test_large_entries_after_many_small_ones_keep_to_the_budget(tmp_path):
    cache = DiskCache(tmp_path, budget_bytes=12 << 20)
    for number in range(1500):
        cache.put(str(number), bytes(2000))
    for size in (*[2 << 20] * 10, 20 << 20):
        cache.put(f"large {cache.info()}", bytes(size))
        assert size // 20 < cache.info()["bytes"] <= 12 << 20


def test_clear_removes_only_the_files_of_the_cache(tmp_path):
    cache = DiskCache(tmp_path)
    cache.put("a", LARGE)
    (tmp_path / "notes.txt").write_text("mine")
    assert cache.info()["entries"] == 1 and cache.info()["bytes"] > len(LARGE)
    cache.clear()
    assert files(tmp_path) == [tmp_path / "notes.txt"]


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("padding", [b"", LARGE], ids=["in the index", "in a file"])
def test_a_pickle_in_the_cache_is_never_loaded(tmp_path, padding):
    mark = LeavesAMark(tmp_path / "ran")
    with diskcache.Cache(str(tmp_path / "values-1")) as foreign:
        foreign["a"] = (mark, padding)
        foreign[mark] = pickle.dumps(mark)
    cache = DiskCache(tmp_path, budget_bytes=1)
    assert cache.get("a") is None
    cache.put("b", LARGE)
    assert cache.info()["entries"] == 0
    assert not mark.path.exists()


def test_a_stored_file_name_cannot_lead_out_of_the_folder(tmp_path):
    cache, outside = DiskCache(tmp_path / "cache"), tmp_path / "outside"
    cache.put("a", LARGE)
    shutil.copy(next(tmp_path.rglob("*.val")), outside)
    edit_index(cache.folder, "UPDATE Cache SET filename = ?", "../../outside")
    assert cache.get("a") is None
    cache.put("a", b"new")
    assert outside.exists()


def test_stored_settings_cannot_steer_the_cache(tmp_path):
    DiskCache(tmp_path / "cache").put("a", b"old")
    edit_index(tmp_path / "cache", "INSERT INTO Settings VALUES ('_directory', ?)", str(tmp_path / "outside"))
    cache = DiskCache(tmp_path / "cache")
    assert cache.get("a") is None
    cache.put("b", LARGE)
    assert cache.get("b") == LARGE and not (tmp_path / "outside").exists()


SHARER = """
import sys
from eds.evaluation.disk import DiskCache
cache, hits = DiskCache(sys.argv[1], budget_bytes=3_000_000), 0
print(flush=True)
sys.stdin.read()
for turn in range(600):
    key = str(turn % 50)
    value = key.encode() * 1000 * (1 + turn % 50)
    found = cache.get(key)
    assert found in (None, value)
    hits += found is not None
    cache.put(key, value)
assert hits
"""


def test_two_processes_share_one_cache(tmp_path):
    command = [sys.executable, "-c", SHARER, str(tmp_path)]
    both = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(2)]
    for process in both:
        process.stdout.readline()
    for process in both:
        process.stdin.close()
    assert [process.wait(120) for process in both] == [0, 0]
    assert DiskCache(tmp_path).get("49") == b"49" * 50_000


def test_a_changed_audio_file_is_never_served_stale(tmp_path):
    file, found = tmp_path / "clip.wav", []
    for gain in (1.0, 0.5):
        write_audio(file, gain * AUDIO[0], RATE)
        os.utime(file, (0, 0))
        found.append(columns([f"Max(Max({SPECTRA}))"], clips=[Clip.from_file(file)], cache=tmp_path))
    assert found[1] == pytest.approx(found[0] / 2, rel=1e-3)


def test_an_edited_plugin_is_never_served_stale(tmp_path, plugin):
    for gain in (2, 3):
        plugin(scaled(gain))
        np.testing.assert_allclose(
            columns(["Abs(Scaled(x))"], cache=tmp_path), gain * plain(["Max(x)"]), 1e-6
        )


def test_a_constant_changed_in_a_notebook_is_never_served_stale(tmp_path, plugin):
    @operator("t:a -> a")
    def scaled_here(curve):
        return gain * curve.values.max()

    for gain in (2, 3):
        np.testing.assert_allclose(columns(["ScaledHere(x)"], cache=tmp_path), gain * plain(["Max(x)"]), 1e-6)


def test_a_missing_library_is_not_remembered_as_a_failed_candidate(tmp_path, plugin, monkeypatch):
    plugin("""
        @operator("t:a -> a")
        def needy(curve):
            import installed_later
            return 1.0
    """)
    with pytest.raises(EDSError, match="installed_later"):
        columns(["Needy(x)"], cache=tmp_path)
    monkeypatch.setitem(sys.modules, "installed_later", os)
    assert (columns(["Needy(x)"], cache=tmp_path) == 1).all()


@pytest.mark.parametrize("text", ["Rms(x)", f"MelBands({SPECTRA})", "Chroma(x)", "Peaks(x, 25ms, 50)"])
def test_a_batch_comes_back_from_bytes_with_its_axes(text):
    values = [parse(text)(clip, RATE) for clip in AUDIO[:3]]
    curves = [value if isinstance(value, Curve) else Curve(np.float32(value)) for value in values]
    back = stored.from_bytes(stored.to_bytes(Batch.of(curves)), 3).curves
    assert [(c.axes, c.values.tolist()) for c in back] == [(c.axes, c.values.tolist()) for c in curves]


@given(st.integers(0, 60), st.integers(0, 4), st.text('[],-0129e."n{', max_size=4))
def test_an_altered_header_gives_nothing_or_a_batch_that_fits_its_values(place, cut, text):
    whole = stored.to_bytes(Batch.of([Curve(np.ones((2, 3), np.float32), Axis(2), Axis(3))] * 2))
    batch = stored.from_bytes(whole[:place] + text.encode() + whole[place + cut :], 2)
    assert batch is None or sum(curve.values.size for curve in batch.curves) == len(batch.data)
