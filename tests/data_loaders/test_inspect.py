import pandas as pd
import pytest
from typer.testing import CliRunner

from backtest.cli import app
from backtest.request.reading import DATA_READING as FLAGS
from data_loaders import READ_OPTIONS, load_returns
from tests.data_loaders.samples import FILES, MONTHLY, assert_same, changed, prices


def inspect(*words, status=0):
    result = CliRunner().invoke(app, ["inspect", *map(str, words)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_every_reading_option_is_a_flag():
    assert tuple(FLAGS) == READ_OPTIONS


def test_it_gives_the_account_and_a_clean_copy(tmp_path):
    output = inspect(FILES / "same" / "prices_newest_first.csv", "--out", tmp_path / "clean.csv")
    for words in ("36 periods by 5 columns", "Monthly", "Read as prices", "newest first", "Start late: DELT"):
        assert words in output
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "clean.csv"), pd.read_csv(FILES / "expected.csv"))


def test_a_refusal_names_the_flag_and_the_flag_settles_it(write):
    path = write((1 + MONTHLY).to_csv())
    assert "--values gross-returns" in inspect(path, status=2)
    assert "Read as gross returns" in inspect(path, "--values", "gross-returns")


def test_it_names_the_flag_for_a_false_print(write):
    path = write(changed(prices(MONTHLY), 9, 1, 5000.0).to_csv())
    assert "--drop-suspect" in inspect(path).split("false prints")[1]
    assert "took 1 false print" in inspect(path, "--drop-suspect")


def test_names_stay_text_in_the_terminal_and_in_the_copy(write, tmp_path):
    frame = MONTHLY.set_axis(["=1+1", "[red]x", "a\x1b[2J", "@b"], axis=1)
    output = inspect(write(frame.to_csv()), "--out", tmp_path / "clean.csv")
    assert "[red]x" in output and r"a\x1b[2J" in output
    assert (tmp_path / "clean.csv").read_text().startswith("date,'=1+1,")
    assert_same(load_returns(tmp_path / "clean.csv"), frame)


@pytest.mark.parametrize(("name", "message"), [("data.csv", "never overwritten"), ("a.xlsx", "writes CSV")])
def test_out_is_checked_first(write, tmp_path, name, message):
    path = write(MONTHLY.to_csv())
    assert message in inspect(path, "--out", tmp_path / name, status=2)
    assert path.read_text() == MONTHLY.to_csv()
