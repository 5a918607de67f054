"""Each C twin gives what its plain function gives, wherever it stands in a formula."""

import random
import re

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from eds.algebra import parse
from eds.algebra.columns import column_of
from eds.algebra.expression import apply, evaluate, signal_of
from eds.algebra.operators import all_operators
from eds.algebra.templates import cut, template_text
from eds.algebra.twins import NoTwin
from eds.device.calls import Calls
from eds.device.schedule import Schedule
from tests.export.c.compiled import answers, build, files_of, needs_compiler, write
from tests.formulas import RATE, simulated_audio
from tests.operator_examples import fits

pytestmark = needs_compiler
MOST = 6000
BANDS = "MelBands(Spectrogram(x, 46ms), 12)"
# The signal, frames, a contour that is kept, one that streams, and the rows of a transposed spectrogram.
INPUTS = ["x", "Spectrogram(x, 16ms)", f"Db({BANDS}, 50)", "Envelope(x, 16ms)", f"Contours(Sqrt({BANDS}))"]
INPUTS += [f"Delta(Band(Log({BANDS})))"]
OTHERS = [
    *(f"Centroid(Mean(Contours(Spectrogram(x, {points}))))" for points in (1, 2, 3, 6, 50, 135, 360, 750)),
    "Mean(Rms(Split(x, 16ms, 50ms)))",
    "Std(Max(Split(Envelope(HpFilter(x, 50Hz), 5ms), 46ms)))",
    "Mean(Rms(Split(Sounding(x), 16ms)))",
    f"Slope(Part(Band(Trim({BANDS}, 15)), 0.1, 0.9))",
    f"Mean(Mean(Sub(Log({BANDS}), Mean(Log({BANDS})))))",
    f"Arch(Std(Contours(Center(Db({BANDS}, 80)))), 1)",
    "Div(Max(x), Rms(x))",
    "Median(Centroid(Spectrogram(Within(x, 500Hz, 3kHz), 16ms)))",
    "Quantile(Within(x, 300Hz, 2kHz), 0.9)",
]


def clip_of(seed, samples, gain=1.0):
    return np.round(32767 * gain * simulated_audio(seed, 1)[:samples].clip(-1, 1)).astype(np.int16)


def features_on(expression):
    """Single numbers that between them depend on all of a value."""
    if not expression.type.dims:
        return [expression]
    weighed = parse(f"Arch({expression}, 1)"), parse(f"Rms({expression})")
    if len(expression.type.dims) == 1:
        return list(weighed)
    return [parse(f"Rms({weighed[0]})"), parse(f"Mean({weighed[1]})")]


def has_twin(feature):
    try:
        return bool(Calls(RATE, MOST).of(feature))
    except NoTwin:
        return False


@pytest.fixture(scope="module")
def formulas():
    rng, found = random.Random(0), [parse(text) for text in OTHERS]
    for operator in (it for it in all_operators() if it.twin):
        for use in fits(operator, list(map(parse, INPUTS))):
            # On a waveform these decide by single samples, or take the square of its length.
            if use.child.name == "x" and (operator.has("reads_contour") or operator.has("reads_weights")):
                continue
            drawn = [rng.choice(it.options(use.child.type)) for it in operator.parameters.values()]
            found += filter(has_twin, features_on(apply(operator, [*use.args[: operator.arity], *drawn])))
    levels = evaluate(parse(f"Db({BANDS})"), signal_of(simulated_audio(0), RATE))
    for shape in ((3, 0.0, (0, 4000), 0), (4, 0.046, (500, 2000), 2)):
        found.append(parse(f"Max(Match(Db({BANDS}), {template_text(cut(levels, 0.2, *shape))}))"))
    vector = parse(f"WeightedMean(Delta(Contours(Cepstrum(Db({BANDS})))), Rms(Split(x, 16ms)), 0.1, 0.4)")
    axes = evaluate(vector, signal_of(simulated_audio(0), RATE)).axes
    return [*dict.fromkeys(found), column_of(vector, axes, 3)]


