"""From the sources' receipts to all that readers open: listings, shards and the card."""

from regamut.datasets.builder.listings import write_listings
from regamut.datasets.builder.png_copies import add_png_copies
from regamut.datasets.builder.shards import write_shards
from regamut.datasets.store import card
from regamut.datasets.store.layout import Row
from regamut.datasets.store.ledger import Ledger
from regamut.runtime.workers.runner import Runner


def publish(runner: Runner, ledger: Ledger, settings: Row, *, shards: bool, failures: int) -> Row:
    """Returns the card. Files are removed last, when nothing lists them any more."""
    folder = ledger.folder
    if settings["format"] == "heic":
        add_png_copies(runner, ledger)
    digest = write_listings(folder, ledger.rows())
    packed = write_shards(runner, folder, ledger.rows()) if shards else []
    summary = card.summarise(receipt for _, receipt in ledger.receipts()) | {"failures": failures}
    card.write_readme(folder, settings, summary, packed, digest)
    written = card.write_card(folder, settings, summary=summary, shards=packed)
    ledger.sweep()
    return written
