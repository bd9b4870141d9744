"""What variational Laplace needs to know about a model and its data."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dcmcore.inference.laplace_kernels import dot
from dcmcore.jit import kernel
from dcmcore.signals.arrays import Array


class Misfit(NamedTuple):
    """The log-likelihood is Σ_g (n_g·(h_g − ln 2π) − exp(h_g)·squares_g)/2 + offset."""

    squares: Array  # (group,) sum of squared errors
    offset: float = 0.0  # any term without a log-precision, such as a change of variables


class Slopes(NamedTuple):
    """With errors e = data − prediction and J = ∂prediction/∂θ, by noise group."""

    score: Array  # (group, parameter): Jᵀe
    gram: Array  # (group, parameter, parameter): JᵀJ
    offset_gradient: Array | None = None  # (parameter,)


class Likelihood(Protocol):
    """Independent Gaussian errors in groups, each group with its own log-precision h.

    Only sums over samples cross this interface, so no samples × samples matrix can arise.
    """

    counts: Array  # (group,) number of samples n_g

    def misfit(self, parameters: Array) -> Misfit | None:
        """None where the model is unstable or cannot be solved."""

    def slopes(self, parameters: Array) -> Slopes:
        """Called only directly after a successful `misfit` of the same parameters."""

    def chord_score(self) -> Array | None:
        """Jᵀe with the J of the last `slopes` and the e of the last `misfit`, if at hand."""


class GaussianErrors:
    """The likelihood of `data` (sample,) = `predict(parameters)` + noise.

    `predict` returns None, NaN or infinity for parameters to reject. `jacobian(parameters)`
    gives ∂prediction/∂θ as (parameter, sample); without it, forward differences are taken.
    `group_sizes` cuts the samples into consecutive noise groups (default: one group).
    """

    def __init__(
        self,
        data: Array,
        predict: Callable[[Array], Array | None],
        jacobian: Callable[[Array], Array] | None = None,
        group_sizes: list[int] | None = None,
    ) -> None:
        self.data = np.ascontiguousarray(data, dtype=np.float64)
        self.predict = predict
        self.jacobian = jacobian or self._forward_differences
        self.counts = np.array(group_sizes or [self.data.size], dtype=np.float64)
        self._edges = np.concatenate([[0], np.cumsum(self.counts)]).astype(np.int64)
        if self._edges[-1] != self.data.size:
            raise ValueError(f"The groups hold {self._edges[-1]} samples, not {self.data.size}.")
        self._errors = np.empty_like(self.data)
        self._rows = np.empty((0, self.data.size))

    def misfit(self, parameters: Array) -> Misfit | None:
        prediction = self.predict(parameters)
        if prediction is None:
            return None
        if prediction.shape != self.data.shape:
            raise ValueError(f"Predicted {prediction.shape}, but the data is {self.data.shape}.")
        return Misfit(_squares(self.data, prediction, self._edges, self._errors))

    def slopes(self, parameters: Array) -> Slopes:
        jacobian = np.ascontiguousarray(self.jacobian(parameters))
        if jacobian.shape != (parameters.size, self.data.size):
            raise ValueError(f"The Jacobian must be (parameter, sample), not {jacobian.shape}.")
        self._rows = jacobian
        return Slopes(self.chord_score(), _gram(jacobian, self._edges))

    def chord_score(self) -> Array:
        return _score(self._rows, self._errors, self._edges)

    def _forward_differences(self, parameters: Array, step: float = 1e-6) -> Array:
        centre = self.data - self._errors
        rows = np.full((parameters.size, centre.size), np.nan)
        for row, direction in zip(rows, np.eye(parameters.size), strict=True):
            for signed_step in (step, -step):  # backwards at the edge of the feasible region
                moved = self.predict(parameters + signed_step * direction)
                if moved is not None and np.isfinite(moved).all():
                    row[:] = (moved - centre) / signed_step
                    break
        return rows


@kernel
def _squares(data: Array, prediction: Array, edges: NDArray[np.int64], errors: Array) -> Array:
    squares = np.zeros(edges.size - 1)
    for group in range(squares.size):
        for sample in range(edges[group], edges[group + 1]):
            errors[sample] = data[sample] - prediction[sample]
            squares[group] += errors[sample] ** 2
    return squares


@kernel
def _score(jacobian: Array, errors: Array, edges: NDArray[np.int64]) -> Array:
    score = np.empty((edges.size - 1, len(jacobian)))
    for group in range(len(score)):
        start, stop = edges[group], edges[group + 1]
        for i in range(len(jacobian)):
            score[group, i] = dot(jacobian[i, start:stop], errors[start:stop])
    return score


@kernel
def _gram(jacobian: Array, edges: NDArray[np.int64]) -> Array:
    gram = np.empty((edges.size - 1, len(jacobian), len(jacobian)))
    for group in range(len(gram)):
        start, stop = edges[group], edges[group + 1]
        for i in range(len(jacobian)):
            for j in range(i + 1):
                product = dot(jacobian[i, start:stop], jacobian[j, start:stop])
                gram[group, i, j] = gram[group, j, i] = product
    return gram
