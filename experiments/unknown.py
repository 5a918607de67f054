"""How often a run on spoken digits refuses other sounds, and new speakers: python -m experiments.unknown"""

import argparse
from pathlib import Path

import numpy as np

from eds import EDSClassifier, load_dataset, load_run
from eds.algebra import Array
from eds.api import OpenRun
from eds.data import list_clips
from experiments.datasets import add_data_option, find_set

RATE, SEEDS, EVERY = 8000, (0, 1, 2), 7
SIZES = ("all", 32, 8)


def loudest_half_second(samples: Array) -> Array:
    energy = np.cumsum(np.square(samples, dtype=np.float64))
    start = int(np.argmax(energy[RATE // 2 :] - energy[: -RATE // 2]))
    return samples[start : start + RATE // 2]


def hiss(rng: np.random.Generator, seconds: float, slope: float, level_db: float) -> Array:
    """White for a `slope` of 0, and pink for a half."""
    spectrum = np.fft.rfft(rng.normal(size=round(seconds * RATE)))
    noise = np.fft.irfft(spectrum / np.maximum(np.arange(len(spectrum)) / seconds, 20) ** slope)
    return noise / noise.std() * 10 ** (level_db / 20)


def foreign_sounds(esc50: Path) -> dict[str, list[Array]]:
    rng, lengths = np.random.default_rng(0), (0.4, 1, 3)
    sounds = [clip.samples(RATE) for clip in list_clips(esc50)[::EVERY]]
    return {
        "environmental sounds": sounds,
        "their loudest 0.5 s": list(map(loudest_half_second, sounds)),
        "hiss": [hiss(rng, s, slope, db) for s in lengths for slope in (0, 0.5) for db in range(-90, 0, 15)],
        "silence": [np.zeros(round(seconds * RATE)) for seconds in lengths],
    }


def trained(digits: Path, seed: int, folder: Path) -> OpenRun:
    """On four speakers, with two held out. A run that is there already is used."""
    if not folder.exists():
        model = EDSClassifier(generations=5, test_size=0.33, random_state=seed)
        model.fit(load_dataset(digits)).save(folder)
    return load_run(folder)


def refusals(run: OpenRun, sounds: dict[str, list[Array]]) -> dict[str, dict[str, float]]:
    evidence = run.evidence
    held = [clip.find() for clip, out in zip(evidence.clips, evidence.held_out, strict=True) if out]
    sets = {"new speakers": [clip.samples(RATE) for clip in held if clip], **sounds}
    return {
        f"{size} features": {
            name: float(np.mean(run.unfamiliarity(clips, size, sample_rate=RATE) > 1))
            for name, clips in sets.items()
        }
        for size in SIZES
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--runs", type=Path, default=Path("results/unknown"), help="where the runs are kept")
    options = parser.parse_args()
    digits, sounds = find_set("digits", options.data), foreign_sounds(find_set("esc50", options.data))
    found = [refusals(trained(digits, seed, options.runs / f"digits{seed}"), sounds) for seed in SEEDS]
    names = ["new speakers", *sounds]
    print(f"| model | {' | '.join(names)} |\n|{'---|' * (len(names) + 1)}")
    for title in found[0]:
        cells = (", ".join(f"{100 * each[title][name]:.0f}" for each in found) for name in names)
        print(f"| {title} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
