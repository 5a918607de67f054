"""Tiny discoveries on simulated hums, for the tests of run folders, commands and estimators."""

import csv
import io
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest

from eds.cli import main
from eds.data import write_audio
from eds.runs.folder import read_run, save_run

RATE = 8000
PITCHES_HZ = {"high": 1500, "low": 200, "middle": 600}
FAMILIES = "statistics,framing,spectra,shape"
SMALL = {"population": 12, "include": FAMILIES}
FLAGS = ["--population", 12, "--include", FAMILIES, "--jobs", 1]
PYTHON = {**SMALL, "sample_rate": RATE, "generations": 1, "random_state": 0, "n_jobs": 1}


def hums(count=36, seed=0):
    """Clips of 0.25 s as 16-bit samples, the class of each, and its pitch in hertz."""
    rng = np.random.default_rng(seed)
    labels = np.resize(list(PITCHES_HZ), count)
    pitches = np.array([PITCHES_HZ[label] for label in labels]) * rng.uniform(0.9, 1.1, count)
    tones = np.sin(2 * np.pi * pitches[:, None] * np.arange(RATE // 4) / RATE)
    clips = rng.uniform(0.1, 0.5, (count, 1)) * (tones + 0.05 * rng.standard_normal(tones.shape))
    return np.round(clips * 32767).astype(np.int16), labels, pitches


def write_hums(folder, count=36, seed=0):
    """One sub-folder for each class. Returns the files, in the order of `hums`."""
    clips, labels, _ = hums(count, seed)
    files = [folder / label / f"{number:02}.wav" for number, label in enumerate(labels)]
    for file, clip in zip(files, clips, strict=True):
        file.parent.mkdir(parents=True, exist_ok=True)
        write_audio(file, clip / 32768, RATE)
    return files


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.reader(io.StringIO(self.out)))


def eds(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return Outcome(ended.value.code, out.getvalue(), err.getvalue())


def evolve(data, out, *more, generations=2):
    """A tiny `eds evolve`. Drawing the report would cost more than all the rest, so it is left out."""
    with mock.patch("eds.cli.evolve.write_all"):
        return eds("evolve", data, "--out", out, *FLAGS, "--generations", generations, *more)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@cache
def _made(temporary):
    base = temporary / "shared-discovery"
    write_hums(base / "data")
    outcome = evolve(base / "data", base / "run")
    assert outcome.code == 0, outcome.err
    return base, outcome


@pytest.fixture
def data(tmp_path_factory):
    """36 hums in three class folders. Shared, so not to be changed."""
    return _made(tmp_path_factory.getbasetemp())[0] / "data"


@pytest.fixture
def folder(tmp_path_factory, tmp_path):
    """The test's own copy of the run that `evolve` makes from `data`."""
    made = _made(tmp_path_factory.getbasetemp())[0] / "run"
    save_run(read_run(made), tmp_path / "run", (made / "checkpoint.npz").read_bytes())
    return tmp_path / "run"


@pytest.fixture
def printed(tmp_path_factory):
    """What the command that made `folder` wrote."""
    return _made(tmp_path_factory.getbasetemp())[1]
