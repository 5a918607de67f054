"""Putting the source and its header together."""

import re
from collections.abc import Sequence
from string import Template
from typing import NamedTuple

from eds import __version__
from eds.algebra import Array, Expression
from eds.device.calls import Calls
from eds.device.cost import Cost, cost_of
from eds.device.definitions import Definitions
from eds.device.schedule import Schedule
from eds.device.stages import Place, Stage, Stages
from eds.errors import EDSError
from eds.export.c.literals import WIDTH, Tables, comment, listing, number, string
from eds.export.c.passes import PassCode
from eds.quoting import quoted

_HEADER = Template("""$about
#ifndef ${P}_H
#define ${P}_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ${P}_SAMPLE_RATE $rate /* of mono samples, in Hz */
#define ${P}_MOST_SAMPLES $most /* of one clip */
#define ${P}_OUTPUTS $outputs
#define ${P}_LABELS $labels
#define ${P}_FEATURES $features

/* ${P}_LABELS texts in UTF-8. */
extern const char *const ${p}_labels[];
$thresholds
/* All the memory that the model needs. Make it static: it may be too large for a stack. */
typedef struct {
    /* Of the clip that was finished last. Above an unfamiliarity of 1, it was unlike the training clips. */
    float features[${P}_FEATURES], unfamiliarity;
    int taken, frames[$clocks];
    float memory[$floats];
} ${p}_state;

/* Begins a clip. */
void ${p}_start(${p}_state *s);

/* Takes a block of any size, and returns how many samples it took: fewer than n once the clip is full. */
size_t ${p}_feed(${p}_state *s, const int16_t *samples, size_t n);

$meaning
int ${p}_finish(${p}_state *s, float outputs[${P}_OUTPUTS]);
$test
#ifdef __cplusplus
}
#endif

#endif
""")

_PUBLIC = Template("""void ${p}_start(${p}_state *s) {
    s->taken = 0;
    for (size_t i = 0; i < sizeof s->frames / sizeof *s->frames; i++) s->frames[i] = 0;
}

size_t ${p}_feed(${p}_state *s, const int16_t *samples, size_t n) {
    const size_t room = (size_t)(${P}_MOST_SAMPLES - s->taken);
    if (n > room) n = room;
    for (size_t i = 0; i < n; i++) take(s, (float)samples[i] * (1.0f / 32768));
    return n;
}

int ${p}_finish(${p}_state *s, float outputs[${P}_OUTPUTS]) {
    measure(s);
    ${p}_start(s);
    $stages
}""")

_TEST_HEADER = Template("""
/* Runs a training clip through the model. Returns 0 if the answer is that of EDS, and 1 if not. */
int ${p}_self_test(${p}_state *s);
""")

_TEST = Template("""int ${p}_self_test(${p}_state *s) {
    float outputs[${P}_OUTPUTS];
    ${p}_start(s);
    ${p}_feed(s, $samples, $count);
    ${p}_finish(s, outputs);
    for (int i = 0; i < ${P}_OUTPUTS; i++)
        if (!(fabsf(outputs[i] - $expected[i]) <= $tolerance)) return 1;
    return 0;
}""")

_PLACES = {
    Place.FEATURES: "s->features",
    Place.SCRATCH: "s->memory",
    Place.OUTPUTS: "outputs",
    Place.UNFAMILIARITY: "&s->unfamiliarity",
}
# A header of one of these names would hide the C library's own.
_LIBRARY_HEADERS = ("math", "stddef", "stdint", "stdio", "stdlib", "string", "features", "float", "limits")


class SelfTest(NamedTuple):
    """Int16 `samples`, and the outputs `expected` of them within a `tolerance`."""

    samples: Array
    expected: Array
    tolerance: float


class CFiles(NamedTuple):
    source: str
    header: str
    cost: Cost


def prefix_of(stem: str) -> str:
    """What the names in a file of this name begin with."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_. -]*", stem) or stem.lower() in _LIBRARY_HEADERS:
        raise EDSError(
            f"{quoted(stem)} cannot begin the names in a C file. Give it a name of letters, digits and _ "
            "that starts with a letter and is no standard header's, such as model.c."
        )
    return re.sub(r"\W", "_", stem)


def c_files(
    stem: str, formulas: Sequence[Expression], stages: Stages, calls: Calls, test: SelfTest | None = None
) -> CFiles:
    """The text of `stem`.c and `stem`.h. Each of the `formulas` must have twins."""
    prefix, tables, definitions = prefix_of(stem), Tables(), Definitions(stages.files)
    names = {"p": prefix, "P": prefix.upper()}
    schedule = Schedule(calls, formulas)
    cost = cost_of(schedule, stages, definitions)
    code = PassCode(schedule, formulas, tables, f"{prefix}_state")

    def called(stage: Stage) -> str:
        given = (
            _PLACES[it] if isinstance(it, Place) else tables.argument(it, stage.function)
            for it in stage.arguments
        )
        return f"{stage.function}({', '.join(given)});"

    *earlier, last = map(called, stages.calls)
    public = [
        f"const char *const {prefix}_labels[] = {listing(list(map(string, stages.labels)))};",
        _PUBLIC.substitute(names, stages="\n    ".join([*earlier, f"return {last}"])),
    ]
    thresholds = ""
    if stages.thresholds is not None:
        declared = f"const float {prefix}_thresholds[]"
        thresholds = f"/* A label applies if its output reaches its threshold. */\nextern {declared};\n"
        public.insert(1, f"{declared} = {listing(list(map(number, stages.thresholds)))};")
    if test:
        samples, expected = (tables.table(it, "test") for it in test[:2])
        given = {"samples": samples, "expected": expected, "tolerance": number(test.tolerance)}
        public.append(_TEST.substitute(names | given, count=len(test.samples)))

    made = f"A model of sound, found by EDS {__version__}. It is C99, and needs only the maths library."
    header = _HEADER.substitute(
        names,
        about=comment([made, f"On a Cortex-M4F it takes about {cost}."]),
        rate=round(calls.sample_rate),
        most=calls.most_samples,
        outputs=stages.outputs,
        labels=len(stages.labels),
        features=len(formulas),
        thresholds=thresholds,
        clocks=max(len(schedule.buffers), 1),
        floats=max(schedule.floats, stages.scratch, 1),
        meaning=comment([f"Ends the clip, and begins the next. {stages.meaning}"]),
        test=_TEST_HEADER.substitute(names) if test else "",
    )
    used = [*(call.name for call in schedule.calls[1:]), *(stage.function for stage in stages.calls)]
    parts = [
        f'{comment([made, "Its header says how to call it."])}\n#include "{stem}.h"\n\n#include <math.h>',
        _heading("The operators, and the model's arithmetic"),
        *(it.text for it in definitions.needed_by(used).values()),
        _heading("Tables"),
        *tables.definitions,
        _heading("The features. Each step is computed once, and m is the memory that they share"),
        *code.functions,
        _heading("What the header declares"),
        *public,
    ]
    return CFiles("\n\n".join(parts) + "\n", header, cost)


def _heading(title: str) -> str:
    return f"/* ---- {title} ".ljust(WIDTH - 3, "-") + " */"
