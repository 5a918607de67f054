"""Compiling exported C with the host's compiler, and running it on clips."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from eds.device.calls import Calls
from eds.device.stages import Place, Stage, Stages
from eds.export.c.files import c_files

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-Wdouble-promotion", "-Wshadow", "-Wvla"]
SANITIZED = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

# Reads clips, each after its length and its block size. Writes the label, the outputs and the features.
DRIVER = """
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "model.h"
int main(void) {
    model_state *s = malloc(sizeof *s);
    int32_t head[2];
    while (fread(head, 4, 2, stdin) == 2) {
        int16_t *samples = malloc(2 * (size_t)head[0] + 1);
        float outputs[MODEL_OUTPUTS + 1];
        if (fread(samples, 2, head[0], stdin) != (size_t)head[0]) return 1;
        memset(s, 0xff, sizeof *s);
        model_start(s);
        for (int i = 0; i < head[0]; i += head[1])
            model_feed(s, samples + i, head[0] - i < head[1] ? head[0] - i : head[1]);
        outputs[0] = (float)model_finish(s, outputs + 1);
        fwrite(outputs, 4, MODEL_OUTPUTS + 1, stdout);
        fwrite(s->features, 4, MODEL_FEATURES, stdout);
        free(samples);
    }
    free(s);
    return 0;
}
"""


def build(folder: Path, main=DRIVER, sources=("model.c",), flags=SANITIZED) -> Path:
    (folder / "main.c").write_text(main)
    command = ["cc", *STRICT, *flags, "main.c", *sources, "-lm", "-o", "program"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:3000]
    return folder / "program"


def answers(program: Path, clips, block=160):
    """A row for each clip of int16 samples: the label's index, the outputs, and the features."""
    data = b"".join(np.int32([len(clip), block]).tobytes() + np.int16(clip).tobytes() for clip in clips)
    done = subprocess.run([program], input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[:3000]
    return np.frombuffer(done.stdout, np.float32).reshape(len(clips), -1)


def files_of(formulas, rate, most_samples, labels=("a",)):
    """A file whose one output is its first feature."""
    calls = [Stage("copy", [Place.FEATURES, 1, Place.OUTPUTS]), Stage("highest", [Place.OUTPUTS, 1, 1.0])]
    return c_files("model", formulas, Stages(calls, (), labels, 1, ""), Calls(rate, most_samples))


def write(folder: Path, files):
    (folder / "model.c").write_text(files.source)
    (folder / "model.h").write_text(files.header)
    return folder
