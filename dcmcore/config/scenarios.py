"""Any configured scenario as a file, for `dcmcore simulate`."""

from pathlib import Path
from typing import Any

import numpy as np

from dcmcore.errors import InputError, suggest
from dcmcore.execution.seeds import rng_for
from dcmcore.io.export import write_simulated
from dcmcore.models.wendling_simulator import simulate
from dcmcore.studies.causality_indices import settings as indices
from dcmcore.studies.causality_indices.systems import SFREQ, System, true_graph
from dcmcore.studies.model_selection.signals import pair_network
from dcmcore.studies.seizure import scene
from dcmcore.studies.seizure.simulation import write_seizure


def write_scenario(name: str, path: Path, config: dict[str, Any]) -> str:
    """Write the first trial of the study's scenario; returns its true links in words."""
    seed, selection = config["seed"], config["model_selection"]
    systems = indices.Settings(**config["causality_indices"]).systems()
    if name == "seizure":
        write_seizure(path, seed, config["seizure"]["coupling"], config["seizure"]["sensor_noise"])
        links = ", ".join(f"{source} → {target}" for source, target in scene.LINKS)
        return f"{links}, from {scene.ONSET:g} to {scene.END:g} s"
    if name in selection["scenarios"]:
        network = pair_network(selection["scenarios"][name], selection["rates"])
        values = simulate(
            network, rng=rng_for(seed, "model_selection", name, 0), **selection["simulation"]
        )
        sfreq, graph, units = selection["simulation"]["sfreq"], network.coupling > 0, "mV"
    elif name in systems:
        kind, model = name.split("-")
        values = System(
            kind, int(model), config["causality_indices"]["samples"], None, seed
        ).simulate(0)
        sfreq, graph, units = SFREQ, true_graph(kind, int(model)), "mV" * (kind == "physiological")
    else:
        known = ["seizure", *selection["scenarios"], *systems]
        raise InputError(f"There is no scenario {name!r}. {suggest(name, known)}")
    names = [f"X{number + 1}" for number in range(len(values))]
    write_simulated(path, values - values.mean(axis=1, keepdims=True), names, sfreq, units)
    return ", ".join(f"{names[source]} → {names[target]}" for source, target in np.argwhere(graph))
