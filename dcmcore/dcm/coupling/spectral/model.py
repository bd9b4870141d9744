"""The cross-spectrum of a pair as a function of Xiang 2017's ten log-parameters."""

import numpy as np

from dcmcore.dcm.coupling.pair_models import LINKS, PRIOR_VARIANCE, TYPICAL
from dcmcore.inference.laplace import Gaussian
from dcmcore.jit import kernel
from dcmcore.models.wendling.cycle import mean_state_weights, no_cycles
from dcmcore.models.wendling.equations import THRESHOLD, WendlingNetwork, solve_rest
from dcmcore.models.wendling.pair import (
    frequency_basis,
    is_stable,
    pair_spectrum,
    polynomial_basis,
)
from dcmcore.signals.arrays import Array

PARTS = ("auto_1", "auto_2", "cross_real", "cross_imag")
COUPLINGS = [4, 9]  # places of K(2→1) and K(1→2) among the parameters


def spectral_parts(cross_spectrum: Array) -> Array:
    """(frequency, 2, 2) as the four real rows of `PARTS`, (part, frequency)."""
    cross = cross_spectrum[:, 0, 1]
    autos = cross_spectrum[:, 0, 0].real, cross_spectrum[:, 1, 1].real
    return np.array([*autos, cross.real, cross.imag])


class SpectralModel:
    """One of M1 to M4 on a frequency grid in Hz; `rates` may set a, b, g and a_d."""

    def __init__(self, name: str, frequencies: Array, rates: dict[str, float]) -> None:
        forward, backward = LINKS[name]
        self.name = name
        self.free = np.ones(10, dtype=bool)
        self.free[COUPLINGS] = backward, forward
        self.typical = np.tile(list(TYPICAL.values()), 2) * self.free
        variance = np.tile(list(PRIOR_VARIANCE.values()), 2) * self.free
        self.prior = Gaussian.independent(np.zeros(10), variance)
        template = WendlingNetwork.of(np.zeros((2, 2)), A=1, B=1, G=1, **rates)
        self._constants = self.typical, template.populations, frequency_basis(template, frequencies)
        self._polynomials = polynomial_basis(template)

    def predict(self, theta: Array, *, cycles: bool = False) -> Array | None:
        """`PARTS` in a row, in mV²/Hz; None if there is no stable equilibrium.

        With `cycles`, such parameters are linearised about the time mean of their limit cycle.
        """
        spectrum = _predict(theta, *self._constants, self._polynomials, cycles)
        return spectrum if spectrum.size else None

    def jacobian(self, theta: Array) -> Array:
        """∂predict/∂θ, (parameter, sample)."""
        return _jacobian(theta, *self._constants, self._polynomials)

    def is_feasible(self, theta: Array, *, cycles: bool = False) -> bool:
        return self.predict(theta, cycles=cycles) is not None

    def stable_start(self, coupling: float) -> Array:
        """The prior mean with this K in each link, halved as often as stability demands."""
        theta = np.zeros(10)
        theta[COUPLINGS] = np.log(coupling / TYPICAL["K"]) * self.free[COUPLINGS]
        for _ in range(20):
            if self.is_feasible(theta):
                break
            theta[COUPLINGS] -= np.log(2) * self.free[COUPLINGS]
        return theta


@kernel
def _unpack(theta: Array, typical: Array, template: Array) -> tuple[Array, Array]:
    populations, coupling = template.copy(), np.zeros((2, 2))
    for index in range(2):
        first = 5 * index
        for k, column in enumerate((0, 1, 2, 7)):
            populations[index, column] = typical[first + k] * np.exp(theta[first + k])
        coupling[1 - index, index] = typical[first + 4] * np.exp(theta[first + 4])
    return populations, coupling


@kernel
def _predict(
    theta: Array, typical: Array, template: Array, basis: Array, polynomials: Array, cycling: bool
) -> Array:
    populations, coupling = _unpack(theta, typical, template)
    rest, weights = np.full(2, THRESHOLD), np.empty((2, 6))
    if not solve_rest(populations, coupling, rest):
        return np.empty(0)
    if not (cycling or is_stable(populations, coupling, rest, polynomials)):
        return np.empty(0)
    if not mean_state_weights(populations, coupling, rest, polynomials, no_cycles(2), weights):
        return np.empty(0)
    spectrum = np.empty(4 * basis.shape[1])
    pair_spectrum(populations, coupling, weights, basis, spectrum)
    return spectrum


@kernel
def _jacobian(
    theta: Array, typical: Array, template: Array, basis: Array, polynomials: Array
) -> Array:
    step = 1e-7
    rows, centre = np.zeros((theta.size, 4 * basis.shape[1])), np.empty(4 * basis.shape[1])
    rest, cycles, weights = np.full(2, THRESHOLD), no_cycles(2), np.empty((2, 6))
    populations, coupling = _unpack(theta, typical, template)
    solve_rest(populations, coupling, rest)
    mean_state_weights(populations, coupling, rest, polynomials, cycles, weights)
    pair_spectrum(populations, coupling, weights, basis, centre)
    for k in range(theta.size):
        if typical[k] == 0:
            continue
        moved, potential = theta.copy(), rest.copy()
        moved[k] += step
        populations, coupling = _unpack(moved, typical, template)
        solve_rest(populations, coupling, potential)
        if mean_state_weights(
            populations, coupling, potential, polynomials, cycles.copy(), weights
        ):
            pair_spectrum(populations, coupling, weights, basis, rows[k])
            for sample in range(centre.size):
                rows[k, sample] = (rows[k, sample] - centre[sample]) / step
    return rows
