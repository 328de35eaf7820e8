"""covbench run --plugin examples/half_diagonal.py -e half-diagonal,lw,1/n"""

import numpy as np

import covbench


@covbench.estimator("half-diagonal")
def half_diagonal(returns: np.ndarray, weight: float = 0.5) -> np.ndarray:
    """The sample covariance, shrunk towards its diagonal."""
    sample = np.atleast_2d(np.cov(returns, rowvar=False))
    return weight * np.diag(np.diag(sample)) + (1 - weight) * sample
