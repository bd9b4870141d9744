"""Each DCM's forward model beside a plain SciPy twin: python benchmarks/bench_forward_models.py

The twins follow the printed equations, and vectorise what they easily can. Their solvers' tolerances
are set to about the accuracy at which the two must agree. Signals are compared relative to their peak.
"""

from bisect import bisect_left
from itertools import pairwise

import numpy as np
from scipy import linalg, optimize, special, stats
from scipy.integrate import RK45, solve_ivp
from timing import compare

import dcmcore
from dcmcore.dcm.coupling.spectral.model import SpectralModel, spectral_parts
from dcmcore.models import haemodynamics
from dcmcore.models.bilinear import NONE, Bilinear
from dcmcore.models.microcircuit import equations as circuit
from dcmcore.models.wendling import simulator
from dcmcore.models.wendling.equations import WendlingNetwork

TARGET = 10


def compare_relative(title, ours, twin, tolerance):
    peak = np.abs(twin()).max(axis=-1, keepdims=True)
    compare(title, lambda: ours() / peak, "SciPy", lambda: twin() / peak, tolerance, TARGET)


def wendling_flow(network):
    """Xiang 2017, Eq. 1: the states' change for a held input, and their potentials."""
    A, B, G, a, b, g, a_d, _ = network.populations.T
    rates = np.array([a, a, g, b, a_d])

    def firing(v):
        return 5 * special.expit(0.56 * (v - 6))

    def flow(flat, held):
        state = flat.reshape(10, -1)
        x1, x2, x4, x5, x11 = state[:5]
        own, drive = A * firing(x2 - 33.8 * x5 - x4), held + x11 @ network.coupling
        fast = G * 121.5 * firing(40.5 * x1 - 13.5 * x5)
        forces = [own, A * (108 * firing(135 * x1) + drive), fast, B * firing(33.8 * x1), own]
        return np.vstack([state[5:], rates * (forces - 2 * state[5:] - rates * state[:5])]).ravel()

    return flow, np.kron([0, 1, -1, -33.8, 0, 0, 0, 0, 0, 0], np.eye(len(A)))


