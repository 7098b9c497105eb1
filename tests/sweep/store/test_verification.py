import random

import pytest
import xarray as xr

import sweep
from sweep.store.claim import Claim
from sweep.store.location import Location
from tests.sweep import scripted


def truncate(path):
    path.write_bytes(path.read_bytes()[:-3])


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


HARMS = {"truncated": truncate, "flipped": flip, "missing": lambda path: path.unlink()}
HARMS["emptied"] = lambda path: path.write_bytes(b"")


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("variable", ["status", "rate", "reason"])  # reason holds only fill values
def test_damage_is_found_and_its_cells_become_pending(store, harm, variable):
    key = f"{variable}/c/0/0/1/0/0/1"
    HARMS[harm](store / key)
    before = scripted.snapshot(store)
    found = sweep.verify(store)
    assert [(damage.key, damage.cells) for damage in found.damage] == [(key, 3)]
    assert not found.sound
    assert scripted.snapshot(store) == before

    assert sweep.verify(store, repair=True).sound
    assert sweep.verify(store).damage == ()
    plain = xr.open_zarr(store).load()
    lost = (plain.n == 3) & (plain["sample"] >= 4)
    assert ((plain.status == 0) == lost).all()
    assert (plain.rate.isnull() == lost).all()
    scripted.assert_right(plain, ~lost)


def test_every_flipped_bit_is_caught(store):
    path, generator = store / "rate/c/0/0/0/0/0/0", random.Random(0)
    sound, rate = path.read_bytes(), sweep.load(store).rate.sel(n=2, sample=0)
    for _ in range(50):
        data = bytearray(sound)
        data[generator.randrange(len(data))] ^= 1 << generator.randrange(8)
        path.write_bytes(data)
        with pytest.raises(sweep.StoreError, match="checksum"):
            rate.compute()


@pytest.mark.parametrize("harm", ["truncated", "missing"])
@pytest.mark.parametrize("key", ["zarr.json", "rate/zarr.json", "n/c/0", "_sweep/spare/start/c/0"])
def test_metadata_and_coordinates_are_restored_without_loss(store, harm, key):
    before = scripted.snapshot(store)
    HARMS[harm](store / key)
    assert [damage.key for damage in sweep.verify(store).damage] == [key]
    assert sweep.verify(store, repair=True).sound
    assert scripted.snapshot(store) == before


def test_an_altered_seed_is_found_and_restored(store):
    root = store / "zarr.json"
    root.write_text(root.read_text().replace('"seed": 0', '"seed": 1', 1))
    assert [damage.key for damage in sweep.verify(store).damage] == ["zarr.json"]
    sweep.verify(store, repair=True)
    assert sweep.load(store).seed == 0


def test_a_damaged_copy_of_a_file_is_not_called_repaired(store):
    flip(next((store / "_sweep/files").iterdir()))
    found = sweep.verify(store, repair=True)
    assert not found.sound
    assert "starts.csv" in found.damage[0].fault


def test_only_a_repair_needs_the_lock(store):
    with Claim(Location(store)):
        assert sweep.verify(store).sound
        with pytest.raises(sweep.StoreError, match="locked"):
            sweep.verify(store, repair=True)
