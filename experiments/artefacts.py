"""Which formulas measure how a clip was cut, padded or stored: `python -m experiments.artefacts`.

Each excerpt is changed in a way that says nothing about its sound. A formula's sway is how far the clips
then move in rank: 0 if they stay, and about 1 if each becomes as unlike itself as it is unlike the others.
"""

from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from eds import load_dataset, parse
from eds.algebra import Array, Curve, Expression
from eds.algebra.expression import apply, evaluate, signal_of
from eds.algebra.operators import all_operators
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from experiments.datasets import add_data_option, find_set

SETS = ("drone", "energy", "chords", "esc10")
RATE, CLIPS, SAMPLES = 16_000, 16, 32_000
PAUSE = 4800
# Half a step of a 16-bit file.
DITHER = 1.5e-5
SWAYED = 0.5


def sway(before: Array, after: Array) -> float:
    """Rows are clips. The mean change of rank, over that between two ranks drawn at random."""
    ranks = rankdata(np.vstack([before, after]), axis=0) / (2 * len(before))
    # A clip that keeps its place among the others lies one rank from its twin.
    moves = np.maximum(np.abs(ranks[: len(before)] - ranks[len(before) :]) - 0.5 / len(before), 0)
    return float(3 * moves.mean())


def versions(clip: Array, seed: int) -> tuple[Array, Array, Array]:
    """The clip at half of full scale; the same between pauses of zeros; and that with dither."""
    clip = clip / np.abs(clip).max() / 2
    padded = np.pad(clip, PAUSE)
    return clip, padded, padded + np.random.default_rng(seed).normal(0, DITHER, len(padded))


def sways(formulas: Sequence[Expression], clips: Sequence[Array]) -> Array:
    """For each formula, its sway under dither in the pauses, and under the pauses themselves."""
    values: list[list[list[Array]]] = [[[], [], []] for _ in formulas]
    for seed, clip in enumerate(clips):
        for kind, samples in enumerate(versions(clip, seed)):
            signal, known = signal_of(samples, RATE), dict[str, Curve]()
            for formula, found in zip(formulas, values, strict=True):
                found[kind].append(evaluate(formula, signal, known).values.ravel())
    arrays = (map(np.array, found) for found in values)
    return np.array([(sway(padded, dithered), sway(plain, dithered)) for plain, padded, dithered in arrays])


def contours(source: str = "x") -> Iterator[Expression]:
    """Each operator that gives values over time, on the first usual input that it takes."""
    spectra = f"Spectrogram({source})"
    inputs = [spectra, f"Split({source})", source, f"PitchSpectrogram({source})", f"Chroma({source})"]
    for operator in all_operators():
        for branch in map(parse, inputs):
            result = operator.infer((branch.type,)) if operator.arity == 1 else None
            if result and result.dims in (("t",), ("t", "f"), ("t", "a")) and operator.lifts:
                node = apply(operator, [branch])
                yield parse(f"Envelope({node})") if result.kind == "audio" else node
                break


def summary(contour: Expression, statistic: str = "Mean") -> Expression:
    rows = f"Contours({contour})" if len(contour.type.dims) > 1 else contour
    return parse(f"{statistic}({rows})")


def stray_ends(contour: Expression, clips: Sequence[Array]) -> float:
    """How often the first point, or else the last, lies further from the median than all those between."""
    found = []
    for clip in clips:
        values = evaluate(contour, signal_of(clip, RATE)).values
        distance = np.abs(values - np.median(values, axis=0)).reshape(len(values), -1)
        found.append((distance[[0, -1]] > distance[2:-2].max(axis=0)).mean(axis=1))
    return float(np.mean(found, axis=0).max())


def excerpts(folder: Path) -> list[Array]:
    """The middle two seconds of clips drawn at random, of those that hold no silence."""
    clips, found = load_dataset(folder, jobs=1, keep_bytes=0).clips, []
    for index in np.random.default_rng(0).permutation(len(clips)):
        samples = clips[index].samples(RATE)
        middle = samples[max(len(samples) - SAMPLES, 0) // 2 :][:SAMPLES]
        if len(middle) == SAMPLES and np.abs(middle).reshape(-1, 400).max(axis=1).min() > 1e-4:
            found.append(middle)
        if len(found) == CLIPS:
            break
    return found


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add_data_option(parser)
    data = parser.parse_args().data
    sets = [excerpts(find_set(name, data)) for name in SETS]
    library = Library.load()
    judge, plain = Judge(library.heuristics), list(contours())
    formulas = [*map(summary, plain), *map(summary, contours("Sounding(x)")), *map(parse, library.seeds)]
    measured = np.mean([sways(formulas, clips) for clips in sets], axis=0)
    on_x, on_sounding, seeds = np.split(measured, [len(plain), 2 * len(plain)])

    print("| contour | stray ends | dither | pauses | dither, Sounding | pauses, Sounding | score of Mean |")
    print("|---|---|---|---|---|---|---|")
    for contour, first, second in zip(plain, on_x, on_sounding, strict=True):
        ends = stray_ends(contour, sets[0] + sets[1])
        if ends > 0.1 or first[0] > SWAYED:
            cells = " | ".join(f"{value:.2f}" for value in (ends, *first, *second))
            print(f"| `{contour}` | {cells} | {judge.step(summary(contour)):g} |")
    print(f"\nOf {len(seeds)} seeds, swayed by dither and by pauses: {(seeds > SWAYED).sum(axis=0)}")
    for text, (dither, _) in zip(library.seeds, seeds, strict=True):
        if dither > SWAYED:
            print(f"Dither sways {text} by {dither:.2f}.")


if __name__ == "__main__":
    main()
