"""Gives each HEIC photo a lossless copy, for the loaders that decode with Pillow alone."""

from regamut import formats
from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import PNG_COPY, Row
from regamut.datasets.store.ledger import Ledger, write_receipt
from regamut.datasets.store.rows import read_part, write_part
from regamut.runtime.errors import WriteError
from regamut.runtime.workers.runner import Runner, run_all


def add_png_copies(runner: Runner, ledger: Ledger) -> None:
    """It needs no source, so it also serves the examples of a version 1 dataset."""
    lacking = (
        (ledger.folder, key, receipt)
        for key, receipt in ledger.receipts()
        if any(PNG_COPY not in row for row in receipt["rows"])
    )
    for (_, _, receipt), outcome in run_all(runner, _add_to_source, lacking):
        if outcome.error:
            raise WriteError(f"cannot copy the photos of {receipt['source']}: {outcome.error}")


def _add_to_source(task: tuple[Folder, str, Row]) -> None:
    folder, key, receipt = task
    for row in receipt["rows"]:
        pixels = formats.Picture(formats.decode(read_part(folder, row, "photo"))[0].image)
        write_part(folder, row, PNG_COPY, "png", formats.encode(pixels, formats.Encoding("png", 8)))
    write_receipt(folder, key, receipt)
