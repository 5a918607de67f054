"""What fits a microcontroller."""

from dataclasses import replace

import numpy as np
import pytest

from eds.algebra import parse
from eds.data import make_dataset
from eds.device.budget import Device, modest_rate
from eds.device.cost import Cost
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.pipeline.discovery import discover
from eds.pipeline.parameters import make_settings
from tests.tiny_runs import RATE, SETTINGS, tones

BANDS = "MelBands(Spectrogram(x, 46ms), 32)"


def ram(text, seconds):
    return Device(16000, seconds).cost([parse(text)]).ram


def test_what_is_reduced_as_it_comes_takes_no_more_memory_on_a_longer_clip():
    for text in ("Rms(HpFilter(x))", f"Std(Band(Log({BANDS})))", f"Change(At(Cepstrum(Log({BANDS})), 1))"):
        assert ram(text, 60) == ram(text, 1)


def test_only_what_a_step_needs_whole_is_held():
    frames = (60 - 30) / 0.023
    grown = [ram(it, 60) - ram(it, 30) for it in (f"Arch(Band({BANDS}))", f"Mean(Band(Db({BANDS})))")]
    assert grown == pytest.approx([4 * frames, 4 * 32 * frames], rel=0.01)


def test_features_that_lack_a_twin_or_room_are_passed_over():
    texts = [f"Mean(Band(Db({BANDS})))", "Median(Pitch(x))", "Median(x)", f"Std(Band(Db({BANDS})))"]
    assert Device(16000, 1).fitting(list(map(parse, texts)), [], lambda _: Cost(0, 0, 0)) == [0, 3]


def test_a_first_feature_gives_way_if_its_spectrogram_leaves_no_room_for_better_ones():
    first = "Mean(Band(Db(MelBands(Spectrogram(x, 16ms), 32))))"
    features = list(map(parse, [first, *(f"{name}(Band(Db({BANDS})))" for name in ("Mean", "Std", "Max"))]))
    arguments = features, [], lambda _: Cost(0, 0, 0)
    assert Device(16000, 1.5).fitting(*arguments) == [0]
    assert Device(16000, 1.5).fitting(*arguments, loss=lambda chosen: -len(chosen)) == [1, 2, 3]


def test_the_rate_is_modest_unless_the_sound_lies_high():
    assert list(map(modest_rate, (8000, 16000, 22050, 192000))) == [8000, 16000, 16000, 192000]


@pytest.fixture
def dataset():
    return make_dataset(tones(np.tile([300, 900], 8) + np.arange(16)), ["a", "b"] * 8, sample_rate=RATE)


def test_a_search_keeps_within_the_budgets(dataset):
    settings = replace(SETTINGS, patterns=(), seeds=(), population=12, vary="none", device=True, ram=9000)
    predictor = discover(dataset, settings, Resources(jobs=1)).predictor
    device, formulas = Device(RATE, 0.25, ram=9000), predictor.clip_model("all").formulas
    assert len(formulas) > 3 and device.cost(formulas, predictor.stages("all")).within(device.budget)
    assert all(model.is_compact for model in [*predictor.models.values(), predictor.model(3)])


def test_a_seed_without_a_twin_is_refused(dataset):
    with pytest.raises(EDSError, match="no C twin of FFT"):
        discover(dataset, replace(SETTINGS, device=True), Resources(jobs=1))


def test_a_budget_implies_a_device():
    given = {"max_time": 1, "generations": None, "threshold": None, "seed": 0, "fitness": "team"}
    settings = make_settings(**given, population=None, ram="20KB")
    assert (settings.device, settings.ram, settings.flash) == (True, 20_000, None)
    with pytest.raises(EDSError, match="flash must be a size"):
        make_settings(**given, population=None, flash="0")
