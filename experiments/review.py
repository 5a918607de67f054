"""The peak memory and the CPU time of `eds review`, as the audio grows.

    python -m experiments.review RUN RECORDING... [--minutes 10 120]

The recordings, which must share a sample rate, are joined and repeated into one file of each length.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from itertools import cycle
from pathlib import Path

import soundfile


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("recordings", nargs="+")
    parser.add_argument("--minutes", type=float, nargs="+", default=[10, 120])
    given = parser.parse_args()
    rate = soundfile.info(given.recordings[0]).samplerate
    for minutes in given.minutes:
        with tempfile.TemporaryDirectory() as folder:
            with soundfile.SoundFile(night := Path(folder, "night.wav"), "w", rate, 1, "PCM_16") as file:
                names = cycle(given.recordings)
                while file.frames < minutes * 60 * rate:
                    file.write(soundfile.read(next(names), always_2d=True)[0][:, 0])
            command = [sys.executable, "-m", "eds", "review", given.run, str(night), "--out", folder]
            _, status, used = os.wait4(subprocess.Popen(command, stderr=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"`eds review {given.run}` failed. Run it by hand to see why.")
        cpu_s, peak_mb = used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
        print(f"{minutes:g} minutes: {cpu_s:.1f} s of CPU, {peak_mb:.0f} MB at most")


if __name__ == "__main__":
    main()
