"""Building a model.c for a Cortex-M4F, and running it in QEMU."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

TOOLS = ("arm-none-eabi-gcc", "qemu-system-arm")
_GCC = f"{TOOLS[0]} -std=c99 -Os -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -I."
_LINK = "-ffunction-sections -fdata-sections -Wl,--gc-sections --specs=nosys.specs -lm"
_BARE = "-nostartfiles -Wl,-e,reset,--section-start=.vectors=0,-u,reset,-Ttext=0x100,-Tdata=0x20000000"
_QEMU = f"{TOOLS[1]} -M mps2-an386 -display none -nodefaults -semihosting -icount shift=0"
# With `-icount shift=0` an instruction takes a nanosecond, and the board's timer runs at 25 MHz.
_INSTRUCTIONS_A_TICK = 40

_MINIMAL = """#include "model.h"
static model_state state;
static int16_t block[64];
int main(void) {
    float outputs[MODEL_OUTPUTS];
    model_start(&state);
    while (model_feed(&state, block, 64)) continue;
    return model_labels[model_finish(&state, outputs)][0];
}
"""


class Emulated(NamedTuple):
    """Bytes of a whole minimal program, with the stack. Then each clip's label index and instructions."""

    flash: int
    ram: int
    labels: Array
    instructions: Array


def emulate(folder: Path, clips: Sequence[Array], flags: Sequence[str] = ()) -> Emulated:
    """The model.c in `folder`, on clips of int16 samples."""

    def run(command: str, *more: str) -> str:
        done = subprocess.run(
            [*command.split(), *more], cwd=folder, capture_output=True, text=True, timeout=900
        )
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr}")
        return done.stdout

    (folder / "minimal.c").write_text(_MINIMAL)
    (folder / "harness.c").write_text(Path(__file__).with_name("harness.c").read_text())
    (folder / "clips").write_bytes(b"".join(np.int32(len(it)).tobytes() + it.tobytes() for it in clips))
    run(f"{_GCC} -c model.c -ffunction-sections -fdata-sections", *flags)
    run(f"{_GCC} minimal.c model.o -o minimal.elf {_LINK}")
    text, data, bss = map(int, run("arm-none-eabi-size minimal.elf").splitlines()[1].split()[:3])
    run(f"{_GCC} harness.c model.o -o harness.elf {_BARE} --specs=nosys.specs -lm")
    run(f"{_QEMU} -kernel harness.elf")
    labels, ticks, stack = np.fromfile(folder / "answers", np.uint32).astype(int).reshape(len(clips), 3).T
    return Emulated(text + data, data + bss + int(stack.max()), labels, _INSTRUCTIONS_A_TICK * ticks)
