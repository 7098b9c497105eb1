import shutil

import numpy as np
import pytest
import xarray as xr

QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@pytest.fixture(scope="session")
def markup():
    """Text that every output format would take for its own."""
    return "=</script><b id=x>$\\a$ %{x}|"


@pytest.fixture(scope="session")
def marked_up(planted, markup):
    """A dataset with `markup` as its name, as a start's file, and as the reason for a failure."""
    dataset = planted(
        {"start": [markup], "n": [4, 5, 6], "rho": [0.0], "sample": [0, 1]},
        attrs={"name": markup, "spec": {"name": markup + "```"}},
        status=lambda sample: 1 + 3 * sample,
        vertex_visits=lambda n: n,
        reason=lambda sample: xr.where(sample == 1, np.array(markup, object), ""),
    )
    dataset.encoding["source"] = markup
    return dataset


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()
