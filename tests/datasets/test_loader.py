import json
import pickle
import subprocess
import sys

import numpy as np
import PIL.Image
import pytest
import tifffile

import regamut
from regamut.datasets import Dataset
from tests.datasets.samples import rows_of


def test_an_item_holds_the_files_codes_as_other_readers_see_them(built):
    row, item = rows_of(built)[-1], pickle.loads(pickle.dumps(Dataset(built)))[np.int64(-1)]
    assert (
        np.abs(item["photo"] * 255 - np.asarray(PIL.Image.open(built / row["photo"]))).max() < 1.01
    )
    for part in ("truth", "truth_display_p3"):
        assert np.array_equal(np.rint(item[part] * 65535), tifffile.imread(built / row[part]))
    assert np.array_equal(item["mask"], np.asarray(PIL.Image.open(built / row["mask"])) > 0)
    assert [item[part].dtype for part in ("photo", "truth", "mask")] == ["f4", "f4", bool]
    assert (item["id"], item["source"]) == (row["id"], "5.dng")


def test_the_splits_share_out_the_examples(built):
    for split in ("train", "val", "test"):
        wanted = [row["id"] for row in rows_of(built) if row["split"] == split]
        assert [item["id"] for item in Dataset(built, split)] == wanted
    with pytest.raises(regamut.UsageError, match="unknown split"):
        Dataset(built, "validation")


@pytest.mark.parametrize(
    "change", [{"photo": "../other.jpg"}, {"truth": "/other.tif"}, {"sha256": 1}, {"id": None}]
)
def test_a_manifest_that_is_damaged_or_points_outside_is_refused(change, copy):
    (copy / "manifest.jsonl").write_text(json.dumps(rows_of(copy)[0] | change))
    with pytest.raises(regamut.ReadError, match="line 1 of manifest"):
        Dataset(copy)


def test_importing_the_package_and_its_commands_loads_nothing_heavy():
    code = "import sys, regamut.datasets, regamut.cli.dataset; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
