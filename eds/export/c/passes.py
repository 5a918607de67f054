"""The C that computes the features: what is done with each sample, with each frame, and at the clip's end."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence

from eds.algebra import Expression
from eds.device.calls import Call, Dimension, Length
from eds.device.schedule import Buffer, Schedule
from eds.export.c.literals import Tables, comment
from eds.knowledge.sentences import sentence

_FRAMES_IN = """static int frames_in(int points, int size, int hop) {
    return points < size ? 1 : 1 + (points - size) / hop;
}"""


class PassCode:
    """`functions` end with `take(s, x)` for each sample, and `measure(s)`, which fills `s->features`."""

    def __init__(
        self, schedule: Schedule, features: Sequence[Expression], tables: Tables, state: str
    ) -> None:
        self._schedule, self._tables, self._state = schedule, tables, state
        self._names = {call: f"{call.name.lower()}_{index}" for index, call in enumerate(schedule.calls)}
        self._lengths = {Length(): "s->taken"}
        self._declared: list[str] = []
        self._clocks = {buffer: index for index, buffer in enumerate(schedule.buffers)}
        self.functions: list[str] = []
        signal = schedule.passes[0]
        self._names[signal] = "x"
        first = self._keep(signal, "x", "s->taken") if signal in schedule.held else []
        body = [*first, *self._followers(signal, "s->taken"), "s->taken++;"]
        self._function(f"take({state} *s, float x)", "One sample.", body)
        self._function(f"measure({state} *s)", "All that needs the whole clip.", self._ending(features))
        if any(length.frames for length in self._lengths):
            self.functions.insert(0, _FRAMES_IN)

    def _function(self, head: str, about: str, body: Sequence[str]) -> None:
        text = textwrap.indent("\n".join(["float *const m = s->memory;", *body]), "    ")
        self.functions.append(f"{comment([about])}\nstatic void {head} {{\n{text}\n}}")

    def _ending(self, features: Sequence[Expression]) -> list[str]:
        schedule, indices = self._schedule, defaultdict(list)
        for index, call in enumerate(schedule.features):
            indices[call].append(index)
        lines = self._flush()
        rate = 1 / schedule.passes[0].dimensions[0].axis.step
        for number, first in enumerate(schedule.passes):
            own = self._pass(first) if number else []
            lines += [*self._declared, *own]
            self._declared = []
            for call in schedule.members(first):
                for index in indices[call]:
                    words = sentence(features[index], sample_rate=round(rate, 6))
                    about = comment([f"{words[:1].upper()}{words[1:]}.", features[index].short], 4)
                    lines += [textwrap.dedent(about), f"s->features[{index}] = {self._value(call)};", ""]
        finite = "if (!isfinite(s->features[i])) s->features[i] = 0;"
        return [*lines, f"for (int i = 0; i < {len(features)}; i++)", f"    {finite}"]

    def _pass(self, first: Call) -> list[str]:
        if not first.over:
            return self._statements(first, "")
        head = f"for (int t = 0; t < {self._count(first.over)}; t++) {{"
        return [head, *(f"    {line}" for line in self._statements(first, "t")), "}"]

    def _followers(self, call: Call, t: str) -> list[str]:
        lines, framed = [], defaultdict(list)
        for follower in self._schedule.followers[call]:
            if follower.frames:
                framed[call, follower.frames].append(follower)
            else:
                lines += self._statements(follower, t)
        return lines + [line for buffer, calls in framed.items() for line in self._gather(buffer, calls, t)]

    def _gather(self, buffer: Buffer, calls: Sequence[Call], t: str) -> list[str]:
        """A function for each full frame, and the lines that add point `t` to one."""
        (source, (size, hop)), clock, place = buffer, self._clocks[buffer], self._schedule.buffers[buffer]
        body = [f"const int t = s->frames[{clock}]++;"]
        for call in calls:
            body += (
                self._convolve(call, size, hop) if call.form == "convolving" else self._statements(call, "t")
            )
        if hop < size:
            body.append(f"for (int i = {place}; i < {place + size - hop}; i++) m[i] = m[i + {hop}];")
        about = f"One frame of {size} points, of which there is one every {hop}."
        self._function(f"frame{clock}({self._state} *s, int n)", about, body)
        at = f"at{clock}"
        return [
            f"const int {at} = {t} - {hop} * s->frames[{clock}];",
            f"{f'if ({at} >= 0) ' * (hop > size)}m[{place} + {at}] = {self._names[source]};",
            f"if ({at} == {size - 1}) frame{clock}(s, {size});",
        ]

    def _convolve(self, call: Call, size: int, hop: int) -> list[str]:
        schedule, name = self._schedule, self._names[call]
        arguments = [*self._input(call, 0, "t"), _at(schedule.memories[call]), _at(schedule.rows[call])]
        arguments += [self._tables.argument(argument, call.name) for argument in call.arguments]
        body = [f"const float {name} = m[{schedule.rows[call]} + k];", f"const int point = {hop} * t + k;"]
        body += self._keep(call, name, "point") if call in schedule.held else self._followers(call, "point")
        head = f"for (int k = 0; !k || k < n - {size - hop}; k++) {{"
        return [f"{call.name}({', '.join(arguments)});", head, *(f"    {line}" for line in body), "}"]

    def _flush(self) -> list[str]:
        lines = ["/* No clip is shorter than one sample and one frame. */", "if (!s->taken) take(s, 0);"]
        for (source, (size, hop)), clock in self._clocks.items():
            points, done = self._count(source.dimensions[0]), f"s->frames[{clock}]"
            lines += self._declared
            self._declared = []
            if any(
                it.form == "convolving" and it.frames == (size, hop)
                for it in self._schedule.followers[source]
            ):
                rest = f"{points} - {hop} * {done}"
                lines.append(f"if (!{done} || {rest} > {size - hop}) frame{clock}(s, {rest});")
            else:
                lines.append(f"if (!{done}) frame{clock}(s, {points});")
        return lines

    def _statements(self, call: Call, t: str) -> list[str]:
        """One call, or one turn `t` of it and of its followers."""
        arguments = [text for index in range(len(call.inputs)) for text in self._input(call, index, t)]
        arguments += [t] * (call.form in ("stepping", "indexed", "transposing"))
        arguments += [_at(self._schedule.memories[call])] * bool(call.memory)
        is_pointwise = call.form == "whole" and not any(call.ranks)
        arguments += [self._row(call, t)] if call.row and not is_pointwise else []
        arguments += [self._tables.argument(argument, call.name) for argument in call.arguments]
        text, name = f"{call.name}({', '.join(arguments)})", self._names[call]
        if call.row and is_pointwise:
            point = _point(self._row(call, t), "i")
            lines = [f"for (int i = 0; i < {self._count(call.row[0])}; i++) {point} = {text};"]
        elif call.form == "cutting" and (length := call.row[0].length):
            self._lengths[length] = f"{name}_points"
            lines = [f"const int {name}_points = {text};"]
        elif call.row:
            lines = [f"{text};"]
        elif call in self._schedule.held:
            lines = self._keep(call, text, t)
        else:
            lines = [f"const float {name} = {text};"]
        return lines + self._followers(call, t)

    def _keep(self, call: Call, text: str, t: str) -> list[str]:
        return [
            f"{_point(self._row(call, t))} = {text};" if call.dimensions else f"{self._value(call)} = {text};"
        ]

    def _input(self, call: Call, index: int, t: str) -> list[str]:
        source, rank, schedule = call.inputs[index], call.ranks[index], self._schedule
        if call.frames:
            if (place := schedule.buffers.get((source, call.frames))) is not None:
                return [_at(place), "n"]
            (size, hop), count = call.frames, self._count(source.dimensions[0])
            return [f"{_at(schedule.held[source])} + {hop} * t", f"{count} < {size} ? {count} : {size}"]
        if not call.by_row[index]:
            whole = _at(schedule.held[source]) if rank else self._value(source)
            return [whole, *map(self._count, source.dimensions)]
        inner = source.dimensions[1:]
        if not inner:
            return [_point(self._row(source, t)) if source in schedule.held else self._names[source]]
        row = self._row(source, t)
        return [row, self._count(inner[0])] if rank else [_point(row, "i")]

    def _row(self, call: Call, t: str) -> str:
        """Where row `t` of a result lies, or without a `t` all of it."""
        if call not in self._schedule.held:
            return _at(self._schedule.rows[call])
        width = [self._count(it) for it in call.dimensions[1:]]
        return _at(self._schedule.held[call]) + (f" + {' * '.join([*width, t])}" if t else "")

    def _value(self, call: Call) -> str:
        """A single number."""
        return f"m[{self._schedule.held[call]}]" if call in self._schedule.held else self._names[call]

    def _count(self, dimension: Dimension) -> str:
        return self._length(dimension.length) if dimension.length else str(dimension.axis.size)

    def _length(self, length: Length) -> str:
        if length not in self._lengths:
            assert length.source and length.frames
            points, name = self._length(length.source), f"frames{len(self._lengths)}"
            self._declared.append(
                f"const int {name} = frames_in({points}, {length.frames[0]}, {length.frames[1]});"
            )
            self._lengths[length] = name
        return self._lengths[length]


def _at(place: int) -> str:
    return f"m + {place}"


def _point(row: str, *index: str) -> str:
    return f"m[{' + '.join([row.removeprefix('m + '), *index])}]"
