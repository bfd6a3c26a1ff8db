"""Scenes, their RAWs, and the JPEGs that a camera of `cameras.py` saves of them."""

import io
from functools import cache

import numpy as np
import PIL.Image
from scipy import ndimage

from regamut import Image
from regamut.color.icc.profiles import profile_of
from regamut.color.spaces import PROPHOTO, REC2020, SRGB
from tests.pictures import linear_in
from tests.pipeline import shots
from tests.pipeline.matching.cameras import rendered


@cache
def scene(seed=0, height=192, width=288):
    """Shaded, grained cells of all saturations up to Rec. 2020's, as linear ProPhoto light."""
    random = np.random.default_rng(seed)
    places = np.dstack(np.mgrid[:height, :width])
    centres = random.uniform(0, (height, width), (70, 2))
    cells = np.linalg.norm(places[:, :, None] - centres, axis=3).argmin(axis=2)
    colours = random.uniform(0.05, 1, (70, 3)) ** random.uniform(0, 3, (70, 1))
    colours *= random.uniform(0.2, 0.8, (70, 1)) ** 2 / colours.max(axis=1, keepdims=True)
    shading, grain = (
        ndimage.gaussian_filter(random.normal(size=(height, width, count)), (blur, blur, 0)) * blur
        for blur, count in ((12, 3), (2, 1))
    )
    light = ndimage.gaussian_filter(colours[cells], (1, 1, 0)) * np.exp(0.6 * shading + grain / 12)
    return np.float32(light.clip(0, 0.9) @ REC2020.matrix_to(PROPHOTO).T)


def raw_of(seed=0, **settings):
    return shots.dng_of(scene(seed), pattern=None, **settings)


def truth_of(camera="wide_curves", seed=0):
    return rendered(camera, scene(seed))


def codes_of(picture, space=SRGB):
    return np.uint8(space.curve.encode(linear_in(picture, space).clip(0, 1)) * 255 + 0.5)


def jpeg_of(picture, space=SRGB, **options):
    """By Pillow, from an Image or from codes."""
    codes = codes_of(picture, space) if isinstance(picture, Image) else picture
    options = {"quality": 95, "subsampling": 0, "icc_profile": profile_of(space)} | options
    PIL.Image.fromarray(codes).save(file := io.BytesIO(), "JPEG", **options)
    return file.getvalue()


def resized(image, width, height):
    planes = (PIL.Image.fromarray(plane) for plane in np.moveaxis(image.linear(), 2, 0).copy())
    method = PIL.Image.BOX if width < image.width else PIL.Image.BILINEAR
    return Image(
        np.dstack([plane.resize((width, height), method) for plane in planes]), image.space
    )


def distance(first, second, space=SRGB):
    """Mean CIEDE2000 by colour-science, with both clipped to `space` and shrunk four times."""
    clipped = (
        ndimage.uniform_filter(linear_in(each, space).clip(0, 1), (4, 4, 1))[4:-4:4, 4:-4:4]
        for each in (first, second)
    )
    return shots.delta_e(*(each @ space.matrix_to(PROPHOTO).T for each in clipped)).mean()
