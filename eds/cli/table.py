"""What `predict`, `extract` and `measure` share: a CSV row for each clip, on stdout or in `--out`."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile

from eds.algebra import Array
from eds.cli.continuing import continuing
from eds.cli.groups import ClipOptions
from eds.cli.messages import note
from eds.cli.options import column_roles
from eds.cli.rows import as_text, cell, span, write_text
from eds.data import Clip, list_clips, warn_if_narrower
from eds.data.loading import report_unreadable
from eds.data.scan import scan
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.evaluation.extraction import Extractor
from eds.evaluation.streaming import Bookmark, Stream, is_segment
from eds.outputs import Output, check_outputs, named_file

RowsOf = Callable[[list[Clip], Array], Iterable[Iterable[str]]]
Add = Callable[[str, Bookmark], None]

# After an unreadable file, so many more are checked, so that one message names all the bad ones of most sets.
_CHECKED_AHEAD = 5000
# Rows that wait for stdout move to a temporary file beyond this size.
_HELD_CHARS = 1 << 24


class RowWriter:
    """`timed` tells whether rows are parts of files: windows, or the segments of a label table.

    `other_rates` gathers, by name, the clips that had to be resampled.
    """

    def __init__(
        self, given: ClipOptions, cache: Path | None = None, kind: str = "predict", context: str | None = None
    ) -> None:
        if given.window is None and given.hop is not None:
            raise EDSError("--hop is the step of a sliding window. Give --window too.")
        self._given = given
        self.resources = Resources(given.jobs, cache and cache.expanduser(), scheduler=given.scheduler)
        source = given.data[0] if len(given.data) == 1 else given.data
        self.recordings = list_clips(
            source,
            context=context,
            columns=column_roles(given.column),
            audio_dir=given.audio_dir,
            skip_unreadable=given.skip_unreadable,
            encoding=given.encoding,
        )
        self.timed = given.window is not None or any(map(is_segment, self.recordings))
        self.other_rates: dict[str, Clip] = {}
        files = [clip.path for clip in self.recordings if clip.path]
        self._out = given.out and Output(named_file(given.out), kind, files)
        if self._out:
            tables = [*map(Path, given.data), *(Path(name, "labels.csv") for name in given.data)]
            check_outputs([self._out], given.overwrite, tables)

    def write_values(self, names: list[str], extractor: Extractor, shown: Callable[[Array], Array]) -> None:
        """The file, a window's times, and then every digit of the values that are `shown`."""
        windowed = self._given.window is not None

        def rows_of(clips: list[Clip], columns: Array) -> Iterator[list[str]]:
            pattern = ",".join(["%.9g"] * len(names))
            for clip, values in zip(clips, shown(columns).tolist(), strict=True):
                yield [cell(clip.name), *span(clip) * windowed, pattern % tuple(values)]

        self.write(["file", *["start", "end"] * windowed, *map(cell, names)], extractor, rows_of)

    def write(self, header: list[str], extractor: Extractor, rows_of: RowsOf, model: object = None) -> None:
        """`model` is whatever else `rows_of` depends on. A job is continued only if that is the same."""
        given = self._given
        stream = Stream(extractor, given.window, given.hop, given.skip_unreadable)
        job = pickle.dumps((extractor.program.key, extractor.sample_rate, given.window, given.hop, model))
        faults: dict[Clip, str] = {}
        with self._output(job, as_text([header])) as (start, add):
            any_row = start != Bookmark()
            with closing(stream.over(self.recordings, self.resources, start)) as batches:
                for batch in batches:
                    faults |= {self.recordings[number]: fault for number, fault in batch.faults.items()}
                    if faults and not given.skip_unreadable:
                        self._refuse(faults, batch.reached.recordings)
                    if batch.clips:
                        add(as_text(rows_of(batch.clips, batch.columns)), batch.reached)
                        any_row = True
                    self.other_rates |= {
                        c.name: c for c in batch.clips if c.sample_rate != extractor.sample_rate
                    }
            report_unreadable(self.recordings, faults, skip=True)
            if not any_row:
                raise EDSError("none of the recordings can be read. Name other files.")
        if self._out:
            note(f"Wrote {given.out}.")

    def warn_if_narrower(self, trained_rate: int) -> None:
        warn_if_narrower(self.other_rates.values(), trained_rate)

    def _refuse(self, faults: dict[Clip, str], checked: int) -> None:
        ahead = scan(self.recordings[checked : checked + _CHECKED_AHEAD], self.resources.cores, 0)
        report_unreadable(self.recordings[: checked + _CHECKED_AHEAD], faults | ahead, skip=False)

    @contextmanager
    def _output(self, job: bytes, header: str) -> Iterator[tuple[Bookmark, Add]]:
        """Where to start, and how to add rows."""
        if self._out:
            with continuing(self._out, job, header, self.recordings) as table:
                yield table.reached, table.add
        elif self._given.window is not None:
            headers = iter([header])
            yield Bookmark(), lambda text, _: write_text(next(headers, "") + text)
        else:
            # Held back, so that a file that cannot be read leaves no table that looks whole.
            with SpooledTemporaryFile(
                _HELD_CHARS, "w+", encoding="utf-8", errors="surrogatepass", newline=""
            ) as held:
                held.write(header)
                yield Bookmark(), lambda text, _: held.writelines([text])
                held.seek(0)
                while text := held.read(_HELD_CHARS):
                    write_text(text)
