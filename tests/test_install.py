"""uv is told all that pip's configuration says about packages, or else is not used."""

import pytest

from tools.install import pip_settings, uv_variables


def test_pips_settings_reach_uv_in_pips_order_of_precedence():
    listing = r""":env:.index-url='file:///environment?a=b'
download.index-url='file:///download'
global.find-links='\n/a\n/b'
global.index-url='file:///global'
global.progress-bar='off'
global.timeout='5'
install.timeout='7'"""
    variables = uv_variables(pip_settings(listing))
    assert variables["UV_DEFAULT_INDEX"] == "file:///environment?a=b"
    assert (variables["UV_FIND_LINKS"], variables["UV_HTTP_TIMEOUT"]) == ("/a,/b", "7")


@pytest.mark.parametrize("name", ["no-index", "require-hashes", "proxy"])
def test_a_setting_that_uv_would_ignore_rules_it_out(name):
    with pytest.raises(KeyError, match=name):
        uv_variables({name: "1"})
