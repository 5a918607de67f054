import numpy as np
import pytest

from experiments.convolution import ConvolutionalNetwork


def test_the_gradients_are_those_of_the_loss():
    random, network = np.random.default_rng(0), ConvolutionalNetwork(bands=5, classes=3)
    network.parameters = [random.normal(0, 0.3, parameter.shape) for parameter in network.parameters]
    pictures, classes = random.normal(size=(4, 22, 5)), np.array([0, 1, 2, 1])
    for parameter, gradient in zip(network.parameters, network.gradients(pictures, classes), strict=True):
        step = 1e-7 * random.normal(size=parameter.shape)
        before = -np.log(network.probabilities(pictures)[range(4), classes]).mean()
        parameter += step
        after = -np.log(network.probabilities(pictures)[range(4), classes]).mean()
        assert after - before == pytest.approx(np.sum(gradient * step), rel=1e-3)


@pytest.mark.parametrize(("shuffled", "low", "high"), [(False, 0.9, 1), (True, 0, 0.5)])
def test_a_planted_band_is_learnt_but_not_from_shuffled_labels(shuffled, low, high):
    random, classes = np.random.default_rng(0), np.arange(300) % 3
    pictures = (random.normal(size=(300, 18, 12)) + np.eye(12)[4 * classes, None] * 1.5).astype(np.float32)
    taught = random.permutation(classes[:200]) if shuffled else classes[:200]
    network = ConvolutionalNetwork(12, 3).fit(pictures[:200], taught)
    assert low <= np.mean(network.probabilities(pictures[200:]).argmax(axis=1) == classes[200:]) <= high
