"""A DNG's corrections to the sensor's values (DNG specification, chapter 7)."""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from regamut.color.arrays import Array
from regamut.formats.tags.dng_tags import Tags
from regamut.pipeline.shot import GainMap, Sensor
from regamut.runtime.errors import notify

_VIGNETTE, _POLYNOMIAL, _GAIN_MAP, _WARPS = 3, 8, 9, (1, 2, 14)
_OPTIONAL = 1
_LOSSY_JPEG = 34892
_AREA, _GRID = struct.Struct(">8I"), struct.Struct(">2I4dI")
_VIGNETTE_POINTS = 129
_PEDESTAL = 1024  # keeps the noise that lies below black


def with_opcodes(sensor: Sensor, tags: Tags) -> Sensor:
    maps: list[GainMap] = []
    polynomials = {}
    try:
        for name in ("OpcodeList2", "OpcodeList3"):
            for code, flags, parameters in _opcodes(tags.raw(name)):
                if code == _GAIN_MAP and name == "OpcodeList3" and sensor.is_mosaic:
                    maps += _for_each_site(_gain_map(parameters), sensor)
                elif code == _GAIN_MAP:
                    maps.append(_gain_map(parameters))
                elif code == _VIGNETTE:
                    maps.append(_vignette(parameters, sensor))
                elif code == _POLYNOMIAL and name == "OpcodeList2":
                    plane = _AREA.unpack_from(parameters)[4]
                    polynomials[plane] = np.frombuffer(parameters, ">f8", offset=_AREA.size + 4)
                elif code in _WARPS and not flags & _OPTIONAL:
                    notify("it asks for a correction of lens distortion, which is not made.")
        if polynomials and tags.number("Compression", 1) == _LOSSY_JPEG and sensor.black.any():
            sensor = _with_black_first(sensor, polynomials)
    except (struct.error, ValueError):
        notify("its lens corrections are damaged and were left out.")
        return sensor
    return replace(sensor, gain_maps=tuple(maps))


def _opcodes(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    at = 4
    for _ in range(int.from_bytes(data[:4])):
        code, _, flags, size = struct.unpack_from(">4I", data, at)
        yield code, flags, data[at + 16 : at + 16 + size]
        at += 16 + size


def _gain_map(data: bytes) -> GainMap:
    top, left, bottom, right, plane, planes, row_pitch, column_pitch = _AREA.unpack_from(data)
    rows, columns, down, across, *origin, map_planes = _GRID.unpack_from(data, _AREA.size)
    gains = np.frombuffer(data, ">f4", offset=_AREA.size + _GRID.size)
    spacing = down if rows > 1 else 1.0, across if columns > 1 else 1.0
    if not (np.isfinite([*origin, *spacing]).all() and min(spacing) > 1e-9):
        raise ValueError("the grid has no place")
    if top >= bottom or left >= right:  # an empty area means the whole picture
        top, left, bottom, right = 0, 0, 2**32, 2**32
    return GainMap(
        range(top, bottom, row_pitch),
        range(left, right, column_pitch),
        range(plane, plane + planes),
        _checked(gains.reshape(rows, columns, map_planes)),
        (origin[0], origin[1]),
        spacing,
    )


def _for_each_site(gain_map: GainMap, sensor: Sensor) -> Iterator[GainMap]:
    """A map of the demosaiced picture's colours, as maps of the sites that have them."""
    down, across, _ = sensor.channels.shape
    for (y, x, _), channel in np.ndenumerate(sensor.channels):
        if channel in gain_map.planes:
            plane = min(channel - gain_map.planes.start, gain_map.gains.shape[2] - 1)
            rows = _in_phase(gain_map.rows, y + sensor.origin[0], down)
            columns = _in_phase(gain_map.columns, x + sensor.origin[1], across)
            gains = gain_map.gains[..., plane, None]
            yield replace(gain_map, rows=rows, columns=columns, planes=range(1), gains=gains)


def _in_phase(span: range, phase: int, step: int) -> range:
    return range(span.start + (phase - span.start) % step, span.stop, step)


def _vignette(data: bytes, sensor: Sensor) -> GainMap:
    """A polynomial in the squared distance from a centre, which is 1 at the furthest corner."""
    *coefficients, centre_x, centre_y = struct.unpack(">7d", data)
    height, width, planes = sensor.codes.shape
    shares, step = np.linspace(0, 1, _VIGNETTE_POINTS, retstep=True)
    with np.errstate(all="ignore"):
        squared = ((shares[:, None] - centre_y) * height) ** 2 + ((shares - centre_x) * width) ** 2
        gains = _checked(polyval(squared / squared.max(), [1, *coefficients])[..., None])
    spacing = float(step), float(step)
    return GainMap(range(2**32), range(2**32), range(planes), gains, (0, 0), spacing)


def _checked(gains: Array) -> Array:
    if not 0 <= gains.min() <= gains.max() < 1000:
        raise ValueError("these are not gains")
    return gains.astype(np.float32)


def _with_black_first(sensor: Sensor, polynomials: dict[int, Array]) -> Sensor:
    """Mend a lossy DNG: LibRaw has expanded its 8-bit codes with the black level still in them."""
    codes, stored = sensor.codes.copy(), np.arange(256)
    for plane in range(codes.shape[2]):
        polynomial, black = polynomials.get(plane, [0, 1]), min(sensor.black[0, 0, plane], 254)
        level = (stored - black) / (255 - black)
        meant = polyval(0, polynomial) + np.sign(level) * polyval(abs(level), [0, *polynomial[1:]])
        table = np.interp(np.arange(65536), polyval(stored / 255, polynomial) * 65535 - 0.5, meant)
        table = _PEDESTAL + np.nan_to_num(table) * (65535 - _PEDESTAL)
        codes[..., plane] = np.rint(table.clip(0, 65535))[codes[..., plane]]
    return replace(sensor, codes=codes, black=np.full_like(sensor.black, _PEDESTAL))
