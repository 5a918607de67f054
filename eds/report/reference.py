"""The operator reference, from the operators' own declarations: as lines for a terminal, or of Markdown."""

import inspect
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from eds.algebra.constants import Choice, Constant
from eds.algebra.operators import Operator, all_operators, find_operator
from eds.algebra.traits import DECLARED, IMPLIED

_PREFACE = """\
# Operators

`eds operators --markdown > docs/operators.md` writes this page from the code.

Each entry shows a call with its default constants, then the typing rule. In a rule, `t` is a time, `f` a
frequency and `a` an amplitude or any other number. `x`, `y` and `z` stand for any of the three, and `1/x`
swaps time and frequency. `x:y` is a function of `x`, `Vy` a vector, and `V[t]y` a vector over time. An
operator also takes a vector of its input, and then works on each element.

Constants are given in order, and those at the end may be left out. `--include` and `--exclude` take the
names of the families.

## Trying a formula

| command | result |
|---|---|
| `eds operators` | one line for each operator |
| `eds operators Split chroma` | these operators or families in full |
| `eds explain FORMULA` | a sentence, the unit, each step's type, the rewrites and the heuristics' reasons |
| `eds explain FORMULA --json` | the same, with `type`, `normal_form` and `score` among its keys |
| `eds apply FORMULA FILE` | a table of the value, from the mix of the channels at the file's own rate |
| `eds apply FORMULA FILE --json` | `type`, `unit`, `values`, `axes`, `units` and `names`, outermost first |
| `eds apply FORMULA FILE --out F` | `.csv`, `.json`, a `.png` with labelled axes, or audio such as `.wav` |

Audio output keeps the sample rate and the channels. `Dewow` treats the channels together, and other
operators treat each alone. The normal form has the same value as the formula; `search_form` is what the
search would try after its approximate rules as well.

## The sounds in the examples

They are simulated, and last 2 s at 16 kHz. A test computes each example. "About" means within 5%, and any
other figure is right to within one in its last digit.

| sound | what it is |
|---|---|
| a sine | of amplitude 1 |
| white noise | Gaussian, with an RMS of 1 |
| a sine in noise | a 1 kHz sine in white noise with an RMS of 0.1 |
| a beep | a 1 kHz sine from 0.5 to 1.5 s, with zeros around it |
| a swell | a 1 kHz sine whose amplitude rises evenly from 0 to 1 |
| a tremolo | a 1 kHz sine whose amplitude swings between 0.5 and 1.5, four times a second |
| a beat | a 1 kHz sine struck every 0.5 s from 0.25 s on, which decays with a time constant of 50 ms |
| a glide | five harmonics that rise by an octave from 220 Hz, at an even pace in semitones |
| a vibrato | five harmonics of 110 Hz that swing by 2% either way, five times a second |
| a vowel | pulses at 100 Hz through resonances at 500, 1,500 and 2,500 Hz |
| a C major chord, an A minor chord | three equal sines from C5 or from A4 up |
| a chord with wow | the C major chord, at a speed that swings by 1% either way at 1.5 Hz |
"""
_TRAITS = """\
## Traits

Rules, heuristics and patterns [ask for traits](extension.md#traits). A trait speaks of the first branch.
`any`, `pointwise` and `reduces` follow from the typing rule, and `gives_KIND` from the kind of the result.
"""


def chosen(names: Sequence[str]) -> list[Operator]:
    """These operators and families, or all, in order of family."""
    known = all_operators()
    found = [
        op for name in names for op in [op for op in known if op.family == name] or [find_operator(name)]
    ]
    return sorted(set(found or known), key=lambda op: (op.family, op.name))


def listing(operators: Sequence[Operator]) -> Iterator[str]:
    for family, members in groupby(operators, lambda op: op.family):
        yield family
        for op in members:
            first = re.split(r"(?<=[^A-Z]\.) (?=[A-Z])", _paragraphs(op)[0])[0]
            summary = textwrap.shorten(first, 70, placeholder=" ...")
            yield f"  {op.name:<18} {str(op.signature):<20} {summary}".rstrip()
    yield ""
    yield "`eds operators NAME` shows an operator or a family in full."


def details(operators: Sequence[Operator]) -> Iterator[str]:
    for op in operators:
        yield f"{_call(op)}    {op.signature}    family {op.family}"
        for text in (*_paragraphs(op), *_facts(op)):
            yield from textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="  ")
        yield ""


def markdown(operators: Sequence[Operator]) -> Iterator[str]:
    families = [(family, list(ops)) for family, ops in groupby(operators, lambda op: op.family)]
    yield from _PREFACE.split("\n")
    yield from ("## Families", "", "| family | operators |", "|---|---|")
    for family, members in families:
        yield f"| [{family}](#family-{family}) | {', '.join(op.name for op in members)} |"
    yield from ("", *_TRAITS.split("\n"), "| trait | meaning |", "|---|---|")
    yield from (f"| `{trait}` | {meaning} |" for trait, meaning in (DECLARED | IMPLIED).items())
    for family, members in families:
        yield from ("", f"## Family {family}")
        for op in members:
            yield from ("", f"### {op.name}", "", f"`{_call(op)}` has the rule `{op.signature}`.")
            for text in _paragraphs(op):
                yield from ("", _literal(text))
            if facts := _facts(op):
                yield from ("", *(f"- {fact}" for fact in facts))


def _call(op: Operator) -> str:
    constants = [
        f"{value}" if isinstance(value, str) else str(Constant.of(value, op.parameters[name].unit))
        for name, value in op.defaults.items()
    ]
    branches = ["_"] * op.arity
    return f"{op.name}({', '.join(branches + constants)})"


def _paragraphs(op: Operator) -> list[str]:
    return [" ".join(text.split()) for text in (inspect.getdoc(op.function) or "").split("\n\n")]


def _facts(op: Operator) -> list[str]:
    facts = []
    for name, parameter in op.parameters.items():
        fact = f"`{name}`: {parameter}"
        if parameter.branch_atom:
            fact += f"; or a branch of type `{parameter.branch_atom}`"
        grid = getattr(parameter, "grid", ())
        if grid and not isinstance(parameter, Choice) and name != "position":
            tried = ", ".join(map(str, grid)) if len(grid) <= 5 else f"{grid[0]} to {grid[-1]}"
            fact += f". The search tries {tried}"
        facts.append(fact + ".")
    if op.traits:
        facts.append(f"Traits: {', '.join(f'`{trait}`' for trait in DECLARED if trait in op.traits)}.")
    if op.takes:
        facts.append(f"Takes only this kind of input: {' or '.join(kind or 'plain' for kind in op.takes)}.")
    if op.gives:
        facts.append(f"Gives the kind: {op.gives}.")
    if op.aliases:
        facts.append(f"Also written {', '.join(f'`{alias}`' for alias in op.aliases)}.")
    return facts


def _literal(text: str) -> str:
    """Mathematics in a docstring, kept from being read as emphasis or a tag."""
    return re.sub(r"(`[^`]*`)|([*<])", lambda found: found[1] or "\\" + found[2], text)
