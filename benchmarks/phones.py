"""Converts a folder of phone photos, and judges the results with decoders that are not ours.

    python benchmarks/phones.py FOLDER... [--to display-p3]

For a HEIC: the size, the PSNR against a lossless conversion, and the CPU time beside that of
pillow-heif opening and saving it at its fastest. For a gain map: the mean distance, in stops,
between the boosts of the original and of the JPEG made from it. libultrahdr gives them, or for
Apple's HEIC libheif.
"""

import argparse
import io
import tempfile
import time
import warnings
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pillow_heif

import regamut
from regamut import formats
from regamut.formats.gain_maps import apple

FASTEST = {"preset": "ultrafast"}


def cpu_seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def heic_row(path, output, space):
    ours = cpu_seconds(lambda: regamut.convert(path, output, to=space, overwrite=True))
    theirs = cpu_seconds(lambda: pillow_heif.open_heif(path).save(io.BytesIO(), enc_params=FASTEST))
    exact = regamut.convert(path, to=space, depth=16).pixels[::2] / np.float32(65535)
    written = np.asarray(pillow_heif.open_heif(output, convert_hdr_to_8bit=False))[::2, :, :3]
    error = np.square(written / np.float32(np.iinfo(written.dtype).max) - exact).mean()
    growth = output.stat().st_size / path.stat().st_size
    return f"{growth:.2f}× at {-10 * np.log10(error):.1f} dB in {ours:.1f} s (peer {theirs:.1f} s)"


def ultra_hdr_boost(data):
    weights = formats.probe(data).space.to_xyz()[1].astype(np.float32)
    renderings = (imagecodecs.ultrahdr_decode(data, **options) for options in ({}, {"boost": 1.0}))
    bright, standard = (np.maximum(each[..., :3] @ weights, 1e-3) for each in renderings)
    image = PIL.Image.fromarray(np.log2(bright / standard))
    image.info["exif"] = formats.probe(data).metadata.exif or b""
    return np.asarray(PIL.ImageOps.exif_transpose(image))


def apple_boost(data):
    file = pillow_heif.open_heif(data)
    codes = np.asarray(file.get_aux_image(file.info["aux"][apple.ROLE.decode()][0]))
    signal = np.asarray(PIL.Image.fromarray(codes).resize(file.size, PIL.Image.BILINEAR)) / 255
    light = np.where(signal < 0.081, signal / 4.5, ((signal + 0.099) / 1.099) ** (1 / 0.45))
    headroom = formats.decode(data)[0].parts.gain_map.meaning.apple_headroom
    return np.log2(1 + (headroom - 1) * light)


def map_row(path, output, space):
    data = path.read_bytes()
    try:
        before = ultra_hdr_boost(data) if formats.sniff(data) == "jpg" else apple_boost(data)
    except (imagecodecs.UltrahdrError, KeyError, ValueError):
        return "neither library reads the original's map"
    regamut.convert(path, output, to=space, overwrite=True)
    distance = np.abs(ultra_hdr_boost(output.read_bytes()) - before).mean()
    return f"a mean boost of {before.mean():.2f} stops is kept within {distance:.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--to", default="display-p3")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", regamut.RegamutWarning)
    regamut.convert(np.zeros((8, 8, 3), np.uint8), to=arguments.to)  # loads the kernels
    with tempfile.TemporaryDirectory() as work:
        for path in sorted(path for folder in arguments.folders for path in folder.iterdir()):
            format = formats.IMAGE_SUFFIXES.get(path.suffix.lower())
            if format == "heic":
                print(f"{path.name}: {heic_row(path, Path(work, 'a.heic'), arguments.to)}")
            if format and "a gain map" in formats.probe(path.read_bytes()).extras:
                print(f"{path.name}: {map_row(path, Path(work, 'a.jpg'), arguments.to)}")


if __name__ == "__main__":
    main()
