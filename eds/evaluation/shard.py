"""What a worker holds and does: its blocks of clips with their caches, the same in a process or a cluster."""

import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from eds.algebra import Array
from eds.algebra.operators import find_operator
from eds.algebra.packs import load_kernels
from eds.evaluation.allocation import reuse_freed_memory
from eds.evaluation.block import Block
from eds.evaluation.disk import DiskCache
from eds.evaluation.memory import MemoryCache
from eds.evaluation.program import Program
from eds.evaluation.travel import own_operators as own_operators
from eds.evaluation.travel import receive

# A client that was killed cannot free its shards. One that was only idle sends its clips again.
ABANDONED_S = 600


class ShardMissing(Exception):
    """This worker does not hold the shard: it was started again, or took the shard for abandoned."""


class Setup(NamedTuple):
    """All that a worker needs beside the audio. `cache_bytes` of 0 turns both caches off."""

    sample_rate: float
    cache_bytes: int
    cache_folder: str | None
    plugins: dict[str, bytes]
    operators: bytes


class Shard:
    def __init__(self, setup: Setup) -> None:
        load_kernels()
        reuse_freed_memory()
        self.remote = bool(setup.operators)
        self.find = receive(setup.plugins, setup.operators) if self.remote else find_operator
        self.sample_rate = setup.sample_rate
        self.memory = MemoryCache(setup.cache_bytes) if setup.cache_bytes else None
        self.disk = DiskCache(setup.cache_folder) if setup.cache_bytes else None
        self.blocks: dict[int, Block] = {}
        self.threads = ThreadpoolController()
        self.lock = threading.Lock()
        self.used = time.monotonic()


_SHARDS: dict[str, Shard] = {}
_OPENING = threading.Lock()


def open_shard(token: str, setup: Setup) -> None:
    """Workers that are threads of one process share one shard."""
    with _OPENING:
        for other, shard in list(_SHARDS.items()):
            if shard.remote and not shard.lock.locked() and time.monotonic() - shard.used > ABANDONED_S:
                close_shard(other)
        if token not in _SHARDS:
            _SHARDS[token] = Shard(setup)


def _shard(token: str) -> Shard:
    shard = _SHARDS.get(token)
    if shard is None:
        raise ShardMissing(token)
    shard.used = time.monotonic()
    return shard


def hold_block(token: str, number: int, samples: Sequence[Array]) -> None:
    shard = _shard(token)
    shard.blocks[number] = Block(samples, shard.sample_rate, shard.memory, shard.disk, shard.find)


def run_blocks(token: str, work: Sequence[tuple[int, Program]]) -> list[Array]:
    shard = _shard(token)
    if any(number not in shard.blocks for number, _ in work):
        raise ShardMissing(token)
    # One BLAS thread: the cores go to other workers, and sums come out the same everywhere.
    with shard.lock, shard.threads.limit(limits=1):
        return [shard.blocks[number].run(program) for number, program in work]


def close_shard(token: str) -> None:
    shard = _SHARDS.pop(token, None)
    if shard and shard.disk:
        shard.disk.close()
