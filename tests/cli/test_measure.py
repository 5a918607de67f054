import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eds import EDSError, EDSWarning, FormulaTransformer, parse
from eds.data import Clip, write_audio
from eds.evaluation.extraction import Extractor
from tests.discoveries import RATE, eds, hums, write_hums

BANDS = "Mean(Contours(MelBands(Spectrogram(x, 46ms), 4)))"


def sine(hertz, rate):
    return 0.5 * np.sin(2 * np.pi * hertz * np.arange(rate // 2) / rate)


def test_each_column_is_headed_by_a_formula_that_gives_its_value(tmp_path):
    files = write_hums(tmp_path, 3)[::-1]
    header, *rows = eds("measure", *files, "--formula", "Rms(x)", "--formula", BANDS).rows
    assert header[:2] == ["file", "Rms(x)"] and len(set(header)) == 6
    for file, row in zip(files, rows, strict=True):
        expected = [parse(name)(Clip.from_file(file).samples(), RATE) for name in header[1:]]
        assert row[0] == str(file)
        np.testing.assert_allclose(np.array(row[1:], float), expected, 1e-5)


def test_files_keep_their_own_rate_and_a_stray_one_is_brought_to_it(tmp_path):
    for name, hertz, rate in (("a", 15000, 48000), ("b", 20000, 48000), ("c", 1000, 8000)):
        write_audio(tmp_path / f"{name}.wav", sine(hertz, rate), rate)
    outcome = eds("measure", tmp_path, "--formula", "MaxPos(FFT(x))")
    assert [float(row[1]) for row in outcome.rows[1:]] == [15000, 20000, 1000]
    assert "Resampled to 48000 Hz" in outcome.err and "c.wav" in outcome.err
    lower = eds("measure", tmp_path, "--formula", "Rms(x)", "--sample-rate", 8000)
    assert [float(row[1]) > 0.1 for row in lower.rows[1:]] == [False, False, True]


def test_only_new_audio_and_new_formulas_are_computed(tmp_path, monkeypatch):
    files, computed, compute = write_hums(tmp_path / "audio", 3), [], Extractor._run

    def counted(self, samples, program):
        computed.append((len(samples), len(program.outputs)))
        return compute(self, samples, program)

    def measure(*formulas):
        computed.clear()
        return eds("measure", *files, "--cache", tmp_path / "c", *(f"--formula={f}" for f in formulas)).rows

    monkeypatch.setattr(Extractor, "_run", counted)
    first = measure("Rms(x)", BANDS)
    assert computed == [(3, 2)]
    assert measure("Rms(x)", BANDS) == first and computed == []
    write_audio(files[0], sine(440, RATE), RATE)
    third = measure("Max(x)", "Rms(x)", "Rms(x)")
    assert sorted(computed) == [(1, 2), (2, 1)]
    assert [row[2] == row[3] == old[1] for row, old in zip(third, first, strict=True)] == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("Pitch(x)", "Mean(Pitch(x))"),
        ("Spectrogram(x)", "Mean(Contours(Spectrogram(x, 46ms)))"),
        ("Pich(x)", "Did you mean Pitch"),
    ],
)
def test_a_formula_that_makes_no_columns_is_refused_with_a_remedy(data, formula, remedy):
    outcome = eds("measure", data, "--formula", formula)
    assert (outcome.code, outcome.out) == (2, "") and remedy in outcome.err


def test_a_value_that_is_missing_is_nan_with_a_warning(data):
    formula = "At(FFT(x), nothing)"
    outcome = eds("measure", data, "--formula", "Rms(x)", "--formula", formula)
    assert {row[2] for row in outcome.rows[1:]} == {"nan"} and "no finite value on 36 clips" in outcome.err
    with pytest.warns(EDSWarning, match="no finite value on 2 clips"):
        assert np.isnan(FormulaTransformer(formula, sample_rate=RATE).fit_transform(hums(2)[0])).all()


def test_the_transformer_gives_the_commands_table_and_works_in_a_pipeline(tmp_path):
    files = write_hums(tmp_path, 18)
    measured = FormulaTransformer(["Centroid(FFT(x))", parse(BANDS)], n_jobs=-2)
    header, *rows = eds("measure", *files, "--formula", "Centroid(FFT(x))", "--formula", BANDS).rows
    frame = (
        clone(measured).set_params(cache=tmp_path / "c").set_output(transform="pandas").fit_transform(files)
    )
    assert list(frame) == header[1:]
    np.testing.assert_array_equal(frame, np.array(rows)[:, 1:].astype(np.float32))
    pipeline = make_pipeline(measured, StandardScaler(), LogisticRegression())
    assert cross_val_score(pipeline, files, [file.parent.name for file in files], cv=2).mean() > 0.8
    with pytest.raises(EDSError, match="no formula"):
        FormulaTransformer().fit(files)
