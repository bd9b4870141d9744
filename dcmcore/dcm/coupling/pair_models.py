"""The four models of a pair and their priors (Xiang 2017, section 2 and Table 1)."""

# For each model: (first → second present, second → first present).
LINKS = {"M1": (False, False), "M2": (True, False), "M3": (False, True), "M4": (True, True)}
MODELS = tuple(LINKS)
MEANINGS = {"M1": "no coupling", "M2": "first → second", "M3": "second → first", "M4": "two-way"}

# Each parameter is its typical value times exp(θ), with θ ~ N(0, variance).
TYPICAL = {"A": 5.0, "B": 3.0, "G": 20.0, "alpha": 1.0, "K": 500.0}
PRIOR_VARIANCE = {"A": 1 / 16, "B": 1 / 16, "G": 1 / 16, "alpha": 1 / 64, "K": 1.0}

# A pair's parameters, population by population; each K belongs to the population it enters.
PARAMETERS = ("A1", "B1", "G1", "alpha1", "K_2to1", "A2", "B2", "G2", "alpha2", "K_1to2")


def model_with(forward: bool, backward: bool) -> str:
    """The name of the model with these links."""
    return next(name for name, links in LINKS.items() if links == (forward, backward))