def plain(formulas, clip):
    known, signal = {}, signal_of(clip / 32768, RATE)
    return np.nan_to_num([float(evaluate(it, signal, known).values) for it in formulas], posinf=0, neginf=0)


@pytest.fixture(scope="module")
def programs(formulas, tmp_path_factory):
    """Those that keep the signal or its spectra are apart, or nothing would run as the audio arrives."""
    calls = Calls(RATE, MOST)
    large = [any(it.size > 2000 for it in Schedule(calls, [f]).held) for f in formulas]
    groups = [[it for it, own in zip(formulas, large, strict=True) if own == side] for side in (False, True)]
    return [(it, build(write(tmp_path_factory.mktemp("twins"), files_of(it, RATE, MOST)))) for it in groups]


def test_every_twin_is_tried(formulas):
    tried = {step.name for formula in formulas for step in formula.steps().values()}
    assert {it.name for it in all_operators() if it.twin} <= tried


def test_twins_give_the_plain_functions_values(programs):
    sizes = [np.abs([plain(it, clip_of(seed, MOST)) for seed in range(3)]).max(axis=0) for it, _ in programs]

    @settings(max_examples=12, deadline=None, derandomize=True, phases=[Phase.generate])
    @given(st.integers(0, 1000), st.integers(1500, MOST), st.sampled_from([0, 700]))
    @example(1, 100, 0)
    def check(seed, samples, pause):
        clip, wrong = clip_of(seed, samples), []
        clip[:pause] //= 400
        for (formulas, program), size in zip(programs, sizes, strict=True):
            got, wanted = answers(program, [clip])[0, 2:], plain(formulas, clip)
            apart = np.abs(got - wanted) > 2e-3 * np.maximum(size, np.abs(wanted)) + 1e-5
            # On a clip under two filters long, only the plain function shortens the band's filter.
            apart &= [samples >= 1500 or "Within" not in it.text for it in formulas]
            wrong += [f"{formulas[i].short}: {got[i]}, not {wanted[i]}" for i in np.flatnonzero(apart)]
        assert not wrong, "\n".join(wrong)

    check()


def test_the_size_of_the_blocks_changes_no_bit(programs):
    clips = [clip_of(0, 3001)]
    for _, program in programs:
        first, *others = (answers(program, clips, block).tobytes() for block in (1, 37, 368, 100_000))
        assert set(others) == {first}


def test_silence_full_scale_and_nothing_give_finite_values_within_their_memory(programs):
    noise = np.random.default_rng(0).choice([-32768, 32767], MOST)
    clips = [[], [5], np.zeros(MOST), np.full(MOST, -32768), np.tile([32767, -32768], MOST), noise]
    for _, program in programs:
        assert np.isfinite(answers(program, clips)).all()


def test_samples_past_the_most_are_left_out(programs):
    clip = clip_of(0, RATE)
    whole, cut_off = answers(programs[0][1], [clip, clip[:MOST]], 777)
    assert np.array_equal(whole, cut_off)


def test_a_file_holds_no_function_that_it_does_not_call(formulas):
    for formula in {s.name: it for it in formulas[::-1] for s in it.steps().values()}.values():
        code = re.sub(r"/\*.*?\*/", "", files_of([formula], RATE, MOST).source, flags=re.DOTALL)
        for name in re.findall(r"^static [^(=]*?(\w+)\(", code, re.MULTILINE):
            assert len(re.findall(rf"\b{name}\(", code)) > 1, (formula, name)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Median(Pitch(x))", "Pitch"),
        ("MaxPos(FFT(x))", "FFT of a whole clip"),
        ("MaxPos(Part(Envelope(x), 0.25, 1))", "MaxPos of a time"),
        ("Rms(LpFilter(x, Zcr(x)))", "depends on the clip"),
        ("Mean(Sub(Envelope(x, 16ms), Envelope(x, 46ms)))", "different axes"),
    ],
)
def test_what_c_would_get_wrong_has_no_twin(text, named):
    with pytest.raises(NoTwin, match=named):
        Calls(RATE, MOST).of(parse(text))
