SELECTION = CONFIG.model_selection
SELECTION_SIGNALS = "model_selection/stores/signals-{scenario}.zarr"
SELECTION_SPECTRA = "model_selection/stores/spectra-{scenario}.zarr"
SELECTION_FITS = "model_selection/stores/fits-{scenario}-{variant}.zarr"
SELECTION_TABLES = expand(
    "model_selection/tables/{table}.csv",
    table="model_selection adjustment_variance free_energy spectral_fit claims failures".split(),
)


use rule trials as model_selection_simulate with:
    input:
        job(
            "studies.model_selection.signals:simulate_trials",
            lambda w: pick(
                SELECTION, "trials", "rates", "simulation", scenario=SELECTION.scenarios[w.scenario]
            ),
        ),
    output:
        directory(SELECTION_SIGNALS),
    log:
        "logs/model_selection/simulate-{scenario}.log",


use rule trials as model_selection_spectra with:
    input:
        SELECTION_SIGNALS,
        job(
            "studies.model_selection.spectra:measure_spectra",
            lambda w: pick(SELECTION, "spectra", "rates", scenario=SELECTION.scenarios[w.scenario]),
        ),
    output:
        directory(SELECTION_SPECTRA),
    log:
        "logs/model_selection/spectra-{scenario}.log",


use rule trials as model_selection_invert with:
    input:
        SELECTION_SPECTRA,
        job(
            "studies.model_selection.inversion:invert_trials",
            lambda w: SELECTION.variants()[w.variant],
        ),
    output:
        directory(SELECTION_FITS),
    log:
        "logs/model_selection/invert-{scenario}-{variant}.log",
    wildcard_constraints:
        variant=one_of(SELECTION.variants()),


use rule step as model_selection_tables with:
    input:
        expand(SELECTION_SPECTRA, scenario=SELECTION.scenarios),
        expand(SELECTION_FITS, scenario=SELECTION.scenarios, variant=SELECTION.variants()),
        job(
            "studies.model_selection.tables:write_tables",
            pick(
                SELECTION,
                *("scenarios", "inversion"),
                variants=list(SELECTION.variants()),
                as_published=SELECTION.as_published(),
            ),
            published="xiang2017",
        ),
    output:
        SELECTION_TABLES,
    log:
        "logs/model_selection/tables.log",


use rule step as model_selection_figures with:
    input:
        SELECTION_TABLES,
        expand([SELECTION_SIGNALS, SELECTION_SPECTRA], scenario=SELECTION.illustrated()),
        expand(SELECTION_FITS, scenario=SELECTION.illustrated(), variant=SELECTION.main_variants()),
        job(
            "report.model_selection.section:describe",
            pick(SELECTION.inversion, "adjustment_variance", duration=SELECTION.simulation.duration),
        ),
    output:
        directory("model_selection/figures"),
        "model_selection/summary.json",
    log:
        "logs/model_selection/figures.log",
