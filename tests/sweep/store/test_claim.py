import subprocess
import sys

import pytest
import xarray as xr

import sweep
from sweep.store.claim import Claim
from sweep.store.location import Location
from tests.sweep.scripted import job, snapshot, write

HOLDER = """
import sys
from sweep.store.claim import Claim
from sweep.store.location import Location
claim = Claim(Location(sys.argv[1]))
print("held", flush=True)
sys.stdin.read()
"""


def test_a_live_writer_blocks_another_and_a_dead_one_does_not(store):
    command = [sys.executable, "-c", HOLDER, store]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        assert sweep.status(store).running
        with pytest.raises(sweep.StoreError, match="another run is writing"):
            Claim(Location(store))
        holder.kill()
    assert not sweep.status(store).running
    Claim(Location(store)).release()


def test_a_store_is_locked_before_it_exists_and_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "s")
    with Claim(Location(tmp_path / "s")), pytest.raises(sweep.StoreError, match="locked"):
        Claim(Location(tmp_path / "link"))
    assert [child.name for child in tmp_path.iterdir()] == ["link"]


def test_an_empty_folder_is_left_empty_if_no_store_is_made(tmp_path):
    Claim(Location(tmp_path)).release()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["thesis.tex", "folder", "other.zarr"])
def test_what_is_not_a_store_is_never_overwritten(tmp_path, name):
    (tmp_path / "thesis.tex").write_text("years of work")
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/.hidden").write_text("more")
    xr.Dataset({"status": 1}).to_zarr(tmp_path / "other.zarr", consolidated=False)
    before = snapshot(tmp_path)
    with pytest.raises(sweep.StoreError, match="never overwritten"):
        sweep.run(job(), tmp_path / name, overwrite=True)
    assert snapshot(tmp_path) == before


def test_an_unusable_path_is_explained(tmp_path):
    (tmp_path / "file").write_text("x")
    with pytest.raises(sweep.StoreError, match="Not a directory"):
        write(tmp_path / "file/s", job())
    with pytest.raises(sweep.InputError, match="nonsense"):
        Location("nonsense://x")
