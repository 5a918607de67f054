"""The review page: one HTML file that works offline."""

import base64
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import soundfile

from eds.algebra import Array
from eds.reviewing.finds import FindAudio

_COLUMNS = 900
# Above this rate the sound is stored slower, as a time-expansion bat detector would, or a browser would
# drop its highs before slowing it. Eight times is the most by which every browser speeds sound up again.
_HIGHEST_PLAYED_RATE, _EXPANSION = 48_000, 8
# A call that lies above this is played slowly at first: many adults hear nothing there.
_HEARD_HZ = 12_000
# The picture ends this far above a class's band.
_HEADROOM = 1.6


def exhibit(audio: FindAudio, band_hz: tuple[float, float] | None) -> dict[str, Any]:
    """What the page shows and plays of a find."""
    nyquist, levels = audio.rate / 2, audio.levels_db(_COLUMNS)
    band_hz = band_hz if band_hz and band_hz[0] < nyquist else None
    top_hz = min(_HEADROOM * band_hz[1], nyquist) if band_hz else nyquist
    expansion = _EXPANSION if audio.rate > _HIGHEST_PLAYED_RATE else 1
    return {
        "shown": [audio.start, audio.end],
        "band": band_hz and [band_hz[0], min(band_hz[1], top_hz)],
        "top": top_hz,
        "picture": _picture(levels[: max(round(len(levels) * top_hz / nyquist), 2)]),
        "sound": _sound(audio.samples, round(audio.rate / expansion)),
        "expansion": expansion,
        "inaudible": bool(sum(band_hz) / 2 > _HEARD_HZ if band_hz else expansion > 1),
    }


def render(
    exhibits: Iterable[dict[str, Any]], rows: list[dict[str, Any]], classes: Sequence[Any], **texts: str
) -> Iterator[str]:
    """The page in pieces, so that only one find's sound is held at a time."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("eds.reviewing"), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("review.html").generate(
        exhibits=exhibits, rows=rows, classes=classes, **texts
    )


def _picture(levels_db: Array) -> str:
    from matplotlib.image import imsave

    stream, quiet_db = io.BytesIO(), float(np.quantile(levels_db, 0.3))
    loud_db = max(float(levels_db.max()), quiet_db + 20)
    imsave(stream, levels_db[::-1], quiet_db, loud_db, "magma", "jpeg", pil_kwargs={"quality": 80})
    return _data_url("image/jpeg", stream)


def _sound(samples: Array, rate: int) -> str:
    """Made loud, since field recordings are quiet. FLAC keeps the highs, which may be played slowly."""
    stream, centred = io.BytesIO(), samples - samples.mean()
    soundfile.write(stream, 0.7 * centred / max(np.abs(centred).max(), 1e-4), rate, "PCM_16", format="FLAC")
    return _data_url("audio/flac", stream)


def _data_url(kind: str, content: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(content.getvalue()).decode()}"
