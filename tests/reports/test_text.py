import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from reports import csv_text, plain
from reports.text.escaping import latex, shorten, shorten_apart
from reports.text.formats import gap, p_value, percent, signed_percent, significant


def test_plain_shows_control_characters_and_keeps_the_rest():
    assert plain("a\x1b[2J\n\x9b\u202e\udcff") == r"a\x1b[2J\n\x9b\u202e\udcff"
    assert plain("Société 日本 <b> [red]") == "Société 日本 <b> [red]"


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "  =1"])
def test_csv_disarms_formulas_in_cells_and_headers(text, dtype):
    frame = pd.DataFrame({text: pd.Series([text, "lw", None], dtype=dtype), "SD": [-0.5, 1.0, np.nan]})
    before = frame.copy()
    rows = list(csv.reader(io.StringIO(csv_text(frame))))
    assert rows == [[f"'{text}", "SD"], [f"'{text}", "-0.5"], ["lw", "1.0"], ["", ""]]
    pd.testing.assert_frame_equal(frame, before)


def test_csv_keeps_every_digit_and_negative_numbers_among_text():
    frame = pd.DataFrame({"x": [-1 / 3, 1e-300], "mixed": [-2, "=x"]})
    assert csv_text(frame) == "x,mixed\n-0.3333333333333333,-2\n1e-300,'=x\n"


def test_a_carriage_return_does_not_start_a_row():
    assert csv_text(pd.DataFrame({"name": ["a\r=1+1"]})) == 'name\n"a\n=1+1"\n'


def test_latex_commands_become_text():
    assert latex(r"$x_1$ 5% \input{a} [red]") == r"\$x\_1\$ 5\% \textbackslash{}input\{a\} {[}red{]}"


def test_hyphens_never_merge_into_a_dash():
    assert latex("a---b, --risk-free") == "a-{}-{}-b, -{}-risk-free"


def test_shortened_labels_keep_both_ends():
    assert shorten("poet(n_factors=3)", 11) == "poet(…rs=3)"
    assert shorten("lw", 11) == "lw"


def test_labels_that_differ_in_the_middle_stay_apart_when_shortened():
    short = shorten_apart([f"ewma(halflife={n})/risk-parity" for n in (6, 24, 96)], 18).values()
    assert all(f"={n})" in form and len(form) <= 18 for n, form in zip((6, 24, 96), short, strict=True))


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (percent(2), -1e-9, "0.00%"),
        (percent(1), np.inf, "\N{EN DASH}"),
        (p_value, 0.0499, "0.049"),
        (p_value, 0.0, "<0.001"),
        (gap, 1e-5, "under 0.1%"),
        (signed_percent, 0.25, "+25.0%"),
        (significant, 99.99, "100"),
        (significant, 8.3, "8.30"),
    ],
)
def test_rounding_does_not_mislead(write, value, text):
    assert write(value) == text


def test_importing_reports_loads_no_heavy_library():
    code = "import sys, reports; print(sorted({'numpy', 'pandas', 'jinja2', 'rich'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_a_letter_that_the_default_encoding_lacks_asks_for_its_own():
    assert latex("węgiel") == r"w{\fontencoding{T1}\selectfont ę}giel"
