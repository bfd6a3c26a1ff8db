"""The camera: its settings, and its stages in order.

The chain is that of Zamir's thesis, chapter 3, with the colour stages in the order of Adobe's DNG
renderer. It can be opened at any stage, as in Karaimer and Brown's platform (ECCV 2016).
"""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.pipeline.colorimetry.light import WhiteBalance, parse_white_balance
from regamut.pipeline.colorimetry.profile import Profile, load_dcp
from regamut.pipeline.frame import Frame
from regamut.pipeline.master import SceneLight, read_master
from regamut.pipeline.matching.twin import find_twin
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.shot import Shot
from regamut.pipeline.styles.style import Style, load_style
from regamut.runtime.errors import UsageError, about
from regamut.runtime.progress import report_progress

StageFunction: TypeAlias = Callable[[Array], Array]
Observer: TypeAlias = Callable[[str, Image, float], None]
Source: TypeAlias = bytes | str | os.PathLike[str] | Image | SceneLight | Frame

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
DEMOSAICS = ("ahd", "aahd", "dcb", "dht", "linear", "ppg", "vng")
_SHARE_OF_A_CAPTURE = 0.6
_SCENE_HEADROOM = 4.0  # EV


@dataclass(frozen=True)
class Camera:
    """Renders a RAW, or finishes a master, to linear ProPhoto within 0..1."""

    style: str | os.PathLike[str] | Style | None = None
    """A name or a TOML file. None is `standard` for a RAW, and `linear` for a master."""
    white_balance: WhiteBalance = "as-shot"
    """`as-shot`, `auto`, a named light, kelvin, or kelvin and tint."""
    exposure: float = 0.0
    """In EV, on top of what the style meters."""
    demosaic: str = "ahd"
    half_size: bool = False
    dcp: str | os.PathLike[str] | None = None
    """A DNG camera profile to use in place of the file's own."""
    _chain: tuple[tuple[str, StageFunction | None], ...] = field(
        default=tuple((name, None) for name in STAGES), repr=False, kw_only=True
    )
    _style: Style | None = field(init=False, repr=False, compare=False)
    _dcp: Profile | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        parse_white_balance(self.white_balance)
        if not isinstance(self.exposure, Real) or not math.fabs(self.exposure) <= 16:
            raise UsageError(
                f"exposure must be a number of EV from -16 to 16, not {self.exposure}."
            )
        if self.demosaic not in DEMOSAICS:
            known = ", ".join(DEMOSAICS)
            raise UsageError(f"unknown demosaicing '{self.demosaic}'. Use one of: {known}.")
        object.__setattr__(self, "_style", None if self.style is None else load_style(self.style))
        object.__setattr__(self, "_dcp", None if self.dcp is None else load_dcp(self.dcp))

    @property
    def stages(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self._chain)

    def replacing(self, stage: str, function: StageFunction) -> "Camera":
        """This camera with `function(pixels) -> pixels` in the place of one of its stages."""
        at = self._index(stage)
        _require_function(stage, function)
        return replace(self, _chain=(*self._chain[:at], (stage, function), *self._chain[at + 1 :]))

    def adding(self, name: str, function: StageFunction, *, after: str) -> "Camera":
        """This camera with one more stage, `function(pixels) -> pixels`."""
        if name in self.stages:
            raise UsageError(f"there is a stage '{name}' already. Choose another name.")
        at = self._index(after) + 1
        _require_function(name, function)
        return replace(self, _chain=(*self._chain[:at], (name, function), *self._chain[at:]))

    def render(
        self,
        source: Source,
        *,
        until: str | None = None,
        observer: Observer | None = None,
        twin: bytes | str | os.PathLike[str] | None = None,
    ) -> Frame:
        """Run the stages that `source` has not been through, up to and including `until`.

        `source` is a RAW's bytes or path, a finished master, or a frame to resume from; it is left
        as it is. `observer(name, image, seconds)` is called after each stage.
        """
        stop = len(self._chain) if until is None else self._index(until) + 1
        if isinstance(source, str | os.PathLike):
            from regamut.formats import load

            with about(source):
                data, twin = load(os.fspath(source)), twin or find_twin(source)
                return self.render(data, until=until, observer=observer, twin=twin)
        began = time.perf_counter()
        frame = self._first_frame(
            source, Path(twin) if isinstance(twin, str | os.PathLike) else twin
        )
        start = len(frame._done)
        if stop < start:
            raise UsageError(f"this picture is past '{until}' already, at '{frame.stage}'.")
        for name, function in self._chain[start:stop]:
            frame = self._through(frame, name, function)
            report_progress(_SHARE_OF_A_CAPTURE * len(frame._done) / len(self._chain))
            if observer:
                seconds = time.perf_counter() - began
                observer(name, replace(frame, pixels=frame.pixels.copy()).image, seconds)
                began = time.perf_counter()
        return frame

    def _index(self, stage: str) -> int:
        if stage not in self.stages:
            raise UsageError(f"unknown stage '{stage}'. The stages: {', '.join(self.stages)}.")
        return self.stages.index(stage)

    def _first_frame(
        self, source: bytes | Image | SceneLight | Frame, twin: Path | bytes | None
    ) -> Frame:
        if isinstance(source, Frame):
            done = self.stages[: self._index(source.stage) + 1]
            balanced_for = source._recipe.applied_neutral if "white-balance" in done else None
            recipe = self._recipe(
                source._recipe.shot,
                balanced_for,
                twin or source._recipe.twin,
                source._recipe.is_scene_light,
            )
            asked = recipe.white_balance not in ("as-shot", source._recipe.white_balance)
            if asked and "camera-to-prophoto" in done:
                raise UsageError(
                    f"it is too late to change the white balance after '{source.stage}'. "
                    "Resume from 'demosaic' or earlier."
                )
            return Frame(source.pixels.copy(), source.stage, recipe, done)
        if isinstance(source, Image | SceneLight):
            image = source.image if isinstance(source, SceneLight) else source
            pixels, shot = read_master(image, self.half_size)
            done = self.stages[: self._index("camera-to-prophoto")]
            return Frame(
                pixels, done[-1], self._recipe(shot, shot.neutral, twin, image is not source), done
            )
        if not isinstance(source, bytes | bytearray | memoryview):
            raise UsageError(
                f"cannot render a {type(source).__name__}. "
                "Give a RAW's path or bytes, an Image or a Frame."
            )
        from regamut.pipeline.raw.reader import read_raw

        recipe = self._recipe(read_raw(bytes(source)), None, twin, False)
        recipe.announce_assumptions()
        codes = recipe.sensor.codes
        return Frame(codes[..., 0] if recipe.sensor.is_mosaic else codes, "", recipe, ())

    def _recipe(
        self,
        shot: Shot,
        balanced_for: Array | None,
        twin: Path | bytes | None,
        is_scene_light: bool,
    ) -> Recipe:
        style = self._style or load_style("standard" if shot.sensor or is_scene_light else "linear")
        return Recipe(
            shot,
            _for_scene_light(style) if is_scene_light else style,
            parse_white_balance(self.white_balance),
            float(self.exposure),
            self.demosaic,
            self.half_size,
            self._dcp,
            balanced_for,
            twin,
            is_scene_light,
        )

    def _through(self, frame: Frame, name: str, function: StageFunction | None) -> Frame:
        before, recipe = frame.pixels, frame._recipe
        frame = replace(frame, stage=name, _done=(*frame._done, name))
        if function is None:
            stage = import_module(f"regamut.pipeline.stages.{name.replace('-', '_')}")
            frame = replace(frame, pixels=stage.apply(before, recipe))
        else:
            frame = _with_result(frame, function(before.astype(np.float32, copy=False)))
        if name == self.stages[-1]:
            from regamut.pipeline.stages.planes import clip

            clip(frame.pixels)
        return frame


def _for_scene_light(style: Style) -> Style:
    """Its exposure is deliberate, so it is not metered, and its lamps need a long shoulder."""
    headroom = _SCENE_HEADROOM if style["tone_curve.headroom"] else 0.0
    changes = {"exposure.auto": 0.0, "tone_curve.headroom": headroom}
    return replace(style, numbers={**style.numbers, **changes})


def _require_function(stage: str, function: object) -> None:
    if not callable(function):
        raise UsageError(f"stage '{stage}' must be a function from pixels to pixels.")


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
