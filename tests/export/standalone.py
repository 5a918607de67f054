"""Running an exported file: here, or in a process that can import only NumPy and SciPy."""

import json
import subprocess
import sys

import numpy as np

from eds.algebra import parse
from eds.export.script import script

_DRIVER = """
import importlib.abc, json, runpy, sys

class OnlyNumerics(importlib.abc.MetaPathFinder):
    def find_spec(self, name, path, target=None):
        top = name.partition(".")[0]
        if top not in {"numpy", "scipy", *sys.stdlib_module_names} and not top.startswith("_"):
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, OnlyNumerics())
try:
    import eds
except ImportError:
    pass
else:
    sys.exit("eds can be imported")
import numpy as np

file, clips, rate = runpy.run_path(sys.argv[1]), list(np.load(sys.argv[2]).values()), int(sys.argv[3])
calls = [name for name in ("extract", "predict") if name in file]
found = {name: [np.asarray(file[name](clip, rate)).tolist() for clip in clips] for name in calls}
print(json.dumps({"FEATURES": file["FEATURES"], **found}))
"""


def without_eds(file, clips, rate):
    """The file's FEATURES, and what `extract` and `predict` give for each clip."""
    np.savez(file.with_suffix(".npz"), *clips)
    command = [sys.executable, "-I", "-W", "error", "-c", _DRIVER, file, file.with_suffix(".npz"), str(rate)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=file.parent)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def loaded(text):
    names = {"__name__": "exported"}
    exec(compile(text, "exported.py", "exec"), names)
    return names


def exported(*formulas, rate=8000):
    return loaded(script([parse(str(formula)) for formula in formulas], rate))
