"""Factor models as vendors deliver them give the weights that their matrices imply."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import covbench
from data_loaders.models.load import load_models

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


PLAIN = {
    "exposures": "asset,Value,Tech\nA,0.5,1\nB,-1,0\n",
    "factor_covariance": "factor,Value,Tech\nValue,4,1\nTech,1,2\n",
    "specific_variance": "asset,variance\nA,3\nB,5\n",
}
DELIVERED = {
    "a pandas Series": {"specific_variance": ",0\nA,3\nB,5\n"},
    "dates on top": {"specific_variance": "asset,2022-06-29\nA,3\nB,5\n"},
    "blanks outside an industry": {"exposures": "asset,Value,Tech\nA,0.5,1\nB,-1,\n"},
    "remarks around the header": {
        "exposures": "#Model: X|1\n#Columns: Id|Value|Tech\n#Unit: ID|Number|Number\nA|0.5|1\nB|-1|0\n"
    },
    "numbers headed like a factor": {
        "exposures": "Id,Factor,Value\nA,Value,0.5\nA,Tech,1\nB,Value,-1\n",
        "factor_covariance": "F1,F2,Value\nValue,Value,4\nValue,Tech,1\nTech,Tech,2\n",
    },
    "the model's name": {
        "factor_covariance": "Model,F1,F2,Cov\nX,Value,Value,4\nX,Value,Tech,1\nX,Tech,Tech,2\n"
    },
    "a currency": {"factor_covariance": "factor,Value,Tech,Ccy\nValue,4,1,USD\nTech,1,2,USD\n"},
}


def model_from(folder, tables):
    for name, text in (PLAIN | tables).items():
        (folder / f"{name}_2022-06-29.csv").write_text(text)
    return load_models(folder, ["A", "B"])


@pytest.mark.parametrize("name", DELIVERED)
def test_each_delivery_gives_the_same_matrix(tmp_path, name):
    models = model_from(tmp_path, DELIVERED[name])
    [loadings] = models.values
    np.testing.assert_allclose(loadings @ loadings.T + np.diag(models.specific[0]), [[7, -3], [-3, 9]])


def test_specific_risks_without_a_header_do_not_lose_their_first_asset(tmp_path):
    with pytest.raises(covbench.DataError, match="no header"):
        model_from(tmp_path, {"specific_variance": "A,3\nB,5\n"})
