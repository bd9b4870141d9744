"""The bilinear neural model ż = σ·(A + Σ_k u_k·B_k)·z + C·u (Himpe 2011, Eqs. 2.3 and 2.5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dcmcore.jit import inline, kernel
from dcmcore.signals.arrays import Array

NONE = -1  # in a term: no source (an entry of C) or no input (an entry of A)


@dataclass(frozen=True)
class Bilinear:
    """A network as a list of terms. The diagonal of A is −1, so a region decays at `rate`."""

    n_regions: int
    terms: NDArray[np.int64]  # (term, 3): the indices of target, source and input
    strengths: Array  # (term,)
    rate: float  # σ in 1/s

    def coupling(self) -> Array:
        """A, as (target, source)."""
        matrix = -np.eye(self.n_regions)
        fixed = self.terms[:, 2] == NONE
        matrix[self.terms[fixed, 0], self.terms[fixed, 1]] += self.strengths[fixed]
        return matrix

    def is_stable(self) -> bool:
        """Whether activity dies away without input (Himpe 2011, Eq. 2.4)."""
        return bool(self.rate > 0 and np.linalg.eigvals(self.coupling()).real.max() < 0)

    def activity(self, inputs: Array, step: float) -> Array:
        """Mean activity (region, step) from rest, for `inputs` (step, input) held in each step.

        NaN from where a modulation makes the activity grow too fast for the step.
        """
        return self._run(inputs, step, False)[0]

    def activity_slopes(self, inputs: Array, step: float) -> tuple[Array, Array]:
        """`activity`, and its derivatives (region, step, term + 1) by the strengths and by σ."""
        return self._run(inputs, step, True)

    def _run(self, inputs: Array, step: float, with_slopes: bool) -> tuple[Array, Array]:
        rate = float(self.rate)
        return _integrate(
            self.n_regions, self.terms, self.strengths, rate, inputs, step, with_slopes
        )


@inline
def _invert_in_place(matrix: Array) -> bool:
    """Gauss-Jordan elimination of a matrix near the identity; False if it is far from that."""
    n = len(matrix)
    for i in range(n):
        if not matrix[i, i] > 0.1:
            return False
        pivot = 1 / matrix[i, i]
        matrix[i, i] = 1.0
        for j in range(n):
            matrix[i, j] *= pivot
        for row in range(n):
            factor = matrix[row, i]
            if row != i and factor != 0:
                matrix[row, i] = 0.0
                for j in range(n):
                    matrix[row, j] -= factor * matrix[i, j]
    return True


@kernel
def _integrate(
    n: int,
    terms: NDArray[np.int64],
    strengths: Array,
    rate: float,
    inputs: Array,
    step: float,
    with_slopes: bool,
) -> tuple[Array, Array]:
    """The implicit midpoint rule, which is stable wherever the network is."""
    n_steps, n_terms, half = len(inputs), len(terms), step / 2
    lanes = n_terms + 1 if with_slopes else 0
    activity, slopes = np.full((n, n_steps), np.nan), np.zeros((n, n_steps, lanes))
    z, dz = np.zeros(n), np.zeros((n, lanes))
    ahead, mid, d_ahead = np.zeros(n), np.zeros(n), np.zeros((n, lanes))
    inverse = np.zeros((n, n))
    for k in range(n_steps):
        changed = k == 0
        for i in range(n):
            ahead[i] = z[i]
        for term in range(n_terms):
            target, source, given = terms[term, 0], terms[term, 1], terms[term, 2]
            if source == NONE:
                ahead[target] += half * strengths[term] * inputs[k, given]
            elif given != NONE and k > 0 and inputs[k, given] != inputs[k - 1, given]:
                changed = True
        if changed:
            for i in range(n):
                for j in range(n):
                    inverse[i, j] = 1 + half * rate if i == j else 0.0
            for term in range(n_terms):
                target, source, given = terms[term, 0], terms[term, 1], terms[term, 2]
                if source != NONE:
                    level = 1.0 if given == NONE else inputs[k, given]
                    inverse[target, source] -= half * rate * strengths[term] * level
            if not _invert_in_place(inverse):
                break
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += inverse[i, j] * ahead[j]
            mid[i] = activity[i, k] = total
            z[i] = 2 * total - z[i]
        if not with_slopes:
            continue

        for i in range(n):
            for lane in range(lanes):
                d_ahead[i, lane] = dz[i, lane]
            d_ahead[i, n_terms] += (mid[i] - ahead[i]) / rate
        for term in range(n_terms):
            target, source, given = terms[term, 0], terms[term, 1], terms[term, 2]
            level = 1.0 if given == NONE else inputs[k, given]
            d_ahead[target, term] += half * level * (1.0 if source == NONE else rate * mid[source])
        for i in range(n):
            for lane in range(lanes):
                total = 0.0
                for j in range(n):
                    total += inverse[i, j] * d_ahead[j, lane]
                slopes[i, k, lane] = total
                dz[i, lane] = 2 * total - dz[i, lane]
    return activity, slopes
