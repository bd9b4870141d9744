"""The verdict on fMRI networks, from one session or many.

Direction is read from lags that a region's haemodynamics can mimic, so the priors alone give one
network a lead of a few nats. That lead is the same in every session and adds up, and so does the
margin that a verdict must clear. docs/fmri-drivers.md has the cases.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.dcm.verdicts import STRONG, Verdict, leader, too_close, undecided
from dcmcore.errors import listing
from dcmcore.signals.arrays import Array

LEAST_EXPLAINED = 0.1


def mean_evidence(energy: Array, groups: Array) -> tuple[list[Any], Array]:
    """The distinct labels of `groups` (network,), and the mean evidence (..., label) of each."""
    labels = list(dict.fromkeys(groups.tolist()))
    members = [energy[..., groups == label] for label in labels]
    means = [special.logsumexp(part, axis=-1) - np.log(part.shape[-1]) for part in members]
    return labels, np.stack(means, axis=-1)


def network_verdict(sessions: Sequence[xr.Dataset], by: str) -> Verdict:
    """Among the networks (`by` "model") or the families of some results of `compare_networks`."""

    def stacked(name: str) -> Array:
        return np.array([session[name].values for session in sessions])

    groups, standard = sessions[0][by].values, stacked("free_energy")
    labels, evidence = mean_evidence(standard.sum(axis=0), groups)
    if len(labels) < 2:
        return undecided(f"There is only one {by}, so nothing was compared.")
    if not all("wide_free_energy" in session for session in sessions):
        return undecided("The fits were not repeated with wide priors, which is their control.")
    if objection := too_close(labels, evidence):
        return undecided(objection)
    name, lead = leader(labels, evidence)
    best = _best_of(name, groups, standard)
    explained = np.median(stacked("explained")[:, best], axis=0)
    if (weak := sessions[0]["region"].values[~(explained >= LEAST_EXPLAINED)]).size:
        return undecided(
            f"The best network explains under {LEAST_EXPLAINED:.0%} of the variance of "
            f"{listing(weak)}. A region that hardly responds to the inputs cannot be placed."
        )

    wide, rivals = stacked("wide_free_energy"), [label for label in labels if label != name]
    converged, wide_converged = stacked("converged"), stacked("wide_converged")
    if not np.isfinite(wide).all():
        return undecided("A fit with wide priors failed.")
    margins = []
    for rival in rivals:
        contenders = [_best_of(label, groups, wide) for label in (name, rival)]
        # A rival's fit that stopped early would overstate the lead, so its session is left out.
        usable = converged[:, best] & wide_converged[:, contenders[1]]
        if not (n := int(usable.sum())):
            return undecided(f"A fit of {name} or {rival} did not converge.")
        by_label = dict(zip(*mean_evidence(wide[usable].sum(axis=0), groups), strict=True))
        rewired = not _same_wiring(sessions[0], *contenders)
        needed = STRONG * (n + np.sqrt(n)) if rewired else STRONG
        margins.append((by_label[name] - by_label[rival], needed, rival))
    ahead, needed, rival = min(margins, key=lambda margin: margin[0] - margin[1])
    figures = (
        f"{name} leads by {lead:.1f} nats. With wide priors it is {ahead:+.1f} nats from {rival}"
    )
    if ahead < needed:
        return undecided(f"{figures}, and needs {needed:+.1f}: the priors alone could give that.")
    return Verdict(name, f"{figures}, and needs {needed:+.1f}.")


def _best_of(label: str, groups: Array, energies: Array) -> int:
    """The place of a label's network with the highest sum of `energies` (session, network)."""
    return int(np.where(groups == label, energies.sum(axis=0), -np.inf).argmax())


def _same_wiring(session: xr.Dataset, first: int, second: int) -> bool:
    """Whether two networks differ only in their modulations, which no lag decides."""
    present = (session[name].values > 0 for name in ("coupling_sd", "input_strength_sd"))
    return all(np.array_equal(terms[first], terms[second]) for terms in present)
