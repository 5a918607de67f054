"""A real `dask scheduler` and two `dask worker` processes on loopback, as the fixture `cluster`."""

import json
import os
import subprocess
import sys
import time

import pytest

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
START_S = 120


class LoopbackCluster:
    """`address` is what --scheduler takes. Every process writes its log into `folder`."""

    def __init__(self, folder):
        self.folder = folder
        self.processes, self.workers = [], []

    def start(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._run("scheduler", "--port", "0", "--scheduler-file", str(file))
        self._until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def fill(self, count=2):
        """Start workers until `count` of them run."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            plain = ["--no-nanny", "--nthreads", "1", "--local-directory", str(self.folder)]
            self.workers.append(self._run("worker", self.address, *plain))
        with self.client() as client:
            pids = {worker.pid for worker in self.workers}
            self._until(lambda: set(client.run(os.getpid, on_error="ignore").values()) == pids)

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def kill_worker(self):
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _run(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with open(self.folder / f"{len(self.processes)}-{arguments[0]}.log", "wb") as log:
            self.processes.append(subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder))
        return self.processes[-1]

    def _until(self, ready):
        deadline = time.monotonic() + START_S
        while not ready():
            running = all(process.poll() is None for process in (self.scheduler, *self.workers))
            assert running and time.monotonic() < deadline, (
                f"Dask did not start: see the logs in {self.folder}"
            )
            time.sleep(0.1)


@pytest.fixture
def cluster(request, tmp_path_factory):
    """One cluster serves a whole test module. Workers that an earlier test killed are replaced."""
    pytest.importorskip("distributed")
    module = request.node.getparent(pytest.Module)
    if _RUNNING not in module.stash:
        started = module.stash[_RUNNING] = LoopbackCluster(tmp_path_factory.mktemp("dask"))
        module.addfinalizer(started.stop)
        module.addfinalizer(lambda: module.stash.__delitem__(_RUNNING))
        started.start()
    module.stash[_RUNNING].fill()
    return module.stash[_RUNNING]


_RUNNING = pytest.StashKey[LoopbackCluster]()
