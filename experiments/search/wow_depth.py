"""Whether a search on 30 minutes of music with simulated wow keeps the costly seeds that measure it."""

from pathlib import Path

import numpy as np
import soundfile

from eds.data import Dataset, make_dataset
from eds.evaluation import Resources
from eds.pipeline.discovery import discover
from eds.search import Settings
from experiments.wow.simulation import play_at

_CLIPS, _SECONDS = 360, 5


def worn_records(energy: Path) -> Dataset:
    """Each clip is from another track. Its label is the depth of its wow in cents, at a rate of its own."""
    rng, clips = np.random.default_rng(0), []
    depths = rng.uniform(0, 50, _CLIPS)
    for number, depth in enumerate(depths, 1):
        audio, rate = soundfile.read(
            energy / "audio" / f"{number:03}.ogg", frames=round(22050 * (_SECONDS + 0.5))
        )
        turns = np.exp(rng.uniform(np.log(0.5), np.log(6))) * np.arange(_SECONDS * rate) / rate + rng.random()
        clips.append(play_at(audio, depth * np.sin(2 * np.pi * turns)).astype(np.float32))
    return make_dataset(clips, depths, sample_rate=rate)


def demonstrate(energy: Path, generations: int | None, jobs: int | None) -> None:
    settings = Settings(None, generations) if generations else Settings()
    run = discover(worn_records(energy), settings, Resources(jobs), test_size=0.2)
    print(run.summary, run.costly_seeds, sep="\n")
    for entry in run.history:
        print(f"generation {entry['generation']}: fitness {entry['fitness']:.3f}, {entry['best']}")
    assert run.evidence.llds
    scores = ", ".join(f"{result.score:.3f} with {size}" for size, result in run.evidence.results.items())
    print(f"Held-out r: {scores} features; {run.evidence.llds.score:.3f} with the LLDs.")