def wendling_signals():
    network = WendlingNetwork.of([[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], G=[20, 62])
    flow, potentials = wendling_flow(network)
    inputs = 90 + 30 * np.random.default_rng(1).standard_normal((512, 2))

    def twin():
        states = [simulator.rest_state(network).T.ravel()]
        for held in inputs[:-1]:
            step = solve_ivp(
                lambda _, x, u: flow(x, u), (0, 1 / 256), states[-1], args=[held], rtol=1e-4
            )
            states.append(step.y[:, -1])
        return potentials @ np.transpose(states)

    def ours():
        return simulator.simulate(network, 2, np.random.default_rng(1), run_in=0)

    compare_relative("Wendling pair, 2 s of signals", ours, twin, 1e-2)


def wendling_spectrum():
    frequencies = np.arange(1.0, 65)
    model = SpectralModel("M2", frequencies, {})
    network = WendlingNetwork.of([[0, 500], [0, 0]], A=5, B=3, G=20)
    flow, potentials = wendling_flow(network)
    guess = 0.9 * simulator.rest_state(network).T.ravel()

    def twin():
        rest = optimize.fsolve(flow, guess, args=(90.0,))
        jacobian = optimize.approx_fprime(rest, flow, 1e-9, 90.0)
        gain = optimize.approx_fprime([90.0, 90.0], lambda held: flow(rest, held), 1.0)
        if linalg.eigvals(jacobian).real.max() >= 0:  # ours checks that too
            raise SystemExit("The twin's equilibrium is unstable.")
        systems = 2j * np.pi * frequencies[:, None, None] * np.eye(20) - jacobian
        transfer = potentials @ np.linalg.solve(systems, gain[None])
        noise = 30**2 / 256 * np.sinc(frequencies / 256) ** 2
        return spectral_parts(noise[:, None, None] * transfer @ transfer.conj().swapaxes(1, 2))

    def ours():
        return model.predict(np.zeros(10)).reshape(4, -1)

    compare_relative("Wendling pair, cross-spectrum", ours, twin, 1e-3)


def microcircuit():
    """With the slopes by all parameters, as a fit needs them; the twin's are finite differences."""
    frequencies = np.arange(1.0, 41)
    shapes, z = circuit.cosines(frequencies), 2j * np.pi * frequencies[:, None, None]
    parameters = np.random.default_rng(0).normal(0, 0.3 * np.sqrt(circuit.PRIOR_VARIANCE))

    def log_spectrum(theta):
        values, links = circuit.TABLE_1 * np.exp(theta[:16]), np.zeros((4, 4))
        links[circuit.TARGET, circuit.SOURCE] = circuit.SIGN * values[4:14] * values[14] / 4
        systems = np.eye(4) * (z + values[:4]) ** 2 / values[:4] - links * np.exp(-z * values[15])
        response = np.linalg.solve(systems, [512.0, 0, 0, 0]) @ [theta[16], 1, 0, theta[17]]
        drive = np.exp(theta[20] + theta[22:] @ shapes) * frequencies ** -np.exp(theta[21])
        noise = np.exp(theta[18] - 2) * frequencies ** -np.exp(theta[19])
        return np.log(np.abs(response) ** 2 * drive + noise)

    def ours():
        return circuit.log_spectrum(parameters[None], frequencies, shapes)

    compare(
        "Microcircuit, log spectrum (ours with its slopes)",
        lambda: ours()[0][0],
        "SciPy",
        lambda: log_spectrum(parameters),
        1e-9,
        TARGET,
    )
    compare(
        "Microcircuit, its slopes",
        lambda: ours()[1][0],
        "SciPy",
        lambda: optimize.approx_fprime(parameters, log_spectrum).T,
        1e-4,
        TARGET,
    )


def jansen_rit():
    """Himpe 2011, Eq. 2.16, for a chain of three. Delays are read from the solver's earlier steps."""
    times, forward = np.arange(75) * 0.004, 32 * np.eye(3, k=-1)
    tau, height = np.array([[0.008]] * 3 + [[0.016]]), np.array([[4]] * 3 + [[32]])
    height_of_input = stats.gamma.pdf(1, 2.5, scale=1 / 30) * np.exp(30)

    def twin():
        ends, steps = [], []

        def state_at(time):
            if time <= 0 or not steps:
                return np.zeros((8, 3))
            return steps[min(bisect_left(ends, time), len(steps) - 1)](time).reshape(8, 3)

        def rates(time):
            x = state_at(time)
            return special.expit(0.56 * np.array([x[1] - x[3], x[0], x[2]])) - 0.5

        def flow(time, flat):
            x, v = flat.reshape(2, 4, 3)
            (s0, s1, s7), far = rates(time - 0.002), rates(time - 0.016)[0]
            stimulus = [height_of_input * time**1.5 * np.exp(-30 * time), 0, 0]
            push = np.array([forward @ far + 128 * s0 + stimulus, 102.4 * s1, 32 * s0, 32 * s7])
            return np.append(v, height / tau * push - 2 * v / tau - x / tau**2)

        solver = RK45(flow, 0, np.zeros(24), times[-1], max_step=0.002)
        while solver.status == "running":
            solver.step()
            ends.append(solver.t)
            steps.append(solver.dense_output())
        return np.transpose([x[1] - x[3] for x in map(state_at, times)])

    def ours():
        chain, values = {"forward": ["A -> B", "B -> C"]}, {"input_shape": 2.5, "input_rate": 30}
        return dcmcore.simulate_evoked(
            chain, times, regions=list("ABC"), inputs=["A"], values=values
        ).values[0]

    compare_relative("Jansen-Rit, 3 regions and 0.3 s", ours, twin, 1e-3)


def balloon():
    """Himpe 2011, Eqs. 2.3 and 2.26: a chain of three, in blocks of 20 s."""
    step, every, vessels = 0.25, 8, haemodynamics.PRIOR_MEAN
    inputs = (np.arange(360 * every) // 80 % 2).astype(float)[:, None]
    terms = np.array([[1, 0, NONE], [2, 1, NONE], [0, NONE, 0]])
    network = Bilinear(3, terms, np.array([0.6, 0.6, 0.2]), 1.0)
    A, (kappa, gamma, tau, alpha, rho) = network.coupling(), vessels

    def flow(_, state, u):
        z, s, f, v, q = state.reshape(5, -1)
        outflow, intake = v ** (1 / alpha), f * (1 - (1 - rho) ** (1 / f)) / rho
        neural, signal = A @ z + [0.2 * u, 0, 0], z - kappa * s - gamma * (f - 1)
        return np.concatenate(
            [neural, signal, s, (f - outflow) / tau, (intake - outflow * q / v) / tau]
        )

    def twin():
        states = [np.repeat([0.0, 0, 1, 1, 1], 3)]
        for first, stop in pairwise(range(0, len(inputs) + 1, 80)):
            scans = {"t_eval": np.arange(2.0, 21, 2), "args": inputs[first:stop].mean(axis=0)}
            states.extend(solve_ivp(flow, (0, 20), states[-1], "LSODA", rtol=1e-4, **scans).y.T)
        v, q = np.reshape(states[1:], (-1, 5, 3)).transpose(1, 2, 0)[3:]
        return 2 * (7 * rho * (1 - q) + 2 * (1 - q / v) + (2 * rho - 0.2) * (1 - v))

    def ours():
        activity = network.activity(inputs, step)
        return np.array([haemodynamics.respond(z, vessels, step, every, "bold") for z in activity])

    compare_relative("Neurons and balloon, 3 regions and 360 scans", ours, twin, 1e-2)


if __name__ == "__main__":
    for model in (wendling_signals, wendling_spectrum, microcircuit, jansen_rit, balloon):
        model()
