"""The timing and noise of a simulated session with absence seizures."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Protocol:
    duration: float = 1800.0  # s
    tr: float = 3.0  # s
    seizure_duration: float = 20.0  # s, on average
    seizure_interval: float = 60.0  # s from onset to onset, on average
    neural_lag: float = 1.5  # s: each region's time constant, and so a follower's mean lag
    neural_noise: float = 0.1  # SD of a region's own fluctuations over its activity in a seizure
    snr: float = 4.0  # SD of each region's response over that of its scanner noise
