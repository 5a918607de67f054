"""A small convolutional network in NumPy, for the chord recognition of Kattel et al.

Their paper gives the input, a picture of 2 s, but no layers. These were fixed before any score was seen:
two 3 x 3 convolutions with ReLU that step 1 in frequency and 3 in time, the mean over time, and a softmax.
"""

import numpy as np
from scipy.special import softmax

from eds.algebra import Array

KERNEL = 3
CHANNELS = (8, 16)
EPOCHS, BATCH, LEARNING_RATE = 20, 32, 0.005


class ConvolutionalNetwork:
    """Pictures are clips x time x frequency, with 9 frames or more."""

    def __init__(self, bands: int, classes: int, seed: int = 0) -> None:
        self.random = np.random.default_rng(seed)
        inputs = (KERNEL**2, KERNEL**2 * CHANNELS[0], bands * CHANNELS[1])
        self.parameters: list[Array] = []
        for fan_in, fan_out in zip(inputs, (*CHANNELS, classes), strict=True):
            weights = self.random.normal(0, np.sqrt(2 / fan_in), (fan_in, fan_out))
            self.parameters += [weights.astype(np.float32), np.zeros(fan_out, np.float32)]

    def fit(self, pictures: Array, classes: Array) -> "ConvolutionalNetwork":
        """Adam on the cross-entropy, at a rate that falls to zero."""
        means, squares = ([np.zeros_like(parameter) for parameter in self.parameters] for _ in range(2))
        count = -(-len(pictures) // BATCH)
        orders = (self.random.permutation(len(pictures)) for _ in range(EPOCHS))
        batches = [batch for order in orders for batch in np.array_split(order, count)]
        for step, batch in enumerate(batches, 1):
            rate = LEARNING_RATE * (1 - step / len(batches)) * (1 - 0.999**step) ** 0.5 / (1 - 0.9**step)
            gradients = self.gradients(pictures[batch], classes[batch])
            for parameter, mean, square, gradient in zip(
                self.parameters, means, squares, gradients, strict=True
            ):
                mean += 0.1 * (gradient - mean)
                square += 0.001 * (gradient**2 - square)
                parameter -= rate * mean / (np.sqrt(square) + 1e-8)
        return self

    def probabilities(self, pictures: Array) -> Array:
        batches = (pictures[first : first + BATCH] for first in range(0, len(pictures), BATCH))
        return np.concatenate([self._forward(batch)[-1] for batch in batches])

    def gradients(self, pictures: Array, classes: Array) -> list[Array]:
        """Of the mean cross-entropy, in the order of `parameters`."""
        patches1, hidden1, patches2, hidden2, pooled, probabilities = self._forward(pictures)
        _, _, weights2, _, weights3, _ = self.parameters
        error3 = probabilities
        error3[np.arange(len(classes)), classes] -= 1
        error3 /= len(classes)
        error2 = (error3 @ weights3.T).reshape(hidden2[:, :1].shape) / hidden2.shape[1] * (hidden2 > 0)
        error1 = _gathered(_dense(error2, weights2.T), hidden1.shape) * (hidden1 > 0)
        gradients = []
        for inputs, error in ((patches1, error1), (patches2, error2), (pooled, error3)):
            error = error.reshape(-1, error.shape[-1])
            gradients += [inputs.reshape(len(error), -1).T @ error, error.sum(axis=0)]
        return gradients

    def _forward(self, pictures: Array) -> tuple[Array, ...]:
        weights1, bias1, weights2, bias2, weights3, bias3 = self.parameters
        patches1 = _patches(pictures[..., None])
        hidden1 = np.maximum(_dense(patches1, weights1) + bias1, 0)
        patches2 = _patches(hidden1)
        hidden2 = np.maximum(_dense(patches2, weights2) + bias2, 0)
        pooled = hidden2.mean(axis=1).reshape(len(pictures), -1)
        return patches1, hidden1, patches2, hidden2, pooled, softmax(pooled @ weights3 + bias3, axis=1)


def _dense(values: Array, weights: Array) -> Array:
    return (values.reshape(-1, values.shape[-1]) @ weights).reshape(*values.shape[:-1], -1)


def _patches(maps: Array) -> Array:
    """Clips x time x frequency x channels, to the same with each point's 3 x 3 patch for its channels."""
    _, frames, bands, _ = maps.shape
    padded = np.pad(maps[:, : frames - frames % KERNEL], ((0, 0), (0, 0), (1, 1), (0, 0)))
    return np.concatenate(
        [padded[:, t::KERNEL, f : f + bands] for t, f in np.ndindex(KERNEL, KERNEL)], axis=-1
    )


def _gathered(patches: Array, shape: tuple[int, ...]) -> Array:
    """The transpose of `_patches`."""
    clips, frames, bands, channels = shape
    padded = np.zeros((clips, frames, bands + 2, channels), patches.dtype)
    for (t, f), part in zip(np.ndindex(KERNEL, KERNEL), np.split(patches, KERNEL**2, axis=-1), strict=True):
        padded[:, t : frames - frames % KERNEL : KERNEL, f : f + bands] += part
    return padded[:, :, 1:-1]
