"""A simulated piano: stiff strings that all end on one resistive bridge.

Each mode of each string is a complex amplitude a, whose real part is its force on the bridge:

    da/dt = (2 pi i f - loss - damper(t)) a - 4 f0 Z Y F(t)

Z is the string's impedance, Y the bridge's admittance, and F the force of all strings together, which
is also the sound. The last term both drains a struck string and drives every other one, so sympathetic
resonance has no level of its own to set. With the coupling off, F holds only the strings of the same
key: notes decay, beat and are sustained by the pedal as before, but no key moves another's strings.
"""

from typing import NamedTuple

import numba
import numpy as np

from eds.algebra.curve import Array

ADMITTANCE = 1e-3  # s/kg
DAMPER_LOSS = 40.0  # per second
DAMPER_TRAVEL_S = 0.03
HIGHEST_DAMPED_KEY = 88
STRIKE_POINT = 0.122
UNISON_CENTS = (0.3, 1.5)
MOST_PARTIALS = 40
KNOCK = 0.01
NOISE = 3e-5
BLOCK = 64


class Performance(NamedTuple):
    """`notes` has rows of key down, key up, MIDI note, velocity. `pedal` has rows of time, 0 to 127."""

    notes: Array
    pedal: Array
    seconds: float

    @property
    def pedal_onsets(self) -> Array:
        """The times at which the pedal passes half way down."""
        down = np.r_[False, self.pedal[:, 1] >= 64]
        return self.pedal[down[1:] & ~down[:-1], 0]

    def dampers_lifted(self, times: Array) -> Array:
        """Whether the pedal is down at each time."""
        return np.r_[False, self.pedal[:, 1] >= 64][np.searchsorted(self.pedal[:, 0], times, side="right")]


class SimulatedPiano:
    """Two slightly mistuned strings a key. `strings` has rows of MIDI note, f0 and B, lowest key first."""

    def __init__(self, strings: Array, sample_rate: int = 22050, *, coupled: bool = True) -> None:
        self.keys = strings[:, 0].astype(int)
        self.sample_rate = sample_rate
        self.coupled = coupled
        _, f0_hz, stiffness = strings.T
        # Arrays are modes x keys. Rows 2n - 2 and 2n - 1 hold partial n of the two strings.
        self.number = np.repeat(np.arange(1, MOST_PARTIALS + 1), 2)[:, None]
        side = np.tile([-0.5, 0.5], MOST_PARTIALS)[:, None]
        cents = side * np.random.default_rng(0).uniform(*UNISON_CENTS, len(strings))
        self.mode_hz = self.number * f0_hz * np.sqrt(1 + stiffness * self.number**2) * 2 ** (cents / 1200)
        self.audible = self.mode_hz < 0.4 * sample_rate
        impedance = np.interp(self.keys, [21, 48, 108], [8.0, 2.4, 1.6])  # kg/s
        self.drive = self.audible * 4 * f0_hz * impedance * ADMITTANCE / sample_rate
        loss = 0.25 + 3e-4 * self.mode_hz + 1.5e-7 * self.mode_hz**2
        self.pole = self.audible * np.exp((2j * np.pi * self.mode_hz - loss) / sample_rate)

    def isolated_note(self, midi: int, seconds: float = 1.5) -> Array:
        """One key, held at mezzo-forte, without the pedal."""
        note = np.array([[0.02, seconds, midi, 70]])
        return self.play(Performance(note, np.zeros((0, 2)), seconds), seed=midi)

    def play(self, performance: Performance, seed: int = 0) -> Array:
        """The sound, with the knock of the keys and the noise of the room. The pedal itself is silent."""
        random = np.random.default_rng(seed)
        times = np.arange(0, performance.seconds, BLOCK / self.sample_rate)
        sound = NOISE * random.standard_normal(len(times) * BLOCK)
        lifted = performance.dampers_lifted(times)[:, None] | (self.keys > HIGHEST_DAMPED_KEY)
        notes = performance.notes[np.argsort(performance.notes[:, 0])]
        blocks = np.searchsorted(times, notes[:, 0])
        columns = np.searchsorted(self.keys, notes[:, 2])
        kicks = np.zeros((len(notes), len(self.number)), np.float32)
        knock = np.exp(-np.arange(0.15 * self.sample_rate) / (0.015 * self.sample_rate))
        for index, (_, key_up, _, velocity) in enumerate(notes):
            lifted[blocks[index] : np.searchsorted(times, key_up), columns[index]] = True
            kicks[index] = self._hammer(columns[index], velocity)
            thud = np.convolve(random.standard_normal(len(knock)), np.hanning(12) / 2, "same") * knock
            span = sound[blocks[index] * BLOCK :][: len(thud)]
            span += KNOCK * (velocity / 70) ** 2 * thud[: len(span)]
        pole_re, pole_im, drive = [
            np.ascontiguousarray(part, np.float32) for part in (self.pole.real, self.pole.imag, self.drive)
        ]
        widths = np.array([np.flatnonzero(np.r_[True, row])[-1] for row in self.audible])
        return sound + _vibrate(
            pole_re, pole_im, drive, widths, lifted, blocks, columns, kicks, self.coupled, self.sample_rate
        )

    def _hammer(self, column: int, velocity: float) -> Array:
        """What a blow adds to each mode. A harder blow is shorter, and so brighter."""
        contact_s = np.interp(self.keys[column], [21, 108], [3e-3, 5e-4]) * (70 / velocity) ** 0.4
        spectrum = 1 / (1 + (self.mode_hz[:, column] * contact_s) ** 2)
        shape = np.sin(np.pi * STRIKE_POINT * self.number[:, 0]) * spectrum * self.audible[:, column]
        return 0.03 * (velocity / 70) ** 2 * shape / np.linalg.norm(shape)


