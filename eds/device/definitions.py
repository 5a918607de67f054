"""The definitions in the twins' .c files, each with those that it uses.

In such a file, blank lines separate the definitions, and stand nowhere else. Each is a static function, a
typedef or a macro, and may use those of any other file. The files include nothing.
"""

import inspect
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from eds.algebra.operators import all_operators
from eds.errors import EDSError

_NAME = re.compile(r"^(?:#define (\w+)|typedef .*\} (\w+);|static [^(]*?(\w+)\()", re.DOTALL)
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)


class Definition(NamedTuple):
    """`calls` are the names before a bracket in it, `words` all its names, and `tokens` its length."""

    text: str
    is_function: bool
    calls: tuple[str, ...]
    words: tuple[str, ...]
    tokens: int


class Definitions:
    """Those of every operator's twin, and those in the `files` of a predictor."""

    def __init__(self, files: Iterable[Path] = ()) -> None:
        modules = [inspect.getfile(it.function) for it in all_operators() if it.twin]
        self._known: dict[str, Definition] = {}
        for file in dict.fromkeys([*(Path(module).with_suffix(".c") for module in modules), *files]):
            own = _read(file)
            if twice := own.keys() & self._known.keys():
                raise EDSError(f"{file} defines {min(twice)}, as another twin does. Give it another name.")
            self._known |= own
        self._needs: dict[str, dict[str, Definition]] = {}

    def needed_by(self, names: Iterable[str]) -> dict[str, Definition]:
        """Each comes after those that it uses."""
        needed: dict[str, Definition] = {}
        for name in names:
            if name not in self._needs:
                if name not in self._known:
                    raise EDSError(f"there is no C function {name}. Put it in a .c file named as its module.")
                own = self._known[name]
                known = (word for word in own.words if word != name and word in self._known)
                used = [word for word in known if word in own.calls or not self._known[word].is_function]
                self._needs[name] = self.needed_by(used) | {name: own}
            needed |= self._needs[name]
        return needed


@cache
def _read(file: Path) -> dict[str, Definition]:
    found = {}
    for text in re.split(r"\n\s*\n", file.read_text("utf-8").strip() if file.is_file() else ""):
        code = _COMMENT.sub("", text).strip()
        if named := _NAME.match(code):
            calls, words = (tuple(re.findall(it, code)) for it in (r"(\w+)\(", r"[A-Za-z_]\w*"))
            tokens = len(re.findall(r"[\w.]+|[^\s\w]", code))
            found[named[1] or named[2] or named[3]] = Definition(text, bool(named[3]), calls, words, tokens)
    return found
