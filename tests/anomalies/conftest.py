"""Simulated machines, each a hum in noise, and one small run on four of them."""

import numpy as np
import pytest

from eds.data import write_audio
from tests.discoveries import FLAGS, RATE, eds

HUMS_HZ = {"fan": 120, "pump": 310, "saw": 700, "drill": 1100, "lathe": 450}
QUICK = ["--task", "anomalies", "--generations", 1, *FLAGS]


def machine(name, seed, seconds=0.5, whistle=0.0):
    """Each recording has a level of its own. The fault is a whistle at 3 kHz."""
    rng, time = np.random.default_rng([seed, HUMS_HZ[name]]), np.arange(round(seconds * RATE)) / RATE
    gain, phase = rng.uniform(0.9, 1.1), rng.random()
    sound = 0.1 * np.sin(2 * np.pi * (HUMS_HZ[name] * time + phase)) + rng.normal(0, 0.05, len(time))
    return (gain * sound + whistle * np.sin(2 * np.pi * 3000 * time)).astype(np.float32)


def write_table(folder, names, normal=20, faulty=0, seed=0):
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,label,unit"]
    for name in names:
        for take in range(normal + faulty):
            write_audio(
                folder / f"{name}{take}.wav",
                machine(name, seed + take, whistle=0.04 * (take >= normal)),
                RATE,
            )
            rows.append(f"{name}{take}.wav,{'whistle' if take >= normal else 'Normal'},{name}")
    (folder / "labels.csv").write_text("\n".join(rows))
    return folder / "labels.csv"


def records(outcome):
    assert outcome.code == 0, outcome.err
    return [dict(zip(outcome.rows[0], row, strict=True)) for row in outcome.rows[1:]]


@pytest.fixture(scope="session")
def plant(tmp_path_factory):
    """The folder of the run, with its data beside it, and what `eds evolve` printed."""
    root = tmp_path_factory.mktemp("plant")
    table = write_table(root / "data", list(HUMS_HZ)[:4], faulty=3)
    done = eds("evolve", table, "--context", "unit", "--out", root / "run", *QUICK)
    assert done.code == 0, done.err
    return root / "run", done
