import pytest

from eds.algebra import parse
from eds.evaluation import extract_columns
from eds.evaluation.faults import MachineFault
from eds.search.layouts import Layouts
from tests.evaluation.bench import CLIPS, NEEDY, columns
from tests.formulas import RATE
from tests.plugins import plugin as plugin

CAUSES = {
    "Mean(Imports(x))": "Imports needs a library.*no_such_library.*Install",
    "Mean(Wraps(x))": "Wraps needs a library.*no_such_library",
    "Mean(Reads(x))": "Reads cannot use a file.*no-such-weights",
}


@pytest.mark.parametrize("text", CAUSES)
def test_a_fault_of_the_machine_stops_the_search_and_the_extraction(plugin, text):
    plugin(NEEDY)
    with pytest.raises(MachineFault, match=CAUSES[text]):
        Layouts([800], RATE).of(parse(text))
    with pytest.raises(MachineFault, match=CAUSES[text]):
        columns(["Rms(x)", text])
    with pytest.raises(MachineFault, match=CAUSES[text]):
        extract_columns(CLIPS, RATE, [parse("Rms(x)"), parse(text)], jobs=1)


def test_a_fault_of_the_machine_comes_back_from_a_worker_process(plugin):
    plugin(NEEDY)
    with pytest.raises(MachineFault, match="no_such_library"):
        columns(["Mean(Imports(x))"], jobs=2)


def test_a_feature_that_runs_out_of_memory_is_not_extracted_as_zero(plugin):
    plugin('@operator("t:a -> a")\ndef hoards(curve):\n    raise MemoryError')
    with pytest.raises(MemoryError, match="Hoards"):
        extract_columns(CLIPS, RATE, [parse("Hoards(x)")], jobs=1)
