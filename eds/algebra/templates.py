"""Templates: small learnt pictures of a sound, which a formula holds as constants.

A template's text is `#name:data`. The data are the whole template, so a formula's text stays its identity in
every cache, worker and file. People are shown the name alone, which is the data's checksum.
"""

import base64
import re
import struct
import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eds.algebra.curve import Array, Axis, Curve

# They keep a formula with two of the largest templates within the longest text that the parser reads.
MOST_FRAMES, MOST_BANDS, MOST_VALUES = 32, 128, 1024
NAME = r"\#[0-9a-f]{6}"
DATA = r":[A-Za-z0-9_-]+"
# Frames, bands, shift and step. The bands follow as float16 in kHz, and then the values as int8.
_HEADER = "<BBBf"
# Set by eye. A diagonal line has a slant of 1, and a picture is mostly what holds this share of its variance.
_SLANTED, _MOSTLY = 0.3, 0.45


class Template(NamedTuple):
    """`values` is frames × bands, of which only the shape counts: not their mean, and not their scale.

    The frames lie `step_s` apart, and the bands at `bands_hz`. It may slide by `shift` bands up or down.
    """

    values: Array
    step_s: float
    bands_hz: Array
    shift: int = 0

    def place(self, time: Axis, bands: Axis) -> tuple[Array, range]:
        """On a spectrogram with these axes: how far each frame lies from the middle, and each lowest band."""
        frames, height = self.values.shape
        offsets = np.arange(frames) * max(1, round(self.step_s / time.step))
        highest = max(bands.size - height, 0)
        lowest = min(int(np.argmin(np.abs(bands.points - self.bands_hz[0]))), highest)
        lows = range(max(lowest - self.shift, 0), min(lowest + self.shift, highest) + 1)
        return offsets - offsets[-1] // 2, lows

    def weights(self, bands: int) -> Array:
        """The values of at most so many bands, with a mean of 0 and a length of 1."""
        rest = self.values[:, :bands] - self.values[:, :bands].mean()
        return rest / (np.linalg.norm(rest) or 1.0)


@lru_cache(maxsize=1024)
def read_template(text: str) -> Template:
    data = text.partition(":")[2]
    packed = base64.urlsafe_b64decode(data + "==")
    frames, bands, shift, step_s = struct.unpack_from(_HEADER, packed)
    start = struct.calcsize(_HEADER)
    bands_hz = 1000 * np.frombuffer(packed, "<f2", bands, start).astype(np.float64)
    values = np.frombuffer(packed, np.int8, offset=start + 2 * bands).reshape(frames, bands)
    return Template(values.astype(np.float64), step_s, bands_hz, shift)


def template_text(template: Template) -> str:
    """With the values rounded to 8 bits."""
    rest = template.values - template.values.mean()
    values = np.rint(127 * rest / (np.abs(rest).max() or 1.0)).astype(np.int8)
    header = struct.pack(_HEADER, *values.shape, template.shift, template.step_s)
    packed = header + (np.asarray(template.bands_hz) / 1000).astype("<f2").tobytes() + values.tobytes()
    data = base64.urlsafe_b64encode(packed).decode().rstrip("=")
    return f"{_name(data)}:{data}"


def is_template(text: str) -> bool:
    """Whether it is the whole, undamaged text of a template within the limits."""
    name, _, data = text.partition(":")
    if not re.fullmatch(NAME + DATA, text) or name != _name(data):
        return False
    try:
        values, step_s, bands_hz, _ = read_template(text)
    except (ValueError, struct.error):
        return False
    small = len(values) <= MOST_FRAMES and len(bands_hz) <= MOST_BANDS and 0 < values.size <= MOST_VALUES
    return small and 0 < step_s <= 30 and bool(np.isfinite(bands_hz).all())


def shortened(text: str) -> str:
    """Any text, with each template in it cut down to its name."""
    return re.sub(f"({NAME}){DATA}", r"\1", text)


def cut(
    levels: Curve,
    at_s: float,
    frames: int,
    step_s: float = 0.0,
    band_hz: tuple[float, float] = (0.0, np.inf),
    shift: int = 0,
) -> Template:
    """The patch of a spectrogram that is centred on `at_s`, over the bands nearest to `band_hz`.

    Its frames lie about `step_s` apart, and by default as the spectrogram's do.
    """
    time, bands = levels.axes
    low, high = np.rint(np.interp(band_hz, bands.points, np.arange(bands.size))).astype(int)
    step_s = max(1, round(step_s / time.step)) * time.step
    blank = Template(np.zeros((frames, high + 1 - low)), step_s, bands.points[low : high + 1], shift)
    rows = round((at_s - time.start) / time.step) + blank.place(time, bands)[0]
    return blank._replace(values=levels.values[np.clip(rows, 0, time.size - 1), low : high + 1])


def likeness(template: Template) -> str:
    """What its picture mostly shows, such as "a rising sweep"."""
    values = template.weights(len(template.bands_hz))
    in_time, by_band = values.mean(axis=1), values.mean(axis=0)
    # A sweep changes little along the diagonal that it follows.
    up, down = (float(np.square(it[1:, 1:] - it[:-1, :-1]).sum()) for it in (values, values[:, ::-1]))
    if abs(down - up) > _SLANTED * (down + up):
        return "a rising sweep" if down > up else "a falling sweep"
    if np.vdot(by_band, by_band) * len(in_time) > _MOSTLY:
        return "a steady peak" if 0 < by_band.argmax() < len(by_band) - 1 else "a steady slope"
    if np.vdot(in_time, in_time) * len(by_band) <= _MOSTLY:
        return "a changing spectrum"
    early, middle, late = np.interp([0.1, 0.5, 0.9], np.linspace(0, 1, len(in_time)), in_time)
    bulge = 2 * middle - early - late
    odds = {"an onset": late - early, "a decay": early - late, "a burst": bulge, "a gap": -bulge}
    return max(odds, key=odds.__getitem__)


def _name(data: str) -> str:
    return f"#{zlib.crc32(data.encode()) >> 8:06x}"
