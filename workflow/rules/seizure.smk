# Between these two rules, the recording goes through analysis.smk like any other.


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
        "seizure/stores/network.zarr",
        job("studies.seizure.scoring:write_table"),
    output:
        "seizure/tables/score.csv",
    log:
        "logs/seizure/score.log",
