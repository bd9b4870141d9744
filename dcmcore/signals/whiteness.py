"""Are a VAR's errors white?"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from dcmcore.signals.arrays import Array
from dcmcore.signals.var import LagProducts

_MOST_FURTHER_LAGS = 10


def whiteness_p_value(pieces: Sequence[Array], order: int) -> float:
    """Whether further lags predict the errors of a VAR of `pieces` ([trial,] channel, time).

    Wilks' likelihood ratio with Rao's F approximation, which keeps its level when the
    coefficients are many for the samples; a portmanteau test does not. NaN if it cannot be made.
    """
    n, n_times = pieces[0].shape[-2], min(piece.shape[-1] for piece in pieces)
    n_trials = sum(piece[..., 0, 0].size for piece in pieces)
    spare = sum(piece.size for piece in pieces) // n - n_trials * order - n * (order + 1) - 1
    further = max(1, min(_MOST_FURTHER_LAGS, spare // (2 * (n + n_trials)), (n_times - order) // 2))
    products = LagProducts.of_pieces(pieces, order + further)
    explained = products.explained()[1]
    added, left = len(explained) - n * order, products.n_samples - len(explained) - 1
    if added <= 0 or left < n:
        return np.nan
    short, long = (
        np.linalg.slogdet(products.matrix[:n, :n] - part.T @ part)[1]
        for part in (explained[: n * order], explained)
    )
    root = np.sqrt((n**2 * added**2 - 4) / (n**2 + added**2 - 5)) if n * added > 2 else 1.0
    freedom = root * (left - (n - added + 1) / 2) - n * added / 2 + 1
    statistic = np.expm1((short - long) / root) * freedom / (n * added)
    return float(special.fdtrc(n * added, freedom, statistic))
