"""Input past a limit is refused in a process whose memory and processor time are capped."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")


def doubled(times):
    return "x" if not times else f"Add({doubled(times - 1)},{doubled(times - 1)})"


EXPRESSIONS = {
    "length": ("Rms(" * 2_000_000, "the limit is 4,000"),
    "printed length": (doubled(7).replace("x", "BpFilter(x)"), "written out with its constants"),
    "depth": ("Abs(" * 41 + "x" + ")" * 41, "the limit is 40 levels"),
    "open brackets": ("Abs(" * 1000, "the limit is 40 levels"),
    "digits": ("Split(x, " + "9" * 3900 + ")", "a finite number"),
    "name": ("A" * 3900 + "(x)", "there is no operator"),
    "type": ("Rms_" + "V" * 3900 + ":(x)", "cannot read"),
    "frame seconds": ("Split(x, 1e9s)", "0s to 30s"),
    "frame points": ("Split(x, 1e12)", "up to 1048576 points"),
    "bands": ("MelBands(FFT(x), 1e9)", "1 to 256"),
    "overlap": ("Rms(Split(Split(x, 1s, 1), 100ms, 1))", "past the limit"),
    "padding": ("Split(Split(x, 2), 30s)", "past the limit"),
    "nested spectra": ("Spectrogram(Split(x, 1s, 1), 100ms, 1)", "past the limit"),
    "bands of tiny frames": ("MelBands(Spectrogram(x, 2), 256)", "past the limit"),
    "deepest allowed": ("Abs(" * 40 + "x" + ")" * 40, "accepted"),
    "widest allowed": (doubled(8), "accepted"),
}
PATTERNS = {
    "pattern length": ("*(" * 2_000_000, "the limit is 4,000"),
    "pattern depth": ("*(" * 1000, "the limit is 40 levels"),
    "nested wildcards": ("*(!(" * 19 + "FFT(x)" + "))" * 19, "accepted"),
}

CAPPED = """
import json, resource, sys
import numpy as np
from eds import EDSError, parse
from eds.knowledge.patterns import matches, parse_pattern

audio = np.random.default_rng(0).standard_normal(60 * 44100).astype(np.float32)
deep = parse("Abs(" * 40 + "x" + ")" * 40)
parse("Rms(x)")(audio, 44100)
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + (768 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for name, (text, is_pattern) in json.load(sys.stdin).items():
    try:
        matches(parse_pattern(text), deep) if is_pattern else parse(text)(audio, 44100)
        outcome = "accepted"
    except (EDSError, MemoryError, RecursionError) as error:
        outcome = f"{type(error).__name__}: {error}"
    print(json.dumps([name, outcome]), flush=True)
"""


@pytest.fixture(scope="module")
def outcomes():
    cases = {name: (text, name in PATTERNS) for name, (text, _) in (EXPRESSIONS | PATTERNS).items()}
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED]
    done = subprocess.run(
        command, input=json.dumps(cases), stdout=subprocess.PIPE, text=True, env=environment, timeout=300
    )
    return dict(map(json.loads, done.stdout.splitlines()))


@pytest.mark.parametrize("name", [*EXPRESSIONS, *PATTERNS])
def test_a_limit_holds_within_the_cap(outcomes, name):
    assert (EXPRESSIONS | PATTERNS)[name][1] in outcomes[name]
