"""The implied information ratio finds the true matrix, and spares a row that is as good as the rest."""

from benchmarks.implied_ir import scores_beside_the_truth, share_called_worse


def test_the_true_matrix_is_first_even_with_a_useless_signal():
    summary = scores_beside_the_truth(seed=0, true_ic=0.0, n_periods=160)
    assert summary["implied_ir"].idxmax() == "truth"


def test_an_equal_row_is_seldom_called_worse():
    assert share_called_worse(n_periods=120, n_rows=5, n_studies=100, n_draws=199) <= 0.06
