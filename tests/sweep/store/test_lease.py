"""Stores on S3, against a moto server on loopback with made-up keys."""

import json
import os
import select
import socket
import subprocess
import sys
import time
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Event, Thread, Timer
from uuid import uuid4

import boto3
import fsspec
import pytest
import xarray as xr
from moto.server import ThreadedMotoServer

import sweep
from sweep.store import lease
from sweep.store.claim import Claim
from sweep.store.fingerprint import fingerprint
from sweep.store.holder import this_machine
from sweep.store.location import Location
from tests.sweep.scripted import Scripted, assert_right, computed, job, write


@pytest.fixture(scope="module")
def s3():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        settings = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ACCESS_KEY_ID": "made-up",
            "AWS_SECRET_ACCESS_KEY": "made-up",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }
        for name, value in settings.items():
            patch.setenv(name, value)
        client = boto3.Session().client("s3", endpoint_url=endpoint)
        client.create_bucket(Bucket="bucket")
        yield client
    server.stop()


@pytest.fixture
def url(s3):
    return f"s3://bucket/{uuid4().hex}.zarr"


def test_a_store_is_run_extended_repaired_and_merged_on_s3(s3, url, tmp_path):
    task, cluster = Scripted(log=tmp_path / "log"), sweep.Cluster(workers=1)
    write(url, job(n=[3]))
    assert_right(sweep.run(job(task, n=[2, 3]), url, cluster=cluster))
    assert {n for n, _ in computed(task.log)} == {2}
    assert_right(xr.open_zarr(url))
    assert_right(sweep.merge([url], tmp_path / "copy"))

    s3.delete_object(Bucket="bucket", Key=url.removeprefix("s3://bucket/") + "/rate/c.0.0.0.0.0.0")
    assert [damage.fault for damage in sweep.verify(url, repair=True).damage] == ["is missing"]
    assert sweep.status(url).status["pending"] == 8


def test_the_fingerprint_on_s3_follows_the_chunks_without_fetching_them(s3, url, monkeypatch):
    write(url, job())
    first, location = fingerprint(url), Location(url)
    location.write(location.keys("rate/c")[0], b"damaged")
    read, fetched = Location.read, []
    monkeypatch.setattr(Location, "read", lambda self, key: fetched.append(key) or read(self, key))
    assert first != fingerprint(url) == fingerprint(url)
    assert not any(key.startswith("rate/") for key in fetched)


def test_other_objects_under_the_prefix_are_never_overwritten(s3):
    s3.put_object(Bucket="bucket", Key="papers/thesis.tex", Body=b"years of work")
    with pytest.raises(sweep.StoreError, match="never overwritten"):
        sweep.run(job(), "s3://bucket/papers", overwrite=True)


def test_a_missing_bucket_is_named(s3):
    with pytest.raises(sweep.StoreError, match="s3://absent/s"):
        write("s3://absent/s", job())


def test_a_second_writer_is_refused_until_the_first_lets_go(url):
    with Claim(Location(url)), pytest.raises(sweep.StoreError, match=f"process {os.getpid()}"):
        Claim(Location(url))
    Claim(Location(url)).release()


def test_a_dead_writer_on_this_machine_does_not_block(url):
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        pass
    holder = {"machine": this_machine(), "pid": dead.pid, "born": time.time()}
    Location(url).write(f"{lease.WRITERS}/old", json.dumps(holder).encode())
    Claim(Location(url)).release()
    assert Location(url).keys(lease.WRITERS) == []


def test_a_lease_from_another_machine_lapses(url, monkeypatch):
    Location(url).write(f"{lease.WRITERS}/far", b'{"machine": "far", "pid": 1}')
    with pytest.raises(sweep.StoreError, match="on far"):
        Claim(Location(url))
    monkeypatch.setattr(lease, "TERM", 1.0)
    time.sleep(2)
    Claim(Location(url)).release()


def test_a_writer_that_has_not_renewed_its_lease_stops_writing(url, monkeypatch):
    location = Location(url)
    with Claim(location):
        location.write("_sweep/a", b"")
        monkeypatch.setattr(lease, "TERM", 0.0)
        with pytest.raises(sweep.StoreError, match="could not be renewed"):
            location.write("_sweep/b", b"")


@pytest.fixture
def line(s3, monkeypatch):
    """Put a relay before the server, and yield an event that stalls it while it is clear."""
    flowing = Event()
    flowing.set()
    port = int(s3.meta.endpoint_url.rpartition(":")[2])

    class Relay(BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as server, suppress(OSError):
                other = {self.request: server, server: self.request}
                while data := (source := select.select(other, [], [])[0][0]).recv(65536):
                    if flowing.is_set():  # what arrives during a stall is lost, and retried
                        other[source].sendall(data)

    with ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay, monkeypatch.context() as patch:
        relay.daemon_threads = True
        Thread(target=relay.serve_forever, args=(0.02,), daemon=True).start()
        endpoint = f"http://127.0.0.1:{relay.server_address[1]}"
        patch.setitem(fsspec.config.conf, "s3", {"endpoint_url": endpoint})
        yield flowing
        relay.shutdown()


def test_a_stalled_write_is_not_retried_over_the_next_writers_object(s3, url, line, monkeypatch):
    location, key = Location(url), url.removeprefix("s3://bucket/") + "/_sweep/a"
    with Claim(location):
        line.clear()
        monkeypatch.setattr("sweep.store.location._WRITE_TIMEOUT", 0.5)
        monkeypatch.setattr(lease, "TERM", 1.5)
        with pytest.raises(sweep.StoreError, match="could not be renewed"):
            location.write("_sweep/a", b"late")
        s3.put_object(Bucket="bucket", Key=key, Body=b"the next writer's")
        line.set()
        time.sleep(2)  # longer than a timeout and the pause before a retry
    assert s3.get_object(Bucket="bucket", Key=key)["Body"].read() == b"the next writer's"
    assert location.keys(lease.WRITERS)  # it is left to run out


def test_a_short_stall_costs_only_a_retry(url, line, monkeypatch):
    location = Location(url)
    with Claim(location):
        line.clear()
        monkeypatch.setattr("sweep.store.location._WRITE_TIMEOUT", 0.5)
        Timer(0.2, line.set).start()
        location.write("_sweep/a", b"in time")
    assert location.read("_sweep/a") == b"in time"


def test_a_missing_extra_names_its_install_command(monkeypatch):
    def fail(*_, **__):
        raise ImportError("Install s3fs to access S3")

    monkeypatch.setattr("fsspec.url_to_fs", fail)
    with pytest.raises(sweep.InputError, match=r"pip install.*\[s3\]"):
        Location("s3://bucket/s")