@numba.njit(fastmath=True)
def _vibrate(
    pole_re: Array,
    pole_im: Array,
    drive: Array,
    widths: Array,
    lifted: Array,
    blocks: Array,
    columns: Array,
    kicks: Array,
    coupled: bool,
    sample_rate: int,
) -> Array:
    modes, keys = drive.shape
    real, imaginary = np.zeros((modes, keys), np.float32), np.zeros((modes, keys), np.float32)
    force, felt = np.zeros(keys, np.float32), np.zeros(keys, np.float32)
    contact, kept = np.ones(keys), np.ones(keys, np.float32)
    sound = np.zeros(len(lifted) * BLOCK)
    travel = BLOCK / sample_rate / DAMPER_TRAVEL_S
    note = 0
    for block in range(len(lifted)):
        while note < len(blocks) and blocks[note] == block:
            # The key lifts its damper before the hammer lands.
            contact[columns[note]] = 0.0
            for mode in range(modes):
                imaginary[mode, columns[note]] += kicks[note, mode]
            note += 1
        for key in range(keys):
            contact[key] = min(1.0, max(0.0, contact[key] + (-travel if lifted[block, key] else travel)))
            kept[key] = np.exp(-DAMPER_LOSS * contact[key] / sample_rate)
            for mode in range(modes):
                # Subnormal numbers would slow the loop a hundredfold.
                if abs(real[mode, key]) + abs(imaginary[mode, key]) < 1e-15:
                    real[mode, key] = imaginary[mode, key] = 0.0
        for sample in range(block * BLOCK, (block + 1) * BLOCK):
            total = force.sum()
            sound[sample] = total
            for key in range(keys):
                felt[key] = total if coupled else force[key]
                force[key] = 0.0
            for mode in range(modes):
                for key in range(np.uint64(widths[mode])):
                    x = (real[mode, key] - drive[mode, key] * felt[key]) * kept[key]
                    y = imaginary[mode, key] * kept[key]
                    turned = x * pole_re[mode, key] - y * pole_im[mode, key]
                    real[mode, key] = turned
                    imaginary[mode, key] = x * pole_im[mode, key] + y * pole_re[mode, key]
                    force[key] += turned
    return sound
