"""The peak memory of `eds evolve` and all its workers, on many hours of simulated audio."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import soundfile

from experiments.trials import print_table

_RATE, _CLIP_S = 16_000, 30


def memory(hours: float, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _simulate(Path(scratch, "audio"), round(hours * 3600 / _CLIP_S))
        places = ["--out", f"{scratch}/run", "--cache", f"{scratch}/cache"]
        command = [sys.executable, "-m", "eds", "evolve", f"{scratch}/audio", *places, "--time", str(seconds)]
        began, peak = time.perf_counter(), 0
        with subprocess.Popen(command, stdout=sys.stderr) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    parent = psutil.Process(process.pid)
                    peak = max(
                        peak, sum(p.memory_info().rss for p in (parent, *parent.children(recursive=True)))
                    )
                time.sleep(0.1)
    if process.returncode:
        sys.exit(f"eds evolve ended with code {process.returncode}")
    row = [f"{hours:g} h, simulated", f"{peak / 2**30:.2f} GiB", f"{time.perf_counter() - began:.0f} s"]
    print_table("audio", ["peak memory of all processes", "whole run"], [row])


def _simulate(folder: Path, clips: int) -> None:
    """A tone in noise, with a slow or a fast tremolo."""
    rng, times = np.random.default_rng(0), np.arange(_CLIP_S * _RATE, dtype=np.float32) / _RATE
    for index in range(clips):
        label, tremolo_hz = (("slow", 3), ("fast", 7))[index % 2]
        tone = np.sin(2 * np.pi * rng.uniform(100, 900) * times) * np.sin(np.pi * tremolo_hz * times) ** 2
        (folder / label).mkdir(parents=True, exist_ok=True)
        soundfile.write(
            folder / label / f"{index}.wav", 0.1 * (tone + rng.standard_normal(len(times), np.float32)), _RATE
        )
