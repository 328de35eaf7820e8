"""Factor models as vendors deliver them give the weights that their matrices imply."""

from pathlib import Path

import pandas as pd
import pytest

import covbench

FILES = Path(__file__).parent / "files"


def weights(case, source, units):
    returns = FILES / f"{case}_a.returns.csv"
    return covbench.weights(returns, covbench.Stored(source, units), window=120, calibrate=False)


@pytest.mark.parametrize(
    ("case", "units"),
    [
        ("exposures_in_long_form", "annual"),
        ("specific_in_wide_form", "annual"),
        ("model_files_by_date", "annual-percent"),
    ],
)
def test_the_weights_are_those_of_the_model(case, units, recwarn):
    found = weights(case, FILES / f"{case}_a", units)
    expected = pd.read_csv(FILES / f"{case}_a.expected.csv", index_col="asset")["weight"]
    assert dict(found[expected.index]) == pytest.approx(dict(expected), abs=1e-9)
    assert not [warning for warning in recwarn if "units" in str(warning.message)]


def test_parts_in_different_units_are_warned_of():
    with pytest.warns(covbench.CovbenchWarning, match="specific risk .* different units"):
        weights("parts_scaled_apart", FILES / "parts_scaled_apart_a", "annual")


def test_no_units_are_suggested_for_parts_in_different_units():
    with pytest.raises(covbench.OptionError, match=r"specific risk .* different units") as refusal:
        weights("parts_scaled_apart", FILES / "parts_scaled_apart_a", None)
    assert "would fit" not in str(refusal.value)
