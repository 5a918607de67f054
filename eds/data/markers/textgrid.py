"""Praat's TextGrids. The long and the short form differ only in comments, so one reader serves both."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from eds.data.limits import MAX_TABLE_ROWS
from eds.data.numerals import with_point
from eds.data.table.grid import Grid, Row, make_grid, too_many_rows
from eds.errors import EDSError
from eds.quoting import quoted, some

NAME = "TextGrid"
# In the place of a tier's name: the tiers' names are the classes.
TIER_NAMES = "tier"
# Only free-standing texts, numbers and flags are data. `[1]` is not, nor is what follows a `!`.
_TOKEN = re.compile(
    r'"(?P<text>[^"]*(?:""[^"]*)*)"|![^\n]*|\[[^\]\n]*\]|<(?P<flag>\w+)>'
    r"|(?<![^\s=])(?P<number>[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
)
_CHRONOLOGICAL = "Praat chronological TextGrid text file"
_TICKS = {"x", "1", "*", "+", "y", "yes"}


def recognises(head: str, beside_namesake: bool) -> bool:
    return _CHRONOLOGICAL in head or (("ooTextFile" in head or "ooBinaryFile" in head) and "TextGrid" in head)


class _Tokens:
    def __init__(self, text: str, name: str) -> None:
        self._text, self._name, self.line, self._reached = text, name, 1, 0
        self._left = (match for match in _TOKEN.finditer(text) if match.lastgroup)

    def take(self, kind: str, may_end: bool = False) -> str:
        if match := next(self._left, None):
            self.line += self._text.count("\n", self._reached, match.start())
            self._reached = match.start()
            if match.lastgroup == kind:
                return with_point(match[kind]) if kind == "number" else match[kind].replace('""', '"')
        elif may_end:
            return ""
        seen = f"{quoted(match[0])} stands" if match else "the file ends"
        raise self.fault(f"{seen} where a {kind} belongs")

    def fault(self, cause: str) -> EDSError:
        return EDSError(f"{self._name}, row {self.line}: {cause}. Save it again from Praat, as a text file.")

    def count(self) -> range:
        return range(int(min(float(self.take("number")), 2**31)))

    def tier(self) -> tuple[str, bool]:
        """Its name, and whether it holds points."""
        kind, name, _, _ = map(self.take, ("text", "text", "number", "number"))
        return name.strip(), kind != "IntervalTier"

    def marks(self, tier: str, of_points: bool) -> list[Row]:
        """An interval without text is a gap. A point without text takes the name of its tier."""
        start = self.take("number")
        end = start if of_points else self.take("number")
        text = self.take("text").strip() or of_points * tier
        return [(self.line, [start, end, tier, text])] if text else []


def read(text: str, name: str) -> Grid:
    """The columns are start, end, tier and text."""
    if text.count('"') > 2 * MAX_TABLE_ROWS:
        raise too_many_rows(name)
    tokens = _Tokens(text, name)
    chronological = tokens.take("text") == _CHRONOLOGICAL
    *_, first, last = map(tokens.take, ("text", "number", "number")[chronological:])
    grid = make_grid(name, ["start", "end", "tier", "text"], _rows(tokens, chronological))
    grid.covers_s = float(first), float(last)
    return grid


def _rows(tokens: _Tokens, chronological: bool) -> Iterator[Row]:
    if chronological:
        tiers = {str(number + 1): tokens.tier() for number in tokens.count()}
        while number := tokens.take("number", may_end=True):
            if number not in tiers:
                raise tokens.fault(f"there is no tier {number}")
            yield from tokens.marks(*tiers[number])
    elif tokens.take("flag") == "exists":
        for tier in (tokens.tier() for _ in tokens.count()):
            yield from (row for _ in tokens.count() for row in tokens.marks(*tier))


def label_column(grids: Sequence[Grid], wanted: str) -> str:
    """Keep only the `wanted` tiers, between commas. Unasked, several are read only if each is one class."""
    texts = defaultdict(set)
    for tier, text in (pair for grid in grids for pair in zip(*grid.columns[2:], strict=True)):
        texts[tier].add(text.casefold())
    listed = some(list(map(quoted, texts)), 20)
    if wanted not in ("", TIER_NAMES) or (wanted and wanted in texts):
        names = {wanted} if wanted in texts else {name.strip().casefold() for name in wanted.split(",")}
        chosen = {tier for tier in texts if tier in names or tier.casefold() in names}
        if len(chosen) < len(names):
            raise EDSError(f"{grids[0].name} has no tier named {quoted(wanted)}. Choose from {listed}.")
        for grid in grids:
            grid.keep([tier in chosen for tier in grid.columns[2]])
    elif wanted or (len(texts) > 1 and all(len(own) == 1 and own <= _TICKS for own in texts.values())):
        return "tier"
    elif len(texts) > 1 and any(own != {tier.casefold()} for tier, own in texts.items()):
        raise EDSError(
            f"{grids[0].name}: the marks are on the tiers {listed}. Name those to learn with --label, "
            f"between commas. If the tiers' names are the classes, give --label {TIER_NAMES}."
        )
    return "text"
