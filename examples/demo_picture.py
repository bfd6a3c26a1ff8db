"""Draws the README's picture from the demo: `python examples/demo_picture.py docs/demo.jpg`.

An sRGB screen cannot show the lost colours themselves, so the picture shows where they are wrong.
"""

import sys
import tempfile

from matplotlib.figure import Figure

import regamut
from regamut.api.support.sources import image_of
from regamut.demo.run import demo
from regamut.quality.metrics.registry import difference_map
from regamut.quality.plots import HEAT_COLOURS, HEAT_TOP

with tempfile.TemporaryDirectory() as folder:
    result = demo(folder)
    photo, truth = regamut.read(result.files["photo"]), image_of(result.files["truth"])
    plain, restored = (difference_map(truth, image_of(result.files[m])) for m in ("icc", "detail"))

figure = Figure(figsize=(14, 6.3), facecolor="#14161a")
panels = {
    f"An sRGB photo: {result.clipped_fraction:.0%} of the scene did not fit": (0.008, 0.015, 0.617),
    f"Error of a plain conversion: ΔE {plain.mean():.1f}": (0.633, 0.501, 0.289),
    f"Error with regamut: ΔE {restored.mean():.1f}": (0.633, 0.015, 0.289),
}
for (title, (left, bottom, width)), pixels in zip(
    panels.items(), (photo.pixels, plain, restored), strict=True
):
    axes = figure.add_axes((left, bottom, width, width * 14 / 6.3 * 2 / 3))
    shown = axes.imshow(pixels, cmap=HEAT_COLOURS, vmin=0, vmax=HEAT_TOP)
    axes.set_title(title, color="white", fontsize=14, loc="left", pad=4)
    axes.set_axis_off()

scale = figure.colorbar(shown, figure.add_axes((0.932, 0.025, 0.012, 0.9)))
scale.ax.tick_params(colors="white", labelsize=12)
scale.set_label("ΔE2000 from the wide-gamut truth", color="white", fontsize=13, labelpad=0)
output = sys.argv[1] if len(sys.argv) > 1 else "demo.jpg"
figure.savefig(output, dpi=90, pil_kwargs={"quality": 80, "subsampling": 0, "optimize": True})
