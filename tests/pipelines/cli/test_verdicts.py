"""Verdicts are kept while nothing changes, and never outlive a change."""

import os
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import analysis
import sweep
from pipelines import verdict_cache
from pipelines.cli import app
from pipelines.cli.verdicts import Report, verdicts_on
from sweep.jobs.prepare import prepare
from tests.sweep.scripted import Scripted, job, snapshot, write


@pytest.fixture
def analyses(tmp_path, monkeypatch):
    """Write the store s, and return a list that gains an entry with each analysis."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(verdict_cache, "_PACKAGES", [tmp_path / "source"])
    write("s", job())
    calls, analyze = [], analysis.analyze

    def counted(*stores, **options):
        calls.append(stores)
        return analyze(*stores, **options)

    monkeypatch.setattr(analysis, "analyze", counted)
    return calls


@pytest.mark.parametrize("store", ["s", "memory://kept-verdicts/s"])
def test_an_unchanged_store_is_analysed_once_and_not_written_to(store, analyses):
    if store != "s":
        write(store, job())
    before = snapshot("s")
    assert verdicts_on([store]) == verdicts_on([store])
    assert (len(analyses), snapshot("s")) == (1, before)


def test_other_results_under_the_same_description_are_analysed(analyses):
    verdicts_on(["s"])
    write("other", job(Scripted(shift=0.5)))
    shutil.copytree("other/rate", "s/rate", dirs_exist_ok=True)
    verdicts_on(["s"])
    assert len(analyses) == 2


def test_a_merge_and_another_name_are_analysed(analyses):
    verdicts_on(["s"])
    write("more", job(n=[4]))
    sweep.merge(["more"], "s")
    assert verdicts_on(["s"]).document["stores"][0]["cells"] == 12
    shutil.copytree("s", "copy")
    assert verdicts_on(["copy"]).document["stores"][0]["store"] == "copy"


def test_damage_that_keeps_size_and_date_is_reported(analyses):
    verdicts_on(["s"])
    chunk = Path("s", next(key for key in snapshot("s") if key.startswith("rate/c")))
    before = chunk.stat()
    chunk.write_bytes(chunk.read_bytes()[::-1])
    os.utime(chunk, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(sweep.StoreError, match="checksum"):
        verdicts_on(["s"])


def test_edited_source_is_a_change_and_nothing_is_kept_under_it(analyses, cache):
    verdicts_on(["s"])
    Path("source").mkdir()
    Path("source/question.py").write_text("TOLERANCE = 1")
    verdicts_on(["s"])
    assert (len(analyses), len(list(cache.iterdir()))) == (2, 1)


def test_nothing_is_kept_of_a_store_that_changes_meanwhile(analyses, cache, monkeypatch):
    analyze = analysis.analyze

    def overtaken(*stores, **options):
        result = analyze(*stores, **options)
        shutil.rmtree("s")
        write("s", job(Scripted(shift=0.5)))
        return result

    monkeypatch.setattr(analysis, "analyze", overtaken)
    verdicts_on(["s"])
    assert not cache.exists()


def test_a_damaged_or_unwritable_cache_costs_only_an_analysis(analyses, cache):
    first = verdicts_on(["s"])
    (entry,) = cache.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"Cor.", b"Lem."))
    assert verdicts_on(["s"]) == first
    shutil.rmtree(cache)
    cache.touch()
    assert verdicts_on(["s"]) == first


def test_the_cache_is_bounded(analyses, cache, monkeypatch):
    monkeypatch.setattr(verdict_cache, "_MOST_ENTRIES", 2)
    for age, key in enumerate("abc"):
        verdict_cache.keep(key, age)
        os.utime(cache / key, (age, age))
    assert [verdict_cache.read(key) for key in "abc"] == [None, 1, 2]


def test_a_report_is_written_again_only_if_it_would_differ(analyses):
    file = Path("r.md")
    verdicts_on(["s"], Report(file))
    verdicts_on(["s"], Report(file))
    assert len(analyses) == 1
    written = file.read_text()
    file.write_text("edited")
    verdicts_on(["s"], Report(file))
    assert file.read_text() == written
    verdicts_on(["s"], Report(file, title="Another"))
    assert "Another" in file.read_text()


def test_progress_counts_the_cells_of_every_store(analyses):
    seen = []
    analysis.analyze("s", "s", progress=lambda *counts: seen.append(counts))
    assert seen == [(0, 16), (8, 16), (16, 16)]


def test_no_verdict_stops_at_the_store(analyses):
    Path("one.toml").write_text("n = 3")
    write("one.zarr", prepare({"n": 3}))
    words = ["run", "one.toml", "--workers", "1", "--no-verdict"]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert (result.exit_code, result.stdout, analyses) == (0, "Store: one.zarr\n", [])
    with pytest.raises(sweep.InputError, match="--no-verdict"):
        CliRunner().invoke(app, [*words, "--report", "r.html"], catch_exceptions=False)
