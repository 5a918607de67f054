import socket
import warnings
from time import sleep

import numpy as np
import pytest

from eds import EDSDetector
from eds.algebra import operator
from eds.data import make_dataset
from eds.data.clip import Clip
from eds.errors import EDSError
from eds.evaluation import Resources, tasks
from eds.evaluation import cluster as dask_side
from eds.search import Settings, search
from experiments.events import simulation
from tests.cluster import LoopbackCluster
from tests.cluster import cluster as cluster
from tests.evaluation.bench import NEEDY, columns, evaluator, fatal_once, plain, run, scaled
from tests.formulas import CORE_FAMILIES, RATE, simulated_audio
from tests.plugins import plugin as plugin

pytest.importorskip("distributed")


def blocks_held(client):
    return sorted(client.run(lambda: sum(len(it.function.blocks) for it in tasks._KEPT.values())).values())


def test_each_worker_holds_a_shard_and_the_columns_equal_the_local_ones(cluster, tmp_path):
    with cluster.client() as client:
        with evaluator(scheduler=client, cache=tmp_path) as opened:
            assert blocks_held(client) == [1, 1]
            assert run(opened).tolist() == columns(cached=False).tolist()
        assert blocks_held(client) == [0, 0]


def test_long_clips_travel_without_a_warning(cluster):
    clips = [Clip.from_array(simulated_audio(0, 400), RATE)]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert columns(["Max(x)"], clips=clips, scheduler=cluster.address).item() == clips[0].samples().max()


def test_two_users_of_one_cluster_each_get_their_own_operators(cluster, plugin):
    plugin(scaled(2))
    with evaluator(scheduler=cluster.address, cached=False) as first:
        plugin(scaled(3))
        operator("t:a -> a", name="Local")(lambda curve: 4 * curve.values.max())
        second = columns(["Scaled(x)", "Local(x)"], scheduler=cluster.address, cached=False)
        found = np.vstack([run(first, ["Scaled(x)"]), second])
    np.testing.assert_allclose(found, np.outer([2, 3, 4], plain(["Max(x)"])), 1e-6)


def test_a_library_that_the_workers_lack_is_named(cluster, plugin):
    plugin(NEEDY)
    with pytest.raises(EDSError, match="no_such_library"):
        columns(["Mean(Imports(x))"], scheduler=cluster.address)


def test_workers_that_forgot_their_shards_are_sent_them_again(cluster):
    with evaluator(scheduler=cluster.address) as opened, cluster.client() as client:
        client.run(lambda: tasks._KEPT.clear())
        assert run(opened).tolist() == columns(cached=False).tolist()


def test_a_worker_that_dask_pauses_for_its_memory_is_reported(cluster, monkeypatch):
    def pause_above(share, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = share
        return dask_worker.status.name

    def settle(share, status):
        assert any(set(client.run(pause_above, share).values()) == {status} or sleep(0.1) for _ in range(600))

    monkeypatch.setattr(dask_side, "WORKER_WAIT_S", 1)
    with cluster.client() as client, evaluator(scheduler=client) as opened:
        try:
            settle(1e-9, "paused")
            with pytest.raises(EDSError, match="paused the worker.*--memory-limit"):
                run(opened)
        finally:
            settle(0.8, "running")


def test_a_search_finds_the_same_as_a_local_one_though_a_worker_is_killed(cluster, tmp_path):
    audio = [simulated_audio(seed, 0.5) for seed in range(24)]
    dataset = make_dataset(audio, [float(np.abs(clip[:800]).mean()) for clip in audio], sample_rate=RATE)
    settings = Settings(max_time=None, generations=4, seed=3, population=60, include=CORE_FAMILIES)

    def kill_one(state):
        if state.generation == 1:
            cluster.kill_worker()

    remote = search(
        dataset, settings, Resources(scheduler=cluster.address, cache=tmp_path), on_generation=kill_one
    )
    local = search(dataset, settings, Resources(jobs=1))
    assert (len(cluster.workers), remote.generation) == (1, 4)
    assert remote.population.members == local.population.members
    assert remote.population.teams == local.population.teams
    assert remote.population.values.tolist() == local.population.values.tolist()


@pytest.mark.filterwarnings("ignore:there are very few")
def test_events_are_searched_and_measured_on_the_cluster_with_the_local_result(cluster, monkeypatch):
    audio, marks = zip(*(simulation.simulate("calls", seed, 4) for seed in range(3)), strict=True)
    options = {"generations": 1, "patterns": "Log(MelBands(Spectrogram(x, 16ms, 0s), 12))", "vary": "gain"}
    options |= {"sample_rate": simulation.RATE, "random_state": 0, "n_jobs": 1}
    local = EDSDetector(**options).fit(audio, marks)
    with monkeypatch.context() as here:
        here.delattr("eds.evaluation.block.Block.values")
        here.delattr("eds.detection.contours._means_around")
        remote = EDSDetector(**options, scheduler=cluster.address).fit(audio, marks)
    assert remote.detect(audio[0]) == local.detect(audio[0]) != []


def test_a_worker_that_dies_at_work_changes_no_column(cluster, plugin, tmp_path):
    plugin(fatal_once(tmp_path / "died"))
    with evaluator(scheduler=cluster.address, cached=False) as opened:
        assert run(opened, ["Fatal(x)"]).tolist() == plain(["Max(x)"]).tolist()
        assert run(opened).tolist() == columns(cached=False).tolist()
    assert (tmp_path / "died").exists()


def test_a_cluster_that_loses_its_workers_and_then_its_scheduler_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_side, "WORKER_WAIT_S", 0.5)
    doomed = LoopbackCluster(tmp_path)
    try:
        doomed.start()
        doomed.fill(count=1)
        with evaluator(scheduler=doomed.address) as opened:
            doomed.kill_worker()
            with pytest.raises(EDSError, match="no worker.*dask worker"):
                run(opened)
            doomed.stop()
            with pytest.raises(EDSError, match="scheduler was lost"):
                opened._workers.alive()
    finally:
        doomed.stop()


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_an_unreachable_scheduler_is_a_clear_error(listening, monkeypatch):
    monkeypatch.setattr(dask_side, "CONNECT_S", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listening:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(EDSError, match=f"cannot reach a Dask scheduler at '{address}'.*dask scheduler"):
            evaluator(scheduler=address)
