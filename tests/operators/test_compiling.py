"""Numba's cache of compiled kernels never serves stale code, and a damaged one is rebuilt."""

import sys

import numpy as np
import pytest

KERNEL = """
from eds.operators.kernels.compiling import compiled
from kernel_helper import scaled

@compiled()
def twice(values, rows):
    out = values.copy()
    out[0] = scaled(values[0])
    return out
"""
HELPER = """
from eds.operators.kernels.compiling import inlined

@inlined
def scaled(value):
    return {} * value
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the kernel afresh with a helper that multiplies by `factor`. Gives its result and hits."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "my_kernel.py").write_text(KERNEL)

    def load(factor):
        (tmp_path / "kernel_helper.py").write_text(HELPER.format(factor))
        monkeypatch.delitem(sys.modules, "kernel_helper", raising=False)
        monkeypatch.delitem(sys.modules, "my_kernel", raising=False)
        kernel = __import__("my_kernel").twice
        return kernel(np.ones(1, np.float32), np.arange(2))[0], sum(kernel.stats.cache_hits.values())

    return load


def test_a_kernel_is_compiled_again_when_its_helper_changes(load):
    assert [load(2), load(2), load(3)] == [(2, 0), (2, 1), (3, 0)]


@pytest.mark.parametrize(("files", "kept"), [("*.nbi", 0), ("*.nbi", 40), ("*.nbc", 0)])
def test_a_damaged_cache_file_is_replaced(load, tmp_path, files, kept):
    load(2)
    (file,) = tmp_path.rglob(files)
    file.write_bytes(file.read_bytes()[:kept])
    assert [load(2), load(2)] == [(2, 0), (2, 1)]
