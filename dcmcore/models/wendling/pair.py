"""Fast cross-spectrum and stability of two Wendling populations, for use inside an inversion."""

import numpy as np

from dcmcore.jit import kernel
from dcmcore.models.wendling.equations import (
    WendlingNetwork,
    input_spectrum,
    loop_shapes,
    loop_weights,
)
from dcmcore.signals.arrays import Array

_RATE_UNIT = 100.0  # 1/s; keeps the coefficients of a degree-20 polynomial near 1


def frequency_basis(network: WendlingNetwork, frequencies: Array) -> Array:
    """What `pair_spectrum` needs of the rate constants, which both populations must share.

    Rows: real and imaginary parts of the five loop shapes and the axonal filter, then the input
    spectrum; shape (13, frequency).
    """
    own, axonal = loop_shapes(network.populations[0], 2j * np.pi * frequencies)
    shapes = np.vstack([own, axonal])
    return np.vstack([shapes.real, shapes.imag, input_spectrum(frequencies)])


def polynomial_basis(network: WendlingNetwork) -> Array:
    """What `is_stable` needs of the shared rate constants: (7, 13), lowest power first.

    Multiplying M by (s+a)²(s+b)²(s+g)² turns the five loop shapes into polynomials (rows 0 to 4);
    row 5 is (s+a_d)², and row 6 is what remains of the product of the two coupling terms.
    """
    rates = network.populations[0, 3:7]
    a, b, g, a_d = rates
    pa, pb, pg, pd = (np.polynomial.Polynomial([rate, _RATE_UNIT]) ** 2 for rate in rates)
    common = pa * pb * pg
    rows = [pa * common / a, a * pb * pg, b * pa * pg, g * pa * pb, g * b * pa, pd]
    rows.append((a_d * common) ** 2)
    return np.array([np.pad(row.coef, (0, 13 - row.coef.size)) for row in rows])


@kernel
def pair_spectrum(
    populations: Array, coupling: Array, weights: Array, basis: Array, out: Array
) -> None:
    """Write g11, g22, Re g12 and Im g12 (mV²/Hz), one after another, into `out`.

    `weights` (2, 6) are each population's `loop_weights`, and then its outgoing gain.
    """
    u, w = weights[0], weights[1]
    forward, backward = coupling[0, 1] * u[5], coupling[1, 0] * w[5]
    alpha_1, alpha_2 = populations[0, 7], populations[1, 7]
    n = basis.shape[1]
    for f in range(n):
        m1, m2 = 0j, 0j
        for k in range(5):
            m1 += complex(u[k] * basis[k, f], u[k] * basis[6 + k, f])
            m2 += complex(w[k] * basis[k, f], w[k] * basis[6 + k, f])
        axonal = complex(basis[5, f], basis[11, f])
        to_2, to_1 = forward * axonal, backward * axonal
        determinant = m1 * m2 - to_2 * to_1
        scale = basis[12, f] / _power(determinant)
        cross = alpha_1 * m2 * to_2.conjugate() + alpha_2 * to_1 * m1.conjugate()
        out[f] = scale * (alpha_1 * _power(m2) + alpha_2 * _power(to_1))
        out[n + f] = scale * (alpha_1 * _power(to_2) + alpha_2 * _power(m1))
        out[2 * n + f] = scale * cross.real
        out[3 * n + f] = scale * cross.imag


@kernel
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def is_stable(populations: Array, coupling: Array, potential: Array, polynomials: Array) -> bool:
    """Whether every zero of det M(s) lies in the left half-plane."""
    own = np.zeros((2, 9))
    loop_gain = coupling[0, 1] * coupling[1, 0]
    for index in range(2):
        weights, outgoing = loop_weights(populations[index], potential[index])
        loop_gain *= outgoing
        for k in range(5):
            for power in range(9):
                own[index, power] += weights[k] * polynomials[k, power]
    if loop_gain == 0:
        return _is_hurwitz(own[0]) and _is_hurwitz(own[1])
    axonal = polynomials[5, :3]
    whole = _multiply(_multiply(own[0], axonal), _multiply(own[1], axonal))
    for power in range(13):
        whole[power] -= loop_gain * polynomials[6, power]
    return _is_hurwitz(whole)


@kernel
def is_stable_alone(weights: tuple[float, float, float, float, float], polynomials: Array) -> bool:
    """Whether one population with these `loop_weights` returns to rest."""
    own = np.zeros(9)
    for k in range(5):
        for power in range(9):
            own[power] += weights[k] * polynomials[k, power]
    return _is_hurwitz(own)


@kernel
def _multiply(first: Array, second: Array) -> Array:
    product = np.zeros(first.size + second.size - 1)
    for i in range(first.size):
        for j in range(second.size):
            product[i + j] += first[i] * second[j]
    return product


@kernel
def _is_hurwitz(coefficients: Array) -> bool:
    """Routh's test, for a positive highest coefficient; lowest power first."""
    rest = coefficients.copy()
    for top in range(rest.size - 1, 0, -1):
        if not rest[top - 1] > 0:
            return False
        ratio = rest[top] / rest[top - 1]
        for power in range(top - 2, 0, -2):
            rest[power] -= ratio * rest[power - 1]
    return True
