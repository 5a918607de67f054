import sys
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from eds import EDSClassifier, EDSWarning, parse
from eds.report.page import render
from eds.results.tables import Table
from tests.discoveries import PYTHON, hums
from tests.tiny_runs import LABELS


@pytest.fixture(scope="module")
def shuffled():
    clips, labels, _ = hums(60)
    with pytest.warns(EDSWarning, match="No better than chance"):
        return EDSClassifier(**PYTHON, test_size=0.4).fit(clips, np.random.default_rng(0).permutation(labels))


def test_the_summary_gives_the_verdict_then_the_warnings_then_the_details(class_run):
    text = replace(class_run, warnings=["the codec alone tells."]).describe()
    places = [
        text.index(it) for it in ("beat chance", "Warning: the codec", "Held-out", "recall", "Findings")
    ]
    assert places == sorted(places) and "\x1b" not in text and len(text.splitlines()) < 60


def test_a_run_no_better_than_chance_says_so_first_and_presents_no_formula(shuffled):
    run = shuffled.run_
    assert run.describe().startswith("No better than chance")
    for shown in (run.describe(), run._repr_html_(), render(run, audio=False)):
        assert "No better than chance" in shown and str(run.features[0]) not in shown


def test_a_notebook_shows_a_run_an_estimator_and_a_formula(class_run, number_run, shuffled):
    page = class_run._repr_html_()
    assert "<table" in page and str(class_run.features[0]) in page and LABELS[0] not in page
    assert "RMSE" in number_run._repr_html_() and "RMSE" in number_run.score()._repr_html_()
    assert "Held-out" in shuffled._repr_mimebundle_()["text/html"]
    assert "Held-out" not in EDSClassifier()._repr_mimebundle_()["text/html"]
    assert "<code>MaxPos(FFT(x))</code><br>the strongest frequency" in parse("MaxPos(FFT(x))")._repr_html_()


def test_a_notebook_gets_one_progress_bar_and_no_lines(monkeypatch, capsys):
    display = mock.Mock()
    shell = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None), display=display)
    monkeypatch.setitem(sys.modules, "IPython", shell)
    EDSClassifier(**PYTHON, verbose=True).fit(*hums()[:2])
    updates = [call.args[0]["text/html"] for call in display.display.return_value.update.call_args_list]
    assert display.display.call_count == 1 and capsys.readouterr().err == ""
    assert "generation 1" in updates[1] and updates[-1].startswith('<progress value="1.000" max="1">')


def test_a_table_gives_a_spreadsheet_nothing_to_run():
    assert Table("", ["=a", "b"], [["=1+1", 1], [-0.5, np.nan]]).csv() == b"'=a,b\n'=1+1,1\n-0.5,\n"
