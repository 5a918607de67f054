"""A hint to the C library's allocator. Exported files carry a copy."""

import numpy as np


def reuse_freed_memory() -> None:
    """Let one clip's arrays take the memory that the last clip's have left.

    glibc hands freed memory back to the system, and pays a page fault for every 4 kB when it is wanted
    again. Once it has seen a large block freed, it keeps up to twice that size (see mallopt(3), on
    the dynamic threshold, which stops at 32 MiB). The block is never touched, so this costs nothing.
    """
    np.empty(31 << 20, np.uint8)
