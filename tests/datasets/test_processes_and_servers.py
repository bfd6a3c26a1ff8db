"""Real processes, a real Dask cluster and an S3 server, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from regamut.datasets import evaluate
from tests.datasets.samples import (
    REGAMUT,
    SETTINGS,
    contents,
    rows_of,
    running,
    text_when_written,
    write_raws,
)

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


def test_a_killed_build_resumes_to_the_same_bytes(raws, built, stalled, tmp_path, run):
    out = tmp_path / "out"
    arguments = ["dataset", "build", raws, "-o", out, *SETTINGS]
    with running(*REGAMUT, *arguments, "--workers=1") as first:
        text_when_written(stalled, first)
    assert "unfinished" in run("dataset", "evaluate", out).err
    assert "3 built, 3 already done" in run(*arguments, "--workers=2").err
    assert contents(out) == contents(built)


def test_ctrl_c_stops_a_build_and_its_workers_at_once(raws, stalled, tmp_path):
    command = [*REGAMUT, "dataset", "build", raws / "3.dng", "-o", tmp_path / "out"]
    with running(*command, stderr=subprocess.PIPE, text=True) as build:
        text_when_written(stalled, build)
        build.send_signal(signal.SIGTERM)
        _, said = build.communicate(timeout=300)  # the worker shares the pipe, and would hold it
    assert build.returncode == 130 and "Traceback" not in said
    assert "run it again" in said


def test_a_raw_that_crashes_its_worker_is_recorded_and_skipped(on_opening, tmp_path, run):
    raws = write_raws(tmp_path / "in", [0, 1])
    on_opening("0.dng", "os.kill(os.getpid(), signal.SIGKILL)")
    result = run("dataset", "build", raws, "-o", tmp_path / "out", "--workers=1", "--payload=none")
    assert result.status == 1 and "0.dng: it crashed its worker (SIGKILL)" in result.err
    assert [row["source"] for row in rows_of(tmp_path / "out", "failures.jsonl")] == ["0.dng"]
    assert [row["source"] for row in rows_of(tmp_path / "out")] == ["1.dng"]


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes_and_scores(
    raws, built, stalled, tmp_path, in_process
):
    pytest.importorskip("distributed")
    out, address_file = tmp_path / "out", tmp_path / "scheduler.json"
    with ExitStack() as processes:

        def start(*command):
            return processes.enter_context(running(*command, cwd=tmp_path))

        scheduler = start(
            *DASK, "scheduler", *LOOPBACK, "--port=0", "--scheduler-file", address_file
        )
        address = json.loads(text_when_written(address_file, scheduler))["address"]
        worker = [*DASK, "worker", address, *LOOPBACK, "--nthreads=1", "--no-nanny"]
        workers = [start(*worker, "--local-directory", tmp_path) for _ in range(2)]
        build = start(
            *REGAMUT, "dataset", "build", raws, "-o", out, *SETTINGS, "--scheduler", address
        )
        busy = int(text_when_written(stalled, build, *workers))
        (victim,) = (each for each in workers if each.pid == busy)
        victim.kill()
        assert build.wait() == 0
        on_cluster = evaluate(out, methods=["icc", "detail"], scheduler=address)
    assert contents(out) == contents(built)
    assert on_cluster.summary() == evaluate(built, methods=["icc", "detail"]).summary()


def test_a_scheduler_that_does_not_answer_gets_one_message(raws, tmp_path, run):
    pytest.importorskip("distributed")
    import dask

    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = run("dataset", "build", raws, "-o", tmp_path / "out", "--scheduler", address)
    assert result.status == 1 and f"no Dask scheduler answers at {address}" in result.err
    assert not (tmp_path / "out").exists()


@pytest.fixture
def s3(tmp_path, monkeypatch):
    """A client of moto's server. Processes started from now on know of no other S3."""
    pytest.importorskip("s3fs")
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": endpoint,
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    import boto3

    yield boto3.Session().client("s3", endpoint_url=endpoint)
    server.stop()


def test_a_build_from_s3_to_s3_gives_the_same_bytes_and_can_be_evaluated(raws, built, s3):
    def regamut(*arguments):
        command = [*REGAMUT, "dataset", *arguments, "--workers=1"]
        return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout

    s3.create_bucket(Bucket="photos")
    for name, data in contents(raws).items():
        s3.put_object(Bucket="photos", Key=f"raws/{name}", Body=data)
    for made_in_a_console in ("pairs/", "pairs/train/", "raws/"):
        s3.put_object(Bucket="photos", Key=made_in_a_console, Body=b"")
    regamut("build", "s3://photos/raws", "-o", "s3://photos/pairs", *SETTINGS)
    keys = [
        each["Key"] for each in s3.list_objects_v2(Bucket="photos", Prefix="pairs/")["Contents"]
    ]
    stored = {key[6:]: s3.get_object(Bucket="photos", Key=key)["Body"].read() for key in keys}
    assert stored == contents(built) | {"": b"", "train/": b""}
    assert json.loads(regamut("verify", "s3://photos/pairs", "--json"))["examples"] == 12
    scores = regamut("evaluate", "s3://photos/pairs/", "--method=icc", "--json")
    assert json.loads(scores)["examples"] == 12
