FMRI = CONFIG.fmri
FMRI_PLANS = REQUEST.data.get("fmri", {})
FMRI_TABLES = expand(
    "{{fmri_folder}}/tables/{table}.csv",
    table="drivers haemodynamics granger models families couplings failures".split(),
)


def fmri_stores(wildcards):
    plan = FMRI_PLANS[wildcards.fmri_folder]
    return expand("{fmri_folder}/stores/{kind}.zarr", fmri_folder=wildcards.fmri_folder, kind=plan["stores"])


def fmri_slice(*names):
    return lambda w: pick(FMRI, *names, regions=FMRI_PLANS[w.fmri_folder]["regions"])


wildcard_constraints:
    fmri_folder=one_of(FMRI_PLANS),


use rule step as fmri_read with:
    input:
        job("studies.fmri.files:save_sessions", lambda w: FMRI_PLANS[w.fmri_folder]),
    output:
        directory("{fmri_folder}/stores/sessions.zarr"),
    log:
        "logs/{fmri_folder}/read.log",


use rule trials as fmri_haemodynamics with:
    input:
        "{fmri_folder}/stores/sessions.zarr",
        job("studies.fmri.regional:fit_regions", pick(FMRI, "fit")),
    output:
        directory("{fmri_folder}/stores/haemodynamics.zarr"),
    log:
        "logs/{fmri_folder}/haemodynamics.log",


use rule trials as fmri_granger with:
    input:
        "{fmri_folder}/stores/haemodynamics.zarr",
        job("studies.fmri.granger:measure_asymmetry", fmri_slice("granger")),
    output:
        directory("{fmri_folder}/stores/granger.zarr"),
    log:
        "logs/{fmri_folder}/granger.log",


use rule trials as fmri_networks with:
    input:
        "{fmri_folder}/stores/sessions.zarr",
        job("studies.fmri.networks:invert_networks", fmri_slice("fit", "free_gain_sd", "networks")),
    output:
        directory("{fmri_folder}/stores/fits.zarr"),
    log:
        "logs/{fmri_folder}/networks.log",


use rule step as fmri_tables with:
    input:
        fmri_stores,
        job("studies.fmri.tables:write_tables", pick(FMRI, "alpha")),
    output:
        FMRI_TABLES,
    log:
        "logs/{fmri_folder}/tables.log",


use rule step as fmri_figures with:
    input:
        "{fmri_folder}/stores/sessions.zarr",
        fmri_stores,
        FMRI_TABLES,
        job("report.fmri.section:describe", pick(FMRI, "alpha")),
    output:
        directory("{fmri_folder}/figures"),
        "{fmri_folder}/summary.json",
    log:
        "logs/{fmri_folder}/figures.log",
