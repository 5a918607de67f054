"""Whole bass lines: how well their notes are found, and how well the default model names the techniques."""

from collections.abc import Iterable, Iterator, Sequence

import mir_eval
import numpy as np
from sklearn.metrics import balanced_accuracy_score

from eds.algebra import Array
from eds.operators.bass import BassNote, transcribe_bass

from .notes import Note
from .simulation import RATE, TECHNIQUES, Played, play_line

Line = tuple[Array, float, list[Played]]

NOTES_A_LINE = 14
ONSET_COLLAR_S = 0.05
# The constants were chosen on the seeds 100 to 159, and the default model is trained on those from 1000.
TEST_SEEDS = range(40)


def synthetic_lines(seeds: Sequence[int]) -> Iterator[Line]:
    """Half of the notes are plain, and many of those are short."""
    codes = [*TECHNIQUES, *["NO"] * 5]
    for seed in seeds:
        sound, played = play_line(np.random.default_rng(seed).choice(codes, NOTES_A_LINE).tolist(), seed)
        yield sound, RATE, played


def joined_lines(notes: Sequence[Note], rest_s: float) -> Iterator[Line]:
    """The notes of each bass of the `bass` set in random order, with `rest_s` of silence between them."""
    random = np.random.default_rng(0)
    for bass in sorted({note.bass for note in notes}):
        own = [note for note in notes if note.bass == bass]
        rate = own[0].signal.rate
        for chosen in np.array_split(random.permutation(len(own)), max(len(own) // NOTES_A_LINE, 1)):
            parts, played, start_s = [], [], 0.0
            for note in (own[index] for index in chosen):
                parts += [note.signal.values, np.zeros(round(rest_s * rate))]
                midi = round(69 + 12 * np.log2(note.true_hz[0] / 440))
                played.append(
                    Played(start_s, start_s + len(parts[-2]) / rate, midi, TECHNIQUES[note.subclass])
                )
                start_s += (len(parts[-2]) + len(parts[-1])) / rate
            yield np.concatenate(parts), rate, played


def matches(played: Sequence[Played], found: Sequence[BassNote]) -> list[tuple[Played, BassNote]]:
    """Pairs of a played and a found note that start together."""
    starts = (np.array([note.start_s for note in notes]) for notes in (played, found))
    return [(played[i], found[j]) for i, j in mir_eval.util.match_events(*starts, ONSET_COLLAR_S)]


def line_scores(lines: Iterable[Line]) -> list[float]:
    """Onset F. Then, of the notes matched: right pitch, and balanced accuracy on 4 and on 7 techniques."""
    pairs, count = [], 0
    for sound, rate, played in lines:
        found = transcribe_bass(sound, sample_rate=rate)
        pairs += matches(played, found)
        count += len(played) + len(found)
    fine = [[note.technique for note in side] for side in zip(*pairs, strict=True)]
    classes = {name: code[:2] for code, name in TECHNIQUES.items()}
    return [
        2 * len(pairs) / count,
        float(np.mean([truth.midi == note.midi for truth, note in pairs])),
        balanced_accuracy_score(*([classes[name] for name in side] for side in fine)),
        balanced_accuracy_score(*fine),
    ]


def print_lines(notes: Sequence[Note]) -> None:
    unseen = [note for note in notes if note.bass != "32"]
    tests = {
        "synthetic, as in training": synthetic_lines(TEST_SEEDS),
        "sampled bass 32, no rests": joined_lines([note for note in notes if note.bass == "32"], 0),
        "sampled basses 33 and 35, no rests": joined_lines(unseen, 0),
        "sampled basses 33 and 35, rests of 0.2 s": joined_lines(unseen, 0.2),
    }
    print("| lines | onset F | right pitch | 4 classes | 7 subclasses |\n|---|---|---|---|---|")
    for name, lines in tests.items():
        print(f"| {name} | {' | '.join(f'{score:.1%}' for score in line_scores(lines))} |", flush=True)
