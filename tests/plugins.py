"""Users' operators that last for one test. Import the `plugin` fixture to use it."""

import textwrap

import pytest

from eds.algebra import load_plugin, packs
from eds.algebra.operators import REGISTRY

HEADER = "import os\nimport numpy as np\nfrom eds import Axis, Curve, operator, rule, score\n"


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """Writes a plugin and loads it. Whatever the test registers, in any way, is forgotten afterwards."""
    packs.load_packs()
    known = dict(REGISTRY)
    monkeypatch.setattr(packs, "_plugins", dict(packs._plugins))

    def load(source, name="mine.py"):
        file = tmp_path / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(HEADER + textwrap.dedent(source))
        load_plugin(file)
        return file

    yield load
    REGISTRY.clear()
    REGISTRY.update(known)
