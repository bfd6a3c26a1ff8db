import json
import random
import shutil

import pytest

import regamut
from regamut.datasets import Dataset, verify
from regamut.datasets.store.folder import Folder
from tests.datasets.samples import SETTINGS, contents, flip_a_bit, rows_of

pytestmark = pytest.mark.usefixtures("built", "in_process")


def test_a_whole_dataset_passes_with_or_without_its_receipts_and_is_not_written_to(copy, run):
    for _ in range(2):
        before = contents(copy)
        assert run("dataset", "verify", copy, "--prune") == (
            0,
            f"{copy}: 12 examples, all as built.\n",
            "",
        )
        assert contents(copy) == before
        shutil.rmtree(copy / "receipts", ignore_errors=True)


@pytest.mark.parametrize("seed", range(6))
def test_any_file_that_is_lost_cut_or_changed_is_named(seed, copy):
    chance = random.Random(seed)
    files = [name for name in sorted(contents(copy)) if not name.startswith(("rec", "R", "d", "f"))]
    kinds = ["/photo/", "/truth", "/mask/", ".tar", "metadata", "manifest"]
    name = chance.choice([name for name in files if kinds[seed] in name])
    data = (copy / name).read_bytes()
    for damage in (
        lambda path: flip_a_bit(path, chance.randrange(520, 700) % (len(data) - 1)),
        lambda path: path.write_bytes(data[: chance.randrange(len(data) - 1)]),
        lambda path: path.unlink(),
    ):
        damage(copy / name)
        result = verify(copy)
        assert not result.ok and [file for file, _ in result.faults] == [name]


def test_pruning_leaves_a_whole_dataset_and_the_next_build_brings_the_rest_back(
    raws, built, copy, run
):
    rows = rows_of(copy)
    flip_a_bit(copy / rows[0]["truth"])
    for row in rows[2:4]:  # both of one source
        (copy / row["photo"]).unlink()
    before, lost = contents(copy), [rows[at]["id"] for at in (0, 2, 3)]
    result = run("dataset", "verify", copy)
    assert result.status == 1 and f"error: {rows[0]['truth']}: it has changed" in result.err
    assert contents(copy) == before

    result = run("dataset", "verify", copy, "--prune", "--json")
    assert result.status == 0 and json.loads(result.out)["damaged"] == lost
    assert [item["id"] for item in Dataset(copy)] == [r["id"] for r in rows if r["id"] not in lost]
    for name, data in contents(copy).items():
        assert not any(each in name or each.encode() in data for each in lost)
    assert Dataset(copy).card["summary"]["sources"] == 5 and not verify(copy).faults

    assert "2 built, 4 already done" in run("dataset", "build", raws, "-o", copy, *SETTINGS).err
    assert contents(copy) == contents(built)


def test_pruning_mends_listings_and_shards_and_removes_only_what_a_build_left(built, copy):
    (copy / "manifest.jsonl").write_text("{")
    next((copy / "shards").iterdir()).write_bytes(b"")
    (copy / "train/photo/old-0123456789ab--vivid-0.jpg").touch()
    mine = {"train/photo/notes.txt": b"mine", f"train/{rows_of(built)[0]['id']}9.npy": b"too"}
    for name, data in mine.items():
        (copy / name).write_bytes(data)
    with pytest.warns(regamut.RegamutWarning, match="left alone: 2 files"):
        result = verify(copy, prune=True)
    assert (result.ok, len(result.faults), result.foreign) == (True, 3, sorted(mine))
    assert contents(copy) == contents(built) | mine


def test_a_copy_that_holds_only_the_shards_is_not_pruned_to_nothing(copy):
    for split in ("train", "val", "test"):
        shutil.rmtree(copy / split)
    before = contents(copy)
    with pytest.raises(regamut.ReadError, match="nothing was pruned"):
        verify(copy, prune=True)
    assert contents(copy) == before


def test_a_file_that_cannot_be_read_is_not_taken_for_damaged(built, copy, monkeypatch):
    read, unlucky = Folder.read, rows_of(copy)[5]["truth"]

    def failing(folder, name):
        if name == unlucky:
            raise regamut.ReadError("the connection was lost.")
        return read(folder, name)

    monkeypatch.setattr(Folder, "read", failing)
    with pytest.raises(regamut.ReadError, match="could not be checked"):
        verify(copy, prune=True)
    assert contents(copy) == contents(built)


def test_a_folder_that_is_no_dataset_gets_one_message(raws, run):
    result = run("dataset", "verify", raws)
    assert (result.status, result.out) == (1, "") and "is not a dataset" in result.err
