import json
import os
import shutil
from pathlib import Path

import pytest

import regamut
from regamut.datasets import build
from regamut.datasets.builder.source_search import find_sources
from regamut.datasets.store.folder import Folder
from tests.datasets.samples import rows_of, write_raws

pytestmark = pytest.mark.usefixtures("in_process")


def names(*inputs):
    return [source.name for source in find_sources(inputs, Folder("/nowhere")).sources]


def touch(folder, *files):
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text("{}")


@pytest.fixture
def locked(monkeypatch):
    """Folders with "locked" in their names cannot be listed, even by the superuser."""
    scandir = os.scandir

    def guarded(path):
        if not isinstance(path, int) and "locked" in Path(path).name:
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", guarded)


def test_an_earlier_dataset_among_the_inputs_is_left_out_whatever_its_state(version_1, tmp_path):
    touch(tmp_path, "a.dng", "others/dataset.json", "others/b.tif", "version-1b/c.dng")
    later = shutil.copytree(version_1, tmp_path / "deep" / "later")
    (later / "dataset.json").write_text(json.dumps({"format": "regamut-dataset", "version": 99}))
    with pytest.warns(regamut.RegamutWarning, match="earlier dataset") as notices:
        assert names(tmp_path) == ["a.dng", "others/b.tif", "version-1b/c.dng"]
        assert names(version_1, tmp_path / "a.dng") == ["a.dng"]
        with pytest.raises(regamut.ReadError, match="train/truth"):
            names(version_1)
    assert len(notices) == 4
    assert len(names(version_1 / "train/truth")) == 1


def test_what_systems_keep_on_a_disk_is_neither_a_source_nor_in_the_way(tmp_path, locked):
    clutter = ["$RECYCLE.BIN/S-1/$R1.dng", ".locked/x.dng", "@eaDir/x.png", "._0.dng", "Thumbs.db"]
    touch(raws := write_raws(tmp_path / "in", [0]), *clutter)
    touch(tmp_path / "out", *clutter)
    result = build(raws, tmp_path / "out", payload="none")
    assert (result.built, result.failures, result.passed_over) == (1, [], {})
    assert names(raws / "$RECYCLE.BIN", raws / "0.dng") == ["0.dng"]


def test_a_folder_that_cannot_be_listed_fails_alone(tmp_path, locked, run):
    touch(raws := write_raws(tmp_path / "in", [0]), "trip/locked/1.dng", "0.JPG", "1.jpg", "notes")
    result = run("dataset", "build", raws, "-o", tmp_path / "out", "--payload=none")
    assert result.status == 1 and "error: trip/locked/: cannot list this folder" in result.err
    assert "Not taken as sources: 2 .jpg, 1 without a suffix." in result.err
    assert [row["source"] for row in rows_of(tmp_path / "out")] == ["0.dng"]


def test_a_glob_gives_the_names_that_a_shell_would(tmp_path):
    touch(tmp_path, "a.dng", "b.nef", "deep/c.dng", "[d].dng")
    assert names(tmp_path / "**/*.dng") == ["[d].dng", "a.dng", "c.dng"]
    assert names(tmp_path / "[d].dng") == ["[d].dng"]
    with pytest.raises(regamut.ReadError, match="neither a file nor a folder"):
        names(tmp_path / "*.cr2")
