"""What a worker holds and does: its blocks of clips with their caches, the same in a process or a cluster."""

import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cloudpickle
from threadpoolctl import threadpool_limits

from eds.algebra import Array, load_plugin
from eds.algebra.operators import REGISTRY, all_operators
from eds.algebra.packs import load_kernels, plugin_modules
from eds.evaluation.block import Block
from eds.evaluation.disk import DiskCache
from eds.evaluation.memory import MemoryCache
from eds.evaluation.program import Program


class Setup(NamedTuple):
    """All that a worker needs beside the audio. `cache_bytes` of 0 turns both caches off."""

    sample_rate: float
    cache_bytes: int
    cache_folder: str | None
    plugins: dict[str, bytes]
    operators: bytes


def own_operators() -> tuple[dict[str, bytes], bytes]:
    """The user's plugin files, and operators from a script or notebook, in a form that can travel."""
    plugins = {module.__name__: Path(str(module.__file__)) for module in plugin_modules()}
    modules = {op: op.function.__module__ for op in all_operators()}
    loose = [op for op, module in modules.items() if not module.startswith("eds.") and module not in plugins]
    return {path.name: path.read_bytes() for path in plugins.values() if path.exists()}, cloudpickle.dumps(loose)


class Shard:
    def __init__(self, setup: Setup) -> None:
        load_kernels()
        self.sample_rate = setup.sample_rate
        self.memory = MemoryCache(setup.cache_bytes) if setup.cache_bytes else None
        self.disk = DiskCache(setup.cache_folder) if setup.cache_bytes else None
        self.blocks: dict[int, Block] = {}
        self.lock = threading.Lock()


_SHARDS: dict[str, Shard] = {}


def open_shard(token: str, setup: Setup) -> None:
    """The operators come from the process that started the search, never from a stored file."""
    if setup.operators:
        threadpool_limits(1)
        with tempfile.TemporaryDirectory() as folder:
            for name, source in setup.plugins.items():
                Path(folder, name).write_bytes(source)
                load_plugin(Path(folder, name))
        REGISTRY.update({op.name: op for op in cloudpickle.loads(setup.operators)})
    _SHARDS[token] = Shard(setup)


def hold_block(token: str, number: int, samples: Sequence[Array]) -> None:
    shard = _SHARDS[token]
    shard.blocks[number] = Block(samples, shard.sample_rate, shard.memory, shard.disk)


def run_blocks(token: str, work: Sequence[tuple[int, Program]]) -> list[Array]:
    shard = _SHARDS[token]
    with shard.lock:
        return [shard.blocks[number].run(program) for number, program in work]


def close_shard(token: str) -> None:
    shard = _SHARDS.pop(token, None)
    if shard and shard.disk:
        shard.disk.close()
