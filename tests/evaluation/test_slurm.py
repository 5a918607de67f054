"""The script of docs/cluster.md, on loopback."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

pytest.importorskip("distributed")

ROOT = Path(__file__).parents[2]
STAND_INS = """
hostname() { echo 127.0.0.1; }
dask() { exec python -m dask "$@"; }
srun() { exec python -m "$@" --no-nanny; }
eds() { python -c "$JOB" "$address"; }
"""
JOB = """
import sys
import dask, pytest
from eds.errors import EDSError
from eds.evaluation import Resources, cluster, map_in_order

address = sys.argv[1]
print(address.rpartition(":")[0], *map_in_order(abs, [-1, -2], Resources(scheduler=address)))
cluster.CONNECT_S = 1
keyless = {"require-encryption": False, "tls.client.cert": None, "tls.client.key": None}
with dask.config.set({f"distributed.comm.{name}": value for name, value in keyless.items()}):
    for scheme in ("tls", "tcp"):
        with pytest.raises(EDSError):
            list(map_in_order(abs, [-1], Resources(scheduler=scheme + address[3:])))
        print("refused")
"""


@pytest.mark.skipif(os.name != "posix" or not shutil.which("openssl"), reason="needs bash and openssl")
def test_the_slurm_script_serves_its_own_job_over_tls_and_no_client_without_the_key(tmp_path):
    (script,) = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/cluster.md").read_text(), re.DOTALL)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"HOME": str(tmp_path), "PATH": path, "SLURM_NTASKS": "1", "JOB": JOB}
    # Not pipes: a worker may outlive the script, as Slurm is not there to end it.
    with open(tmp_path / "log", "w") as log, open(tmp_path / "out", "w") as out:
        job = subprocess.Popen(
            ["bash", "-c", STAND_INS + script],
            stdout=out,
            stderr=log,
            text=True,
            env=env,
            cwd=tmp_path,
            start_new_session=True,
        )
    try:
        job.wait(timeout=150)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
    printed = (tmp_path / "out").read_text()
    assert printed == "tls://127.0.0.1 1 2\nrefused\nrefused\n", (tmp_path / "log").read_text()
    assert not list(tmp_path.glob("*/key"))
