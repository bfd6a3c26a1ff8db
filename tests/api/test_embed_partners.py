"""Which file goes with which photo."""

from pathlib import Path

import pytest

from regamut import UsageError
from regamut.api.embed_partners import pair_up


def paired(tmp_path, photos, others, wide="wide"):
    for name in (*photos, *others):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = [(tmp_path / name, Path(*Path(name).parts[1:])) for name in photos]
    pairing = pair_up(found, tmp_path / wide)
    partners = [pairing.partners.get(path) for path, _ in found]
    return [each and each.relative_to(tmp_path).as_posix() for each in partners], pairing


def test_a_name_that_recurs_goes_by_its_subfolder_or_is_left_to_the_user(tmp_path):
    raws = ["wide/may/1.nef", "wide/june/1.nef"]
    partners, pairing = paired(tmp_path, ["in/may/1.jpg", "in/june/1.jpg", "in/1.jpg"], raws)
    assert partners == [*raws, None] and "the right one" in pairing.alone[tmp_path / "in/1.jpg"]


def test_on_one_card_a_photo_goes_with_the_raw_beside_it_and_never_with_a_photo(tmp_path):
    others = ["card/1.CR3", "card/1.xmp", "card/old/1.tif"]
    photos = ["card/1.JPG", "card/2.jpg", "card/2.heic"]
    assert paired(tmp_path, photos, others, "card")[0] == ["card/1.CR3", None, None]


def test_accents_may_be_spelled_as_macos_does(tmp_path):
    assert paired(tmp_path, ["in/caf\u00e9.jpg"], ["wide/cafe\u0301.tif"])[0][0]


@pytest.mark.parametrize(("wide", "message"), [("1.tif", "Name a folder"), ("x", "no such folder")])
def test_several_photos_need_a_folder(tmp_path, wide, message):
    with pytest.raises(UsageError, match=message):
        paired(tmp_path, ["in/1.jpg", "in/2.jpg"], ["1.tif"], wide)
