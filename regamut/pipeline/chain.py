"""The camera's stages in order, and the passage of a frame through one of them.

The chain is that of Zamir's thesis, chapter 3, with the colour stages in the order of Adobe's DNG
renderer. It can be opened at any stage, as in Karaimer and Brown's platform (ECCV 2016).
"""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import TypeAlias

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.frame import Frame
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.styles.look import Look
from regamut.runtime.errors import UsageError

StageFunction: TypeAlias = Callable[[Array], Array]
Chain: TypeAlias = tuple[tuple[str, StageFunction | None], ...]
"""Each stage's name, with the user's function, or None for the module of that name in `stages`."""

STAGES = (
    "black-level",
    "lens-shading",
    "white-balance",
    "highlights",
    "demosaic",
    "camera-to-prophoto",
    "denoise",
    "hue-sat-map",
    "exposure",
    "look-table",
    "local-tone",
    "tone-curve",
    "selective-colour",
    "sharpening",
)
FITTED_STAGES = ("fitted-vignetting", "fitted-matrix", "fitted-curves", "fitted-table")
"""Only a camera with a fitted style has these, before `tone-curve`."""


def chain_for(chain: Chain, *, fitted: bool) -> Chain:
    """With or without our fitted stages. The user's own stay where they are."""
    if not fitted:
        return tuple(link for link in chain if link[1] or link[0] not in FITTED_STAGES)
    following = "tone-curve"
    for stage in reversed(FITTED_STAGES):
        names = [name for name, _ in chain]
        if stage not in names:
            at = names.index(following)
            chain = (*chain[:at], (stage, None), *chain[at:])
        following = stage
    return chain


def with_look(pixels: Array, look: Look) -> Array:
    """Linear ProPhoto through the fitted stages alone, and clipped. It works in place."""
    for name in FITTED_STAGES:
        _module(name).applied(pixels, look)
    return np.clip(pixels, 0, 1, out=pixels)


def sensor_frame(recipe: Recipe) -> Frame:
    """A RAW's codes, before the first stage."""
    codes = recipe.sensor.codes
    return Frame(codes[..., 0] if recipe.sensor.is_mosaic else codes, "", recipe, ())


def through(frame: Frame, name: str, function: StageFunction | None = None) -> Frame:
    """The frame after one more stage, which may overwrite its pixels."""
    before = frame.pixels
    frame = replace(frame, stage=name, _done=(*frame._done, name))
    if function is not None:
        return _with_result(frame, function(before.astype(np.float32, copy=False)))
    return replace(frame, pixels=_module(name).apply(before, frame._recipe))


def _module(stage: str) -> ModuleType:
    return import_module(f"regamut.pipeline.stages.{stage.replace('-', '_')}")


def _with_result(frame: Frame, result: Array) -> Frame:
    """Check a user's stage. Two stages change the number of channels."""
    recipe, given = frame._recipe, np.asarray(result)
    if given.dtype.kind == "f" and given.size and np.isnan(given.min()):
        raise UsageError(
            f"stage '{frame.stage}' returned NaN in {np.isnan(given).sum():,} of its values. "
            "Its pixels may be negative or 0: clip them before a root, a logarithm or a division."
        )
    channels = {"demosaic": recipe.calibration.channels, "camera-to-prophoto": 3}.get(frame.stage)
    if channels is None:
        return frame.with_pixels(result)
    done = replace(frame, pixels=np.empty((1, 1, channels))).with_pixels(result)
    if frame.stage == "demosaic" and done.pixels.shape[:2] == frame.pixels.shape[:2]:
        from regamut.pipeline.stages import demosaic

        return replace(done, pixels=demosaic.apply(done.pixels, recipe))  # crops and turns it
    return done
