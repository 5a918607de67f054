"""Praat's TextGrids. The long and the short form differ only in comments, so one reader serves both."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eds.data.markers.mark import DECIMALS, Mark, Recording
from eds.errors import EDSError, warn
from eds.quoting import quoted, some

# Only free-standing texts, numbers and flags are data. `[1]` is not, nor is what follows a `!`.
_TOKEN = re.compile(
    r'"(?P<text>[^"]*(?:""[^"]*)*)"|![^\n]*|\[[^\]\n]*\]|<(?P<flag>\w+)>'
    r"|(?<![^\s=])(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
)
_CHRONOLOGICAL = "Praat chronological TextGrid text file"


class _Tier(NamedTuple):
    name: str
    of_points: bool
    marks: list[Mark]


class _Tokens:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.line = 1
        self._left = self._scan(text)

    def _scan(self, text: str) -> Iterator[tuple[str, str]]:
        reached = 0
        for match in _TOKEN.finditer(text):
            if match.lastgroup:
                self.line += text.count("\n", reached, match.start())
                reached = match.start()
                yield match.lastgroup, match[match.lastgroup]

    def take(self, kind: str, may_end: bool = False) -> str:
        found, value = next(self._left, (kind if may_end else "", ""))
        if found != kind:
            seen = f"{quoted(value)} stands" if found else "the file ends"
            raise EDSError(
                f"{self.name}, line {self.line}: {seen} where a TextGrid has a {kind}. "
                "Save it again from Praat, as a text file."
            )
        return value.replace('""', '"')

    def number(self) -> float:
        return float(self.take("number"))

    def count(self) -> int:
        return int(min(self.number(), 2**31))

    def tier(self) -> _Tier:
        kind, name, _, _ = self.take("text"), self.take("text"), self.number(), self.number()
        return _Tier(name.strip(), kind != "IntervalTier", [])

    def add_to(self, tier: _Tier) -> None:
        """An interval without text is a gap. A point without text takes the name of its tier."""
        start = self.number()
        end = start if tier.of_points else self.number()
        if words := self.take("text").strip() or tier.of_points * tier.name:
            tier.marks.append(Mark(start, end, words, row=f"{self.name}, line {self.line}"))


def recognises(head: str) -> bool:
    return _CHRONOLOGICAL in head or (("ooTextFile" in head or "ooBinaryFile" in head) and "TextGrid" in head)


def read(text: str, name: str, label: str | None) -> list[Mark]:
    """The marks of the tier `label`, or of all tiers."""
    if text.startswith("ooBinaryFile"):
        raise EDSError(f"{name} is a binary TextGrid. In Praat, choose Save as text file.")
    tiers = _tiers(_Tokens(text, name))
    if label is not None:
        chosen = [tier for tier in tiers if tier.name == label]
        chosen = chosen or [tier for tier in tiers if tier.name.casefold() == label.casefold()]
        if not chosen:
            listed = some([quoted(tier.name) for tier in tiers], 20)
            raise EDSError(f"{name} has no tier named {quoted(label)}. Give --label one of {listed}.")
        tiers = chosen
    elif len(mixed := [tier for tier in tiers if len({mark.label for mark in tier.marks}) > 1]) > 1:
        warn(
            f"the tiers {some([quoted(tier.name) for tier in mixed])} were all read. "
            "To use one alone, name it with --label."
        )
    return [mark for tier in tiers for mark in tier.marks]


def _tiers(tokens: _Tokens) -> list[_Tier]:
    if tokens.take("text") == _CHRONOLOGICAL:
        return _chronological_tiers(tokens)
    _ = tokens.take("text"), tokens.number(), tokens.number()
    tiers = []
    for _ in range(tokens.count() if tokens.take("flag") == "exists" else 0):
        tiers.append(tokens.tier())
        for _ in range(tokens.count()):
            tokens.add_to(tiers[-1])
    return tiers


def _chronological_tiers(tokens: _Tokens) -> list[_Tier]:
    _ = tokens.number(), tokens.number()
    tiers = {str(number + 1): tokens.tier() for number in range(tokens.count())}
    while number := tokens.take("number", may_end=True):
        if number not in tiers:
            raise EDSError(f"{tokens.name}, line {tokens.line}: there is no tier {number}. Save it again.")
        tokens.add_to(tiers[number])
    return list(tiers.values())


def write(marks: Sequence[Mark], recording: Recording) -> str:
    """The long form, with a tier for each label, since the marks of one tier cannot overlap."""
    total = round(max([recording.seconds, *(mark.end for mark in marks)]), DECIMALS)
    tiers: dict[tuple[str, bool], list[tuple[float, float]]] = {}
    for mark in sorted(marks, key=lambda mark: (mark.label, mark.start)):
        start, end = round(float(mark.start), DECIMALS), round(float(mark.end), DECIMALS)
        tiers.setdefault((mark.label, start == end), []).append((start, end))
    tiers = tiers or {("events", False): []}
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(0, total)]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, ((label, of_points), spans) in enumerate(tiers.items(), 1):
        text = '"' + label.replace('"', '""') + '"'
        if of_points:
            kind, part = "TextTier", "points"
            items = [[f"number = {time:.{DECIMALS}f}", f"mark = {text}"] for time in dict(spans)]
        else:
            kind, part = "IntervalTier", "intervals"
            items = [[*_span(a, b), f"text = {words}"] for a, b, words in _tiled(spans, text, total)]
        body = [f'class = "{kind}"', f"name = {text}", *_span(0, total), f"{part}: size = {len(items)}"]
        for index, item in enumerate(items, 1):
            body += [f"{part} [{index}]:", *_indented(item)]
        lines += _indented([f"item [{number}]:", *_indented(body)])
    return "\n".join(lines) + "\n"


def _tiled(spans: list[tuple[float, float]], text: str, total: float) -> Iterator[tuple[float, float, str]]:
    """Intervals that cover the recording once. A span that runs into the next one ends there."""
    reached = 0.0
    for (start, end), (following, _) in zip(spans, [*spans[1:], (total, total)], strict=False):
        if start > reached:
            yield reached, start, '""'
        if (reached := min(end, following)) > start:
            yield start, reached, text
    if reached < total:
        yield reached, total, '""'


def _span(start: float, end: float) -> list[str]:
    return [f"xmin = {start:.{DECIMALS}f}", f"xmax = {end:.{DECIMALS}f}"]


def _indented(lines: list[str]) -> list[str]:
    return ["    " + line for line in lines]
