import os

from sweep.compiler import cache

NAME = "toy.f-source-variant.kernel"


def test_the_chosen_folder_comes_first_and_hides_no_other(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    chosen, installation, user = cache.folders()
    assert chosen.is_relative_to(tmp_path / "chosen") and user.is_relative_to(tmp_path / "user")
    assert installation == cache.INSTALLATION


def test_a_file_is_read_from_a_folder_that_is_not_written_to(folders):
    first, second = folders
    cache.write(NAME, b"code")
    first.rename(second)
    assert cache.read(NAME) == b"code"
    assert not first.exists()


def test_a_damaged_file_is_passed_over_and_replaced(folders):
    cache.write(NAME, b"code")
    (folders[0] / NAME).write_bytes((folders[0] / NAME).read_bytes()[:-1])
    assert cache.read(NAME) is None
    cache.write(NAME, b"code")
    assert cache.read(NAME) == b"code"
    assert not cache.has_failed_to_write()


def test_a_file_that_no_folder_takes_is_kept_in_memory(folders):
    for folder in folders:
        folder.touch()
    cache.write(NAME, b"code")
    assert cache.read(NAME) == b"code"
    assert cache.has_failed_to_write()


def test_only_the_newest_variants_are_kept(folders, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_VARIANTS", 2)
    names = [f"toy.f-source-{k}.kernel" for k in range(3)]
    cache.write("toy.f2-other-0.kernel", b"another function")
    for age, name in zip((300, 200, 100), names, strict=True):
        cache.write(name, b"code")
        os.utime(folders[0] / name, (1e9 - age, 1e9 - age))
    assert [cache.read(name) for name in names] == [None, b"code", b"code"]
    assert cache.read("toy.f2-other-0.kernel")


def test_a_lock_has_one_holder(folders):
    with cache.locked(NAME) as first, cache.locked(NAME) as second:
        assert (first, second) == (True, False)
    with cache.locked(NAME) as later:
        assert later
