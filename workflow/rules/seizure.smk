# After the first rule, the recording goes through analysis.smk like any other.


use rule step as seizure_simulate with:
    input:
        job(
            "studies.seizure.simulation:simulate_recording",
            pick(CONFIG.seizure, "coupling", "sensor_noise"),
        ),
    output:
        "seizure/recording.edf",
    log:
        "logs/seizure/simulate.log",


use rule step as seizure_score with:
    input:
        "seizure/tables/links.csv",
        "seizure/tables/dcm_counts.csv",
        "seizure/tables/dcm_verdicts.csv",
        "seizure/stores/network.zarr",
        job("studies.seizure.scoring:write_table"),
    output:
        "seizure/tables/score.csv",
    log:
        "logs/seizure/score.log",


# A user's recording may be called seizure too, and must not get this section.
if "seizure" in REQUEST.used_settings:

    ruleorder: seizure_figures > analysis_figures

    use rule analysis_figures as seizure_figures with:
        input:
            "seizure/tables/score.csv",
            USUAL_RESULTS,
            BRANCHES["seizure"].measure_stores("seizure"),
            BRANCHES["seizure"].optional_results("seizure"),
            job("studies.seizure.section:describe"),
        wildcard_constraints:
            recording="seizure",
