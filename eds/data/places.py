"""Where a table's audio is, when it is not beside the table."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from eds.data.decoders import Unreadable
from eds.data.files import MISSING, Locator, folded, has_audio_suffix, visible, walk, without_twins
from eds.quoting import quoted, some

_T = TypeVar("_T")

_PROBED_NAMES = 50
# Kaldi's paths start two folders above a table, and DCASE's one.
_LEVELS_UP = 3
_MAX_WALKED_FILES = 500_000
_TABLE_WORD = r"(?:meta|metadata|annotation|label|truth|setup|split|list|protocol|manifest|csv|tsv|table)s?"
_TABLE_FOLDER = re.compile(rf"^{_TABLE_WORD}(?:$|[-_. ])|[-_. ]{_TABLE_WORD}$", re.I)
_AUDIO_FOLDER = re.compile(r"audio|wav|flac|mp3|ogg|clip|sound|record", re.I)
_ABSOLUTE = re.compile(r"[/\\~]|[A-Za-z]:[/\\]")


def spread(items: Sequence[_T], count: int) -> Sequence[_T]:
    """About `count` items from all over a sequence."""
    return items[:: max(1, len(items) // count)]


class Surroundings:
    """The places that a table's paths may start from, and the folders in which its files may be sought.

    `root` is the folder that the user named, if the table was found in it. `audio` overrules all.
    """

    def __init__(self, table: Path, root: Path | None = None, audio: Path | None = None) -> None:
        self._table, self._root, self._audio = table, root, audio
        self._folder = Path(os.path.abspath(table.parent))
        self._index, self._locator = cache(index_of), cache(Locator)

    def knows(self, written: str) -> bool:
        """Whether a cell may be the name of a recording."""
        beside = (locator.has_audio(written) for locator in self._locators)
        below = (folded(written) in index for index in self._searched())
        return 0 < len(written) < 1000 and (any(beside) or any(below))

    def finder(self, names: Sequence[str]) -> "Locator | _Search":
        """One place holds for the whole table, so that a missing file is never made up for by a namesake."""
        probed = spread([name for name in names if not _ABSOLUTE.match(name)] or names, _PROBED_NAMES)
        home, *others = self._locators
        if any(map(home.exists, probed)):
            return home
        searches = (_Search(index, names, self._table, self._audio is not None) for index in self._searched())
        for finders in (others, searches):
            for finder in finders:
                if 2 * sum(map(finder.exists, probed)) >= len(probed):
                    return finder
        first = _Search(next(self._searched()), names, self._table, self._audio is not None)
        return first if any(map(first.exists, probed)) else home

    def of(self, table: Path) -> "Surroundings":
        """Those of another table, which need not walk the same folders again."""
        other = Surroundings(table, self._root, self._audio)
        other._index, other._locator = self._index, self._locator
        return other

    def is_beside(self, finder: object) -> bool:
        return finder is self._locators[0]

    @cached_property
    def _locators(self) -> list[Locator]:
        if self._audio:
            return [self._locator(self._audio)]
        return list(map(self._locator, (self._table.parent, *self._folder.parents[:_LEVELS_UP], Path())))

    def _searched(self) -> Iterator[dict[str, list[Path]]]:
        yield self._index(self._audio or self._folder)
        if self._audio:
            return
        if self._root:
            yield self._index(Path(os.path.abspath(self._root)))
        # The folders next door may be other data sets. Only their names can tell that they are not.
        for folder in (self._folder, self._folder.parent):
            if _TABLE_FOLDER.search(folder.name) and not self._index(folder):
                yield self._index(folder.parent)
        if self._neighbours:
            yield self._index(*self._neighbours)

    @cached_property
    def _neighbours(self) -> list[Path]:
        beside = [] if self._index(self._folder) else visible(self._folder.parent, strict=False)
        return [folder for folder in beside if _AUDIO_FOLDER.match(folder.name)]


def index_of(*folders: Path) -> dict[str, list[Path]]:
    """The audio files at any depth, by folded name, with and without the extension."""
    index = defaultdict(list)
    for file in islice(chain(*(walk(it, strict=False) for it in folders)), _MAX_WALKED_FILES):
        if has_audio_suffix(file.name):
            index[folded(file.name)].append(file)
            index[folded(file.stem)].append(file)
    return dict(index)


def shared_ending(one: Path | str, other: Path | str) -> int:
    """How many names two paths have in common at their ends."""
    return len(os.path.commonprefix([_parts(str(one))[::-1], _parts(str(other))[::-1]]))


class _Search:
    """Finds the file whose path ends as the written one does.

    Absolute paths come from another machine, so the folders that they all start with need not match.
    """

    def __init__(self, index: dict[str, list[Path]], names: Sequence[str], table: Path, told: bool) -> None:
        self._index = index
        self._table_words = _words(table.stem)
        shared = os.path.commonprefix([_parts(name)[:-1] for name in names if name] or [[]])
        self._foreign = len(shared) if told or all(_ABSOLUTE.match(name) for name in names if name) else 0

    def exists(self, written: str) -> bool:
        return bool(self._matches(written))

    def find(self, written: str, clues: Sequence[str | None] = ()) -> Path:
        """Of namesakes, the one in a folder that is named after the row's fold or class, or the table."""
        if not (matches := self._matches(written)):
            raise Unreadable(MISSING)
        top = os.path.commonpath(matches)
        if len(matches) > 1:
            words = {match: _words(*match.parent.relative_to(top).parts) for match in matches}
            own = set.intersection(*words.values())
            for wanted in (*map(_words, filter(None, clues)), self._table_words):
                telling = wanted - own
                matches = [match for match in matches if telling and telling <= words[match]] or matches
        if len({os.path.realpath(match) for match in matches}) > 1:
            names = some([quoted(match.relative_to(top).as_posix()) for match in matches], 3)
            raise Unreadable(f"could be any of {names}. Name its folder with --audio-dir, or write its path")
        return Path(os.path.realpath(matches[0]))

    def _matches(self, written: str) -> list[Path]:
        *folders, name = _parts(written) or [""]
        if not folders:
            return without_twins(self._index.get(name, []))
        shared = {file: shared_ending("/".join(folders), file.parent) for file in self._index.get(name, [])}
        needed = max([len(folders) - self._foreign, *shared.values()])
        return without_twins([file for file, count in shared.items() if count >= needed])


def _parts(written: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", folded(written)) if part not in ("", ".", "..")]


def _words(*names: str) -> set[str]:
    return set(re.findall(r"\d+|[^\W\d_]+", folded(" ".join(names))))
