"""The peak memory of `eds evolve` and all its workers, on simulated audio: many clips, and very long ones."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import soundfile

from eds import load_run
from experiments.trials import print_table

_RATE = 16_000


class Usage(NamedTuple):
    """Of a command and all its processes."""

    clock_s: float
    user_s: float
    system_s: float
    peak_bytes: int


def usage_of(*arguments: str) -> Usage:
    """Run `eds` with these arguments, and watch it."""
    began, peak = time.perf_counter(), 0
    times: dict[int, Any] = {}
    with subprocess.Popen([sys.executable, "-m", "eds", *arguments], stdout=sys.stderr) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                times |= {member.pid: member.cpu_times()[:2] for member in family}
            time.sleep(0.05)
    if process.returncode:
        sys.exit(f"eds {arguments[0]} ended with code {process.returncode}")
    user_s, system_s = np.sum(list(times.values()), axis=0)
    return Usage(time.perf_counter() - began, user_s, system_s, peak)


def memory(hours: float, seconds: float) -> None:
    rows = []
    for clips, clip_s, budget in ((round(hours * 120), 30, "4GiB"), (6, 1200, "512MiB")):
        with tempfile.TemporaryDirectory() as scratch:
            _simulate(Path(scratch, "audio"), clips, clip_s)
            places = [f"{scratch}/audio", "--out", f"{scratch}/run", "--cache", f"{scratch}/cache"]
            used = usage_of("evolve", *places, "--time", str(seconds), "--memory", budget)
            searched_s = load_run(Path(scratch, "run")).history[-1]["seconds"]
        figures = [f"{used.peak_bytes / 2**30:.2f} GiB", f"{searched_s:.0f} s", f"{used.clock_s:.0f} s"]
        rows.append([f"{clips:,} clips of {clip_s} s", budget, *figures])
    print_table("simulated audio", ["--memory", "peak of all processes", "search", "whole run"], rows)


def _simulate(folder: Path, clips: int, clip_s: int) -> None:
    """A tone in noise, with a slow or a fast tremolo."""
    rng, times = np.random.default_rng(0), np.arange(clip_s * _RATE) / _RATE
    for index in range(clips):
        label, tremolo_hz = (("slow", 3), ("fast", 7))[index % 2]
        tone = np.sin(2 * np.pi * rng.uniform(100, 900) * times) * np.sin(np.pi * tremolo_hz * times) ** 2
        (folder / label).mkdir(parents=True, exist_ok=True)
        soundfile.write(
            folder / label / f"{index}.wav", 0.1 * (tone + rng.standard_normal(len(times), np.float32)), _RATE
        )
