"""Simulated recordings and tables for the tests of eds.data."""

import av
import numpy as np
import soundfile


def tone(hz=440, seconds=0.5, rate=8000):
    return (0.5 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def strongest_hz(samples, rate):
    return np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples)


def record(path, samples=None, rate=8000, **options):
    """Write with libsndfile. Channels are last."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        soundfile.write(
            file, tone(rate=rate) if samples is None else samples, rate, **{"format": "WAV", **options}
        )
    return path


def encode(path, samples, rate, container, codec, options=None, bit_rate=None):
    """Write mono with FFmpeg, as phones and browsers do."""
    with av.open(str(path), "w", format=container, options=options) as output:
        stream = output.add_stream(codec, rate=rate, layout="mono")
        if bit_rate:
            stream.codec_context.bit_rate = bit_rate
        frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
        frame.sample_rate, frame.pts = rate, 0
        output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    return path


def write_table(folder, text, encoding="utf-8", name="labels.csv"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name
