import numpy as np
import pytest

from eds.operators.pedal import learn_piano
from eds.operators.pedal.strings import key_hz
from experiments.pedal.simulation import SimulatedPiano


@pytest.fixture(scope="session")
def strings():
    keys = np.arange(40, 79)
    return np.column_stack([keys, key_hz(keys), np.geomspace(1e-4, 1.5e-3, len(keys))])


@pytest.fixture(scope="session")
def instrument(strings):
    return SimulatedPiano(strings, 16000)


@pytest.fixture(scope="session")
def piano(instrument):
    notes = {midi: instrument.isolated_note(midi, 1.0) for midi in instrument.keys}
    return learn_piano(notes, sample_rate=instrument.sample_rate)
