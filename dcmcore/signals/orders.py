"""Choose autoregressive orders (Yang 2012, Appendix D and sections 4.3.1.1 and 4.3.2.1)."""

from itertools import product

import numpy as np
from scipy.linalg import lapack

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.var import LagProducts

_MARGIN = 100
_MOST_COMBINATIONS = 20_000


def _penalty(criterion: str, n_samples: int) -> float:
    return 2.0 if criterion.endswith("aic") else float(np.log(n_samples))


def criterion_curve(products: LagProducts, criterion: str) -> Array:
    """AIC or BIC (Eqs. D.6, D.7) of orders 1, 2, ..., all on the same samples."""
    n = products.n_channels
    factor, explained = products.explained(_MARGIN)
    # Heavily filtered data is predicted ever better; stop well short of where a fit is refused.
    size = len(factor)
    while size > n and not products.regress(factor[:size, :size], explained[:size], _MARGIN)[2]:
        size -= n
    by_lag = explained[:size].reshape(-1, n, n)
    left = products.matrix[:n, :n] - np.cumsum(by_lag.swapaxes(1, 2) @ by_lag, axis=0)
    log_determinants = np.linalg.slogdet(left / products.n_samples)[1]
    sizes = n * n * np.arange(1, len(left) + 1)
    return products.n_samples * log_determinants + _penalty(criterion, products.n_samples) * sizes


def common_order(products: LagProducts, criterion: str) -> int:
    """The order, up to that of `products`, that minimises "aic" or "bic"."""
    return int(criterion_curve(products, criterion).argmin()) + 1


def generalised_orders(
    products: LagProducts, criterion: str, search: str, rng: np.random.Generator
) -> Array:
    """An order for each (source, target) by "gaic" or "gbic" (Eqs. 4.93, 4.94); 0 is no link.

    Both greedy searches start from the common order. "equations" tries every combination of one
    target's orders at a time (section 4.3.1.1); "entries" tries one order at a time, in random
    turn (section 4.3.2.1).
    """
    n, top = products.n_channels, common_order(products, criterion)
    size = (top + 1) * n
    matrix = products.matrix[:size, :size]
    lags, channels = np.divmod(np.arange(n, size), n)
    penalty = _penalty(criterion, products.n_samples)
    orders = np.full((n, n), top)

    def error_filter(target: int, own_orders: Array) -> Array:
        used = n + np.flatnonzero(lags <= own_orders[channels])
        weights = np.zeros(size)
        weights[target] = 1
        if used.size:
            rows = matrix[used]
            weights[used] = -lapack.dposv(rows[:, used], rows[:, target])[1]
        return weights

    filters = np.array([error_filter(target, orders[:, target]) for target in range(n)])

    def improve(target: int, candidates: Array) -> None:
        # Only this target's errors change, so det Σ follows their variance given the others'.
        trial = np.array([error_filter(target, candidate) for candidate in candidates])
        others = np.delete(filters, target, axis=0)
        shared = trial @ matrix @ others.T
        known = np.sum(shared * np.linalg.solve(others @ matrix @ others.T, shared.T).T, axis=1)
        variance = np.sum(trial @ matrix * trial, axis=1) - known
        best = np.argmin(products.n_samples * np.log(variance) + penalty * candidates.sum(axis=1))
        orders[:, target], filters[target] = candidates[best], trial[best]

    if search == "equations":
        if (top + 1) ** n > _MOST_COMBINATIONS:
            raise InputError(
                f"search='equations' would try {top + 1}^{n} combinations for each channel. "
                "Use search='entries'."
            )
        for target in range(n):
            improve(target, np.array(list(product(range(top + 1), repeat=n))))
    else:
        for entry in rng.permutation(n * n):
            source, target = divmod(int(entry), n)
            candidates = np.tile(orders[:, target], (top + 1, 1))
            candidates[:, source] = np.arange(top + 1)
            improve(target, candidates)
    return orders
