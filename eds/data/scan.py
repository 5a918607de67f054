"""The pass before a search: decode every file once, to find all the bad ones and hash the rest."""

import os
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from eds.data.clip import Clip, Cut, positioned
from eds.data.decoders import Decoder, Unreadable, open_decoder
from eds.errors import warn
from eds.quoting import quoted, some

KEEP_BYTES = 512 * 2**20


def scan(
    clips: Sequence[Clip], jobs: int | None = None, keep_bytes: int = KEEP_BYTES, long: bool = False
) -> dict[Clip, str]:
    """Fill in every clip's rate, length and digest. Returns the reason for each clip that failed."""
    by_file: dict[Path, list[Clip]] = defaultdict(list)
    for clip in dict.fromkeys(clips):
        if clip.path is not None and clip._content is None and clip._audio is None:
            by_file[clip.path].append(clip)
    state = _Scan(0 if long else keep_bytes, long)
    threads = min(len(by_file), jobs if jobs and jobs > 0 else min(8, os.cpu_count() or 1))
    # Leaving `map` cancels what has not begun, so Ctrl-C waits only for the files that are open.
    with ThreadPoolExecutor(max(threads, 1)) as pool:
        list(pool.map(state.read, by_file.values()) if threads > 1 else map(state.read, by_file.values()))
    for caution, names in sorted(state.cautions.items()):
        warn(f"{some([quoted(name) for name in sorted(names)], 3)}: {caution}.")
    return state.failures


class _Scan:
    def __init__(self, keep_bytes: int, long: bool) -> None:
        self.failures: dict[Clip, str] = {}
        self.cautions: dict[str, list[str]] = {}
        self._free_bytes, self._long, self._lock = keep_bytes, long, threading.Lock()

    def read(self, clips: list[Clip]) -> None:
        try:
            with open_decoder(clips[0]._file) as decoder:
                self._read(decoder, clips)
            for caution in decoder.cautions:
                self.cautions.setdefault(caution, []).append(clips[0].name)
        except Unreadable as reason:
            for clip in clips:
                if clip._content is None:
                    self.failures.setdefault(clip, str(reason))

    @contextmanager
    def _failing(self, clip: Clip) -> Iterator[None]:
        try:
            yield
        except Unreadable as reason:
            self.failures[clip] = str(reason)

    def _read(self, decoder: Decoder, clips: list[Clip]) -> None:
        waiting = []
        for clip in clips:
            with self._failing(clip):
                waiting.append(Cut(clip, decoder, self._long))
        if not waiting:
            return
        waiting.sort(key=lambda cut: -cut.first)
        active: list[Cut] = []
        reached = 0
        for position, block in positioned(decoder.mono_blocks()):
            reached = position + len(block)
            while waiting and waiting[-1].first < reached:
                active.append(waiting.pop())
            unfinished = []
            for cut in active:
                with self._failing(cut.clip):
                    before, complete = cut.frames, cut.feed(position, block)
                    self._charge(cut, before)
                    if complete:
                        self._finish(cut, reached)
                    else:
                        unfinished.append(cut)
            active = unfinished
            if not active and not waiting:
                return
        for cut in active + waiting:
            self._finish(cut, reached)

    def _charge(self, cut: Cut, paid_frames: int) -> None:
        """Pay for the frames just kept, or stop keeping this clip."""
        if cut.kept is None:
            return
        with self._lock:
            self._free_bytes -= 4 * (cut.frames - paid_frames)
            if self._free_bytes < 0:
                self._free_bytes += 4 * cut.frames
                cut.kept = None

    def _finish(self, cut: Cut, reached: int) -> None:
        with self._failing(cut.clip):
            cut.clip._audio = audio if len(audio := cut.finish(reached)) else None
