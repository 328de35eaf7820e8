"""The best weights within limits.

Every strategy's problem is a `Programme` (quadratic.py): an `Objective` (objective.py) to minimise within a
`Region` (region.py). Block pivoting (pivoting.py) solves it exactly, in a few steps from a good guess. Where
that does not settle, an interior-point method (interior.py) finds it a guess that is right. Both work on the
matrix in the form that it came in (matrices.py), so a factor model costs time and memory in proportion to the
number of assets.
"""
