"""The trained model, and its forward pass in NumPy. `training/` makes the file that it reads.

The network is a U-Net (Ronneberger, Fischer and Brox, "U-Net: Convolutional Networks for Biomedical
Image Segmentation", MICCAI 2015, doi:10.1007/978-3-319-24574-4_28): it halves the grid four times
to see far, and on the way back joins what it found at each scale.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from regamut.color.arrays import Array

MODEL_FILE = Path(__file__).with_name("model.npz")
VERSION = 1
HALVINGS = 4
FIELD_UNIT, DEAD_ZONE = 0.25, 0.004
"""A field is `FIELD_UNIT × softplus(output) − DEAD_ZONE`, so that a small guess is none at all."""


@dataclass(frozen=True)
class Model:
    layers: Mapping[str, tuple[Array, Array]]
    """By name: weights, outputs × inputs × side × side, and biases."""
    gates: Array
    spreads: Array
    """The gates and the spreads of a `FaceModel`. The network gives its fields."""

    def predict(self, features: Array) -> tuple[Array, Array]:
        """3 × rows × columns fields, and each cell's log-odds of being part of a photograph."""
        rows, columns = features.shape[1:]
        whole = 2**HALVINGS
        padded = np.pad(features, [(0, 0), (0, -rows % whole), (0, -columns % whole)], "edge")

        def layer(name: str, planes: Array) -> Array:
            result = _convolved(planes, *self.layers[name])
            return result if name == "out" else np.maximum(result, 0, out=result)

        outputs = _u_net(padded, layer)[:, :rows, :columns]
        return FIELD_UNIT * np.logaddexp(0, outputs[:3]) - DEAD_ZONE, outputs[3]


@cache
def load_model(path: Path = MODEL_FILE) -> Model:
    with np.load(path, allow_pickle=False) as stored:
        if stored["version"] != VERSION:
            raise ValueError(f"{path} holds a model of version {stored['version']}, not {VERSION}")
        names = [key.removesuffix(".bias") for key in stored if key.endswith(".bias")]
        layers = {
            name: (stored[f"{name}.weight"].astype("f4"), stored[f"{name}.bias"].astype("f4"))
            for name in names
        }
        return Model(layers, stored["gates"], stored["spreads"])


def _u_net(planes: Array, layer: Callable[[str, Array], Array]) -> Array:
    planes, finer = layer("down0", layer("in", planes)), []
    for level in range(1, HALVINGS + 1):
        finer.append(planes)
        planes = layer(f"down{level}", _halved(planes))
    for level in reversed(range(HALVINGS)):
        planes = layer(f"up{level}", np.concatenate([finer.pop(), _doubled(planes)]))
    return layer("out", layer("last", planes))


def _convolved(planes: Array, weights: Array, biases: Array) -> Array:
    """With the picture's edge repeated beyond it."""
    side, (count, rows, columns) = weights.shape[-1], planes.shape
    if side > 1:
        padded = np.pad(planes, [(0, 0), *[(side // 2, side // 2)] * 2], "edge")
        planes = np.empty((count, side, side, rows, columns), np.float32)
        for y, x in np.ndindex(side, side):
            planes[:, y, x] = padded[:, y : y + rows, x : x + columns]
    result = weights.reshape(len(weights), -1) @ planes.reshape(-1, rows * columns)
    result += biases[:, None]
    return np.asarray(result.reshape(-1, rows, columns))


def _halved(planes: Array) -> Array:
    rows = planes[:, ::2] + planes[:, 1::2]
    return np.asarray((rows[:, :, ::2] + rows[:, :, 1::2]) / 4)


def _doubled(planes: Array) -> Array:
    """Bilinear, between the centres of cells."""
    for _ in range(2):
        planes = planes.swapaxes(1, 2)
        near, far = 0.75 * planes, np.pad(0.25 * planes, [(0, 0), (1, 1), (0, 0)], "edge")
        both = np.stack([near + far[:, :-2], near + far[:, 2:]], axis=2)
        planes = both.reshape(len(planes), -1, planes.shape[2])
    return planes
