import json
import subprocess
import sys

import click
import numpy as np
import PIL.Image
import pytest

import regamut
from regamut import cli
from regamut.color.spaces import SRGB
from tests.pictures import wide_scene


def test_info_describes_a_photo(run, captured):
    facts = json.loads(run("info", captured, "--json").out)
    comments = [text for marker, text in PIL.Image.open(captured).applist if marker == "COM"]
    assert (facts["width"], facts["height"], facts["space"]) == (360, 240, "srgb")
    assert facts["payload"] == {
        "records": ["samples", "detail"],
        "bytes": sum(map(len, comments)),
        "status": "ok",
        "problems": [],
    }
    assert "samples and detail" in run("info", captured).out


def test_compare_prints_the_papers_four_metrics(run, tmp_path):
    for name, grey in (("a.png", 100), ("b.png", 110)):
        PIL.Image.new("RGB", (16, 16), (grey,) * 3).save(tmp_path / name)
    scores = json.loads(run("compare", tmp_path / "a.png", tmp_path / "b.png", "--json").out)
    assert list(scores) == ["delta-e-2000", "delta-e-76", "angular-error", "psnr"]
    assert scores["psnr"] == pytest.approx(20 * np.log10(25.5), abs=0.01)


def test_list_names_every_kind(run):
    names = json.loads(run("list", "--json").out)
    assert list(names) == ["spaces", "styles", "methods", "mappers", "metrics"]
    assert names["methods"] == ["auto", "icc", "global", "local", "guided", "detail", "guess"]


def test_six_primaries_are_a_space(run, captured, tmp_path):
    p3 = "0.68,0.32,0.265,0.69,0.15,0.06"
    assert run("convert", captured, "--to", p3, "-o", tmp_path / "out.png").status == 0
    assert regamut.info(tmp_path / "out.png")["space"] == "display-p3"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--to", "p4"], "unknown colour space 'p4'"),
        (["--to", "0.1,0.2"], "six numbers"),
        (["--to", "0.1,0.1,0.2,0.2,0.3,0.3"], "do not enclose"),
        (["--to", __file__], "cannot serve as a colour space"),
        (["--to", "srgb", "--method", "best"], "unknown method"),
        (["--to", "srgb", "--mapper", "best"], "unknown mapper"),
        (["--to", "srgb", "--option", "knee=1"], "no option 'knee'"),
        (["--to", "toy", "--mapper", "soft-clip", "--option", "knee=x"], "must be a number"),
        (["--to", "srgb", "--depth", "16"], "cannot hold 16 bits"),
        (["--to", "srgb", "--format", "png"], "does not fit the format"),
    ],
)
def test_wrong_usage_gets_one_message_and_no_file(run, captured, tmp_path, arguments, cause):
    result = run("convert", captured, "-o", tmp_path / "out.jpg", *arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err and not list(tmp_path.iterdir())


def test_a_method_without_its_record_gets_one_message(run, tmp_path):
    PIL.Image.new("RGB", (8, 8)).save(plain := tmp_path / "plain.jpg")
    result = run("convert", plain, "--to", "rec2020", "--method", "local", "-o", tmp_path / "out")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "plain.jpg" in result.err and "--method auto" in result.err
    assert list(tmp_path.iterdir()) == [plain]


def test_a_sequence_maps_a_still_area_alike_in_every_frame(run, tmp_path):
    (tmp_path / "in").mkdir()
    frame = wide_scene(60, 90).to(SRGB, np.uint8).pixels
    for number, colour in enumerate([(128, 128, 128), (255, 0, 0)]):
        frame[:, 45:] = colour
        PIL.Image.fromarray(frame).save(tmp_path / "in" / f"{number}.png")

    def flicker(*flags):
        mapper = ["--mapper", "gea-kernel", "--option", "gamma=auto", "--overwrite"]
        run("convert", tmp_path / "in", "--to", "rec2020", "-o", tmp_path / "out", *mapper, *flags)
        first, second = (regamut.read(tmp_path / "out" / f"{n}.png").pixels for n in (0, 1))
        return np.abs(first.astype(int) - second)[:, :15].mean()

    assert flicker("--sequence") < flicker()


def test_save_stages_ends_with_the_four_that_follow_the_camera(run, scene, tmp_path):
    regamut.convert(scene, tmp_path / "master.tif", to="prophoto")
    stages = tmp_path / "stages"
    run("capture", tmp_path / "master.tif", "-o", tmp_path / "photo.jpg", "--save-stages", stages)
    names = " ".join(sorted(path.name for path in stages.iterdir()))
    for stage in ("payload", "gamut-map", "transfer-curve", "compression", "contact-sheet"):
        assert stage in names


def all_commands(group=cli.command):
    yield group
    for command in getattr(group, "commands", {}).values():
        yield from all_commands(command)


@pytest.mark.parametrize("command", list(all_commands()), ids=lambda command: command.name)
def test_every_help_has_an_example(command):
    assert "regamut " in command.get_help(click.Context(command)).partition("Example")[2]


def test_the_shell_completes_a_space(run, monkeypatch, capsys):
    assert "_REGAMUT_COMPLETE" in run("completion", "zsh").out
    monkeypatch.setenv("_REGAMUT_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "regamut convert --to dis")
    monkeypatch.setenv("COMP_CWORD", "3")
    with pytest.raises(SystemExit):
        run()
    assert capsys.readouterr().out.split() == ["plain,display-p3"]


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], {"numpy"}),
        (["info", "PHOTO"], {"numba", "PIL", "tifffile"}),
        (["convert", "PHOTO", "--to", "rec2020", "-o", "out.jpg"], {"colour", "skimage", "rawpy"}),
    ],
)
def test_a_command_imports_only_what_it_needs(captured, tmp_path, arguments, spared):
    arguments = [str(captured) if each == "PHOTO" else each for each in arguments]
    script = (
        f"import sys, regamut.cli; assert not regamut.cli.run({arguments}); print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert not spared & set(output.splitlines()[-1].split())
