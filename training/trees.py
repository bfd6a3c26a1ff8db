"""The rival to the network: boosted trees, on the same examples and by the same measure.

    python -m training.trees FOLDER... [--seed 0]

One model for each face of the cube predicts a cell's overshoot from the network's features and, at
four scales, the share clipped, the mean colour, and where the local line through the unclipped
colours leads; also from the distance to the clipped area's edge. Needs scikit-learn and PyTorch.
"""

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt, uniform_filter
from sklearn.ensemble import HistGradientBoostingRegressor

from training.loss import errors, summary
from training.network import Faces
from training.train import arguments, batch_of, example_sets

_WINDOWS = 3, 7, 17, 41  # in cells
_NEAR = 12  # codes from a face
_MOST_ROWS = 200_000


def _rows(examples, index, channel, side, chosen):
    """The features of the chosen cells of one example."""
    linear, codes = examples["linear"][index], examples["codes"][index]
    own, others = linear[channel], np.delete(linear, channel, axis=0)
    free = (np.abs(codes[channel] - 255.0 * side) > 3).astype("f4")
    light = others.sum(axis=0) + 1e-3
    balance = others[0] / light
    planes = [*examples["features"][index], distance_transform_edt(1 - free)]
    # The line: against the others' light for a high face, and against their balance for a low one.
    x, y = (light, own) if side else (balance, own / light)
    moments = np.stack([free, free * x, free * y, free * x * x, free * x * y, x, *linear])
    for window in _WINDOWS:
        share, *sums, mean_x, red, green, blue = uniform_filter(moments, (0, window, window))
        free_x, free_y, free_xx, free_xy = np.array(sums) / (share + 1e-4)
        slope = (free_xy - free_x * free_y) / (np.abs(free_xx - free_x**2) + 1e-4)
        total = red + green + blue + 1e-3
        planes += [share, free_y, free_y + slope * (x - free_x), x - mean_x, total]
        planes += [red / total, blue / total]
    return np.stack([plane[chosen] for plane in planes], axis=1, dtype="f4")


@torch.no_grad()
def boosted(training, validation, seed):
    """The validation pictures' colours as the trees guess them."""
    random, faces = np.random.default_rng(seed), Faces().eval()
    batch = batch_of({key: training[key] for key in training if key != "features"}, slice(None))
    sides, _, spreads = (each.numpy() for each in faces.parts(batch["codes"]))
    overshoots = np.maximum((2 * sides - 1) * (training["truth"] - sides), 0)
    # As in the network's loss, a pixel counts by its share of its picture's error.
    _, plain, clipped = (each.numpy() for each in errors(batch["linear"], batch))
    weights = 1 / ((plain * clipped).mean((1, 2)) + 2e-5)
    slopes = np.maximum(training["linear"].mean(axis=1), 0.01) ** -0.9
    fields = np.zeros(validation["linear"].shape, np.float32)
    for channel, side in np.ndindex(3, 2):

        def near(examples, channel=channel, side=side):
            codes = examples["codes"]
            coloured = (np.ptp(codes, axis=1) > 8) & (examples["drawn"] == 0)
            return coloured & (np.abs(codes[:, channel] - 255.0 * side) <= _NEAR)

        def table(examples, chosen, channel=channel, side=side):
            among = np.flatnonzero(chosen.any(axis=(1, 2)))
            return np.concatenate([_rows(examples, at, channel, side, chosen[at]) for at in among])

        chosen = near(training)
        chosen &= random.random(chosen.shape) < _MOST_ROWS / chosen.sum()
        spread = spreads[:, channel][chosen] + 1e-4
        trees = HistGradientBoostingRegressor(max_iter=150, min_samples_leaf=100, random_state=seed)
        trees.fit(
            table(training, chosen),
            (overshoots[:, channel][chosen] / spread).clip(max=3),
            (weights[:, None, None] * slopes)[chosen] * spread**2,
        )
        fields[:, channel][near(validation)] = trees.predict(table(validation, near(validation)))
    batch = batch_of(validation, slice(None))
    return faces(torch.from_numpy(fields), batch["codes"], batch["linear"])


def main():
    given = arguments(__doc__.splitlines()[0], examples=2500).parse_args()
    training, validation = example_sets(given)
    print(summary(boosted(training, validation, given.seed), batch_of(validation, slice(None))))


if __name__ == "__main__":
    main()
