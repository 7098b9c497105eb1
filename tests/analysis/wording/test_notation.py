import html

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.wording.notation import HTML, LATEX, MARKDOWN, MATHTEXT, PLAIN, verbatim

FORMULA = "2^{n} < log_{10}(1 − ρ/√n)"


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        (PLAIN, "2^n < log10(1 - rho/sqrt(n))"),
        (HTML, "2<sup><i>n</i></sup> &lt; log<sub>10</sub>(1\xa0− <i>ρ</i>/√<i>n</i>)"),
        (MATHTEXT, r"2$^{n}$ < log$_{10}$(1 − $\rho$/$\sqrt{n}$)"),
        (LATEX, r"2$^{n}$ \textless{} log$_{10}$(1 $-$ $\rho$/$\sqrt{n}$)"),
    ],
)
def test_mathematics_is_set_for_each_output(style, expected):
    assert style(FORMULA) == expected


@given(st.text("ab n<>&/^{}_$\\√ρ\"'"))
def test_a_users_text_is_never_interpreted(text):
    assert PLAIN(verbatim(text)) == text
    assert "<" not in HTML(verbatim(text))
    assert html.unescape(HTML(verbatim(text))) == text


def test_a_users_text_is_escaped_for_each_output():
    assert MARKDOWN(verbatim("![a](http://b)|<i>")) == r"\!\[a\](http\://b)\|\<i\>"
    assert LATEX(verbatim(r"\input{a_b}%")) == r"\textbackslash{}input\{a\_b\}\%"
    assert MATHTEXT(verbatim("$x$")) == r"\$x\$"
    assert PLAIN(verbatim("a\x1b[2J\n\ue001^{b}")) == "a [2J  ^{b}"
