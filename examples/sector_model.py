"""covbench run --plugin examples/sector_model.py -e sector-model,lw,1/n"""

import numpy as np

import covbench

#: For the demo panel. Any other asset is in the sector "other".
SECTORS = {
    **dict.fromkeys(["NoDur", "Shops", "Hlth", "Utils", "Telcm"], "defensive"),
    **dict.fromkeys(["Durbl", "Manuf", "Enrgy", "Chems", "BusEq", "Money"], "cyclical"),
}


@covbench.estimator("sector-model")
def sector_model(returns: np.ndarray, assets: list[str], weight: float = 0.5) -> np.ndarray:
    """Correlations shrunk towards their mean between each two sectors."""
    _, sector = np.unique([SECTORS.get(asset, "other") for asset in assets], return_inverse=True)
    correlation = np.atleast_2d(np.corrcoef(returns, rowvar=False))
    pairs = ~np.eye(len(assets), dtype=bool)
    # Two pairs of assets are in the same block if they join the same two sectors.
    sector_pairs = sector[:, None] * len(assets) + sector
    _, block = np.unique(sector_pairs[pairs], return_inverse=True)
    means = np.bincount(block, correlation[pairs]) / np.bincount(block)
    correlation[pairs] += weight * (means[block] - correlation[pairs])
    sd = returns.std(axis=0, ddof=1)
    return correlation * np.outer(sd, sd)
