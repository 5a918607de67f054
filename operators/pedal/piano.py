"""One particular piano, learnt from its isolated notes, and its file format."""

import os
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eds.algebra.curve import Array
from eds.atomic import replacing
from eds.errors import EDSError

from .recordings import Recording, read_mono
from .strings import fit_string, key_hz, partials
from .templates import bin_count, learn_templates

FORMAT = "eds-piano"
VERSION = 1
ARRAYS = ("midi", "f0_hz", "inharmonicity", "attack", "decay", "decay_rate")
KEYS = range(21, 109)
SHORTEST_NOTE_S = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Piano:
    """Each array has one row per key, in the order of `midi`.

    `attack` and `decay` are spectral templates, and `decay_rate` is per second.
    """

    sample_rate: float
    midi: Array
    f0_hz: Array
    inharmonicity: Array
    attack: Array
    decay: Array
    decay_rate: Array

    def __repr__(self) -> str:
        return f"Piano({len(self.midi)} keys, {self.sample_rate:g} Hz)"

    def partials(self, midi: int) -> Array:
        """A key's partial frequencies in hertz, up to a third of the sample rate."""
        if midi not in self.midi:
            raise EDSError(f"The piano has no MIDI note {midi}. Learn it with a recording of that key.")
        row = np.searchsorted(self.midi, midi)
        return partials(self.f0_hz[row], self.inharmonicity[row], self.sample_rate / 3)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NumPy .npz archive of plain arrays, which `load_piano` reads without unpickling."""
        fields = {name: getattr(self, name) for name in ("sample_rate", *ARRAYS)}
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez_compressed(file, format=FORMAT, version=VERSION, **fields)


def learn_piano(
    notes: str | os.PathLike[str] | Mapping[int, Recording], *, sample_rate: float | None = None
) -> Piano:
    """Learn the templates, f0 and inharmonicity of every key that has a recording.

    `notes` is a folder with one file a key, named by MIDI number or pitch (`060.wav`, `piano_C#4.flac`),
    or a mapping from MIDI number to a file or to samples at `sample_rate`. Play all keys equally hard,
    without the pedal, and hold each for a second or more. The piano takes the lowest rate among them.
    """
    sources = notes if isinstance(notes, Mapping) else _find_notes(Path(notes))
    if not sources or any(midi not in KEYS for midi in sources):
        raise EDSError(f"Give recordings of MIDI notes from 21 to 108, got the notes {list(sources)}.")
    sounds = {int(midi): read_mono(sources[midi], sample_rate) for midi in sorted(sources)}
    rate = min(own_rate for _, own_rate in sounds.values())
    rows = []
    for midi, (samples, own_rate) in sounds.items():
        note = _from_strike(*read_mono(samples, own_rate, rate), midi)
        rows.append((midi, *fit_string(note, rate, midi), *learn_templates(note, rate)))
    return Piano(rate, *(np.array(column) for column in zip(*rows, strict=True)))


def load_piano(path: str | os.PathLike[str]) -> Piano:
    """Read a file that `Piano.save` wrote."""
    damaged = EDSError(f"'{path}' is not a saved piano, or is damaged. Write it with Piano.save().")
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            stored = dict(archive)
        kind, version = str(stored["format"]), int(stored["version"])
    except OSError as error:
        raise EDSError(f"Cannot read '{path}': {error.strerror}. Check the path.") from error
    except (KeyError, TypeError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged from error
    if kind == FORMAT and version != VERSION:
        raise EDSError(f"'{path}' has piano format {version}, and this EDS reads {VERSION}. Learn it again.")
    if kind != FORMAT or not _is_consistent(stored):
        raise damaged
    return Piano(float(stored["sample_rate"]), *(stored[name] for name in ARRAYS))


def _is_consistent(stored: dict[str, Array]) -> bool:
    arrays = [stored.get(name, np.array("")) for name in ("sample_rate", *ARRAYS)]
    if not all(
        array.dtype.kind in "fi" and np.isfinite(array).all() and (array >= 0).all() for array in arrays
    ):
        return False
    rate, midi, f0_hz = arrays[:3]
    if rate.shape or not 2000 <= rate <= 1e6 or not midi.size:
        return False
    row, table = (midi.size,), (midi.size, bin_count(float(rate)))
    shaped = [array.shape for array in arrays[1:]] == [row, row, row, table, table, row]
    return bool(shaped and (np.diff(midi) > 0).all() and (f0_hz > 1).all())


def _find_notes(folder: Path) -> dict[int, Path]:
    from eds.data.files import is_audio, visible

    if not folder.is_dir():
        raise EDSError(f"'{folder}' is not a folder. Give the folder that holds the piano's isolated notes.")
    found: dict[int, Path] = {}
    for path in filter(is_audio, visible(folder)):
        midi = _key_of(path)
        if found.setdefault(midi, path) != path:
            raise EDSError(f"'{found[midi].name}' and '{path.name}' are both MIDI note {midi}. Keep one.")
    if not found:
        raise EDSError(f"'{folder}' holds no audio. Put one file a key there, such as 060.wav or C4.wav.")
    return found


def _key_of(path: Path) -> int:
    if pitch := re.search(r"(?<![a-z0-9])([a-g])([#sb]?)([0-8])$", path.stem.lower()):
        letter, accidental, octave = pitch.groups()
        midi = 12 * (int(octave) + 1) + "c d ef g a b".index(letter) + {"": 0, "b": -1}.get(accidental, 1)
    else:
        midi = int(number.group()) if (number := re.search(r"\d+$", path.stem)) else 0
    if midi not in KEYS:
        raise EDSError(
            f"Cannot tell which key '{path.name}' is. End the name with a MIDI number from 21 to 108, "
            "or with a pitch from A0 to C8: 060.wav or C4.wav."
        )
    return midi


def _from_strike(samples: Array, sample_rate: float, midi: int) -> Array:
    """The note without what precedes the hammer."""
    if key_hz(midi) >= sample_rate / 2:
        raise EDSError(
            f"MIDI note {midi} is too high for {sample_rate:g} Hz. Record faster, or leave it out."
        )
    height = np.abs(samples - samples.mean())
    if not height.any():
        raise EDSError(f"The recording of MIDI note {midi} is silent. Record it again, or leave it out.")
    note = samples[np.argmax(height > 0.1 * height.max()) :]
    if len(note) < SHORTEST_NOTE_S * sample_rate:
        raise EDSError(
            f"MIDI note {midi} lasts under {SHORTEST_NOTE_S} s. Hold the key for a second or more."
        )
    return note
