"""The commands over many files, on a real Dask cluster of two workers."""

import numpy as np
import pytest

from eds import FormulaTransformer
from eds.evaluation import executor, extraction, streaming, tasks
from tests.cluster import cluster as cluster
from tests.discoveries import RATE, eds, hums, write_hums
from tests.evaluation.bench import fatal_once
from tests.plugins import plugin as plugin


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(extraction, "BLOCK_SAMPLES", 10_000)
    return write_hums(tmp_path / "archive", 12, seed=2)[::-1]


def same_on(cluster, *command):
    local, remote = eds(*command), eds(*command, "--scheduler", cluster.address)
    assert (remote.code, remote.out, remote.err) == (local.code, local.out, local.err)
    return remote


@pytest.mark.parametrize("window", [[], ["--window", 0.1]])
@pytest.mark.parametrize("command", ["extract", "predict"])
def test_rows_and_messages_equal_the_local_ones(cluster, folder, files, command, window):
    files[4].write_bytes(b"not audio")
    found = same_on(cluster, command, folder, *files, *window, "--skip-unreadable")
    assert list(dict.fromkeys(row[0] for row in found.rows[1:])) == list(map(str, files[:4] + files[5:]))
    assert files[4].name in found.err
    assert same_on(cluster, command, folder, *files[4:], *window).code == 2


def test_segments_and_the_windows_of_a_large_file_are_shared_out(cluster, files, tmp_path, monkeypatch):
    table = tmp_path / "segments.csv"
    table.write_text(
        "file,start,end\n" + "".join(f"{f},{t},{t + 0.1}\n" for t in (0.1, 0) for f in files[:3])
    )
    assert len(same_on(cluster, "measure", table, "--formula", "Rms(x)", "--cache", tmp_path / "a").rows) == 7
    monkeypatch.setattr(streaming, "_CUT_BY_WORKER_BYTES", 0)
    assert len(same_on(cluster, "measure", files[0], "--formula", "Max(x)", "--window", 0.01).rows) == 26


def test_workers_that_cannot_see_the_files_are_sent_them(cluster, folder, files, monkeypatch):
    monkeypatch.setattr(tasks, "stamp_of", lambda file: (1000, 0))
    assert len(same_on(cluster, "extract", folder, *files).rows) == 13
    monkeypatch.setattr(executor, "MOST_SENT", 999)
    assert "Mount the recordings" in eds("extract", folder, *files, "--scheduler", cluster.address).err


def test_the_transformer_gives_the_local_columns(cluster, tmp_path):
    local = FormulaTransformer(["Rms(x)", "Zcr(x)"], sample_rate=RATE, cache=tmp_path / "a")
    expected = local.fit_transform(hums(4)[0])
    remote = local.set_params(scheduler=cluster.address, cache=tmp_path / "b")
    np.testing.assert_array_equal(remote.transform(hums(4)[0]), expected)


def test_a_worker_that_dies_at_work_costs_only_time(cluster, files, plugin, tmp_path):
    plugin(fatal_once(tmp_path / "died"))
    found = eds("measure", *files, "--formula", "Fatal(x)", "--scheduler", cluster.address)
    assert found.rows[1:] == eds("measure", *files, "--formula", "Max(x)").rows[1:]
    assert (tmp_path / "died").exists()
