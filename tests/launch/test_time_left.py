import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dcmcore.launch.time_left import TimeLeft, in_words


def estimates(costs, durations):
    """(estimate, truth) ten times in each step of a run on one core."""
    left, now, pairs = TimeLeft({str(k): cost for k, cost in enumerate(costs)}), 0.0, []
    for step, duration in enumerate(durations):
        left.start(str(step), now)
        for tenth in range(1, 11):
            now += duration / 10
            left.advance(str(step), tenth / 10)
            pairs.append((left.seconds(now), sum(durations) - now))
        left.finish(str(step))
    return [(guess, truth) for guess, truth in pairs if in_words(guess)]


@given(st.integers(0, 999), st.floats(0.5, 4))
def test_whatever_is_shown_lies_within_a_factor_of_two(seed, slowness):
    rng = np.random.default_rng(seed)
    costs = [*rng.uniform(40, 150, 8), *rng.uniform(1, 10, 150)]
    durations = slowness * np.array(costs) * rng.uniform(0.7, 1.4, len(costs))
    durations[0] += 30  # compiling
    shown = np.array(estimates(costs, durations))
    assert len(shown) > 100
    assert np.abs(np.log2(shown[:, 0] / shown[:, 1])).max() < 1


def test_nothing_is_shown_while_a_step_overruns_its_cost():
    assert not estimates([10, 10, 10], [5, 3000, 5])[2:]


def test_the_words():
    assert [in_words(s) for s in (None, 30, 200, 7300)] == [
        "",
        "",
        "about 3 min left",
        "about 2 h 2 min left",
    ]
