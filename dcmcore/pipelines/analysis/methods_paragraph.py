"""A methods paragraph that a user can adapt for a paper."""

import xarray as xr

import dcmcore
from dcmcore.measures.registry import MEASURES
from dcmcore.pipelines.analysis.pairs import SHORTEST_SHIFT
from dcmcore.report.labels import METHODS

_MONTAGES = {
    "none": "kept as recorded",
    "average": "re-referenced to their average",
    "bipolar": "re-referenced to a bipolar montage of neighbouring contacts",
}
_SURROGATES = {"phase": "phase-randomised (Theiler et al. 1992)", "shift": "circularly shifted"}


def methods_paragraph(signals: xr.Dataset, tests: list[xr.Dataset], pairs: list[xr.Dataset]) -> str:
    low, high = signals.attrs["band"]
    filters = [f"a {low:g} Hz high-pass"] * (low > 0) + [f"a {high:g} Hz low-pass"] * (
        high < signals.sfreq / 2
    )
    filters += [f"a {(a + b) / 2:g} Hz notch" for a, b in signals.attrs["notches"]]
    first = tests[0]
    measures = "; ".join(
        f"{MEASURES[store.measure].label} among {store.sizes['source']} channels (order "
        f"{store.order}, {store.n_surrogates} surrogates)"
        for store in tests
    )
    sentences = [
        f"Signals of {signals.sizes['channel']} channels were {_MONTAGES[signals.montage]} and analysed "
        f"at {signals.sfreq:g} Hz with dcmcore {dcmcore.__version__}"
        + (f", after zero-phase filtering with {', '.join(filters)}." if filters else "."),
        f"Directed connectivity (Granger 1969; Yang 2012) was computed in standardised windows "
        f"of {first.window:g} s "
        f"every {first.step:g} s: {measures}.",
        f"Each link was tested against {_SURROGATES[first.surrogates]} surrogates of its source. For "
        "each epoch the mean over windows that do not overlap was tested, at a false discovery rate of "
        f"{first.alpha:g} over all links (Benjamini and Hochberg 1995).",
    ]
    if pairs:
        names = ", ".join(METHODS[method] for method in pairs[0]["method_name"].values)
        sentences.append(
            f"For pairs of channels, four models of two coupled neural populations (Wendling et al. "
            f"2005; Xiang et al. 2017) were compared by variational free energy (Friston et al. 2007) in "
            f"windows of {pairs[0].window:g} s (methods: {names}), with channels shifted by at least "
            f"{SHORTEST_SHIFT:g} s as a control."
        )
    return " ".join(sentences)
