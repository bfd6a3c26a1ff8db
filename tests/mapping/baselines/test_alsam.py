import numpy as np
import pytest

from regamut.color.spaces import SPACES, SRGB
from regamut.mapping.baselines.alsam import alsam
from tests.cielab import image_of, lab_of, last_inside, random_colours

MOCK, GREY = SPACES["mock"], np.array([50.0, 0, 0])


def literal_alsam(original, iterations, edge):
    shape = original.shape[:2]
    limit = np.reshape([last_inside(GREY, lab, MOCK) for lab in original.reshape(-1, 3)], shape)
    result = GREY + limit[..., None] * (original - GREY)
    for _ in range(iterations):
        old = result.copy()
        for y, x in np.ndindex(shape):
            near = [(y, x), (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)]
            near = [at for at in near if 0 <= at[0] < shape[0] and 0 <= at[1] < shape[1]]
            gradients = np.array([original[y, x] - original[at] for at in near])
            weights = 1 / (1 + (np.linalg.norm(gradients, axis=1) / edge) ** 2)
            aim = np.average([old[at] for at in near] + gradients, axis=0, weights=weights)
            line = original[y, x] - GREY
            result[y, x] = (
                GREY + np.clip((aim - GREY) @ line / (line @ line), 0, limit[y, x]) * line
            )
    return result


@pytest.mark.parametrize(("iterations", "edge"), [(0, 10), (25, 10), (5, 200)])
def test_it_agrees_with_projecting_the_gradients_pixel_by_pixel(iterations, edge):
    image = random_colours(SRGB, 6, 7)
    result = alsam(image, MOCK, iterations=iterations, edge=edge)
    assert np.abs(lab_of(result) - literal_alsam(lab_of(image), iterations, edge)).max() < 0.1


def test_iterating_brings_back_a_texture_that_clipping_flattened():
    stripes = np.tile([[0.36, 0.02, 0.02], [0.36, 0.035, 0.03]], (8, 8, 1))
    image = image_of(stripes, SRGB)
    original, clipped, iterated = (
        np.diff(lab_of(each), axis=1)
        for each in (image, alsam(image, MOCK, iterations=0), alsam(image, MOCK))
    )
    assert np.linalg.norm(iterated - original) < 0.6 * np.linalg.norm(clipped - original)
