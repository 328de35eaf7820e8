"""covbench run --plugin examples/patient.py -s patient,min-variance -e lw,1/n --cost-bps 20"""

import numpy as np

import covbench


@covbench.strategy("patient")
def patient(covariance: np.ndarray, previous: np.ndarray, speed: float = 0.25) -> np.ndarray:
    """Moves part of the way from what is held to the minimum-variance portfolio."""
    target = np.linalg.solve(covariance, np.ones(len(covariance)))
    kept = (1 - speed) * previous
    return kept + (1 - kept.sum()) * target / target.sum()
