# Every dcmcore setting, at its default. To change one, remove the "# " before it and edit it.
# What you set here overrides the preset; flags override this file.

## Master seed. Each trial's stream derives from it.
# seed: 0

## Where the trials run. No result depends on it.
cluster:
  ## Workers on this machine, or submitted to a queue through dask-jobqueue. One of: local, slurm,
  ## pbs, sge, lsf.
  # kind: local
  ## Address of a running Dask scheduler to use instead; --scheduler overrides it.
  # scheduler: null
  ## Queue jobs to submit.
  # jobs: 1
  ## Cores of each queue job; each core runs one worker.
  # cores: 1
  ## Memory of each queue job.
  # memory: 2GB
  ## Time limit of each queue job.
  # walltime: '01:00:00'
  ## Queue or partition.
  # queue: null
  ## Address that the scheduler listens on. Workers on other nodes need one that they can reach; use
  ## TLS with it.
  # host: 127.0.0.1
  ## Seconds to wait for the first worker.
  # wait: 600
  ## Further arguments of the dask-jobqueue cluster, such as account or interface.
  # options: {}

## Model selection on simulated pairs of Wendling populations (Xiang 2017).
model_selection:
  ## Trials of each scenario. Quick preset: 10.
  # trials: 100
  ## Methods to compare.
  # methods: [dcm, ddcm, ldcm]
  ## The values of σ² to try with L-DCM. Quick preset: [0.1, 1].
  # adjustment_variances: [0.05, 0.1, 0.15, 0.2, 0.8, 1]
  ## A, B, G (mV) and alpha of both populations, and the couplings K_1to2 and K_2to1.
  scenarios:
    # one_way_500: {A: [5, 3.5], B: [3, 3.5], G: [20, 42], K_1to2: 500}
    # one_way_1000: {A: [5, 3.5], B: [3, 3.5], G: [20, 62], K_1to2: 1000}
    # one_way_1500: {A: [5, 3.5], B: [3, 3.5], G: [20, 84], K_1to2: 1500}
    # two_way_500: {A: [4, 4], B: [2, 2], G: [25.5, 25.5], K_1to2: 500, K_2to1: 500}
    # two_way_1000: {A: [4, 4], B: [2, 2], G: [35.5, 35.5], K_1to2: 1000, K_2to1: 1000}
    # two_way_1500: {A: [4, 4], B: [2, 2], G: [46.3, 46.3], K_1to2: 1500, K_2to1: 1500}
    # uncoupled_same: {A: [5, 5], B: [3, 3], G: [20, 20]}
    # uncoupled_different: {A: [5, 4], B: [3, 2], G: [20, 15.6]}
    # mirrored_1000: {A: [3.5, 5], B: [3.5, 3], G: [62, 20], K_2to1: 1000}
  ## Constants of the populations, in simulation and inversion.
  rates:
    ## Excitatory rate constant in 1/s.
    # a: 100
    ## Slow inhibitory rate constant in 1/s.
    # b: 30
    ## Fast inhibitory rate constant in 1/s.
    # g: 250
    ## Rate constant of the link between populations in 1/s.
    # a_d: 33
  ## How trials are simulated.
  simulation:
    ## Length of a trial in s.
    # duration: 16
    ## Sampling rate in Hz.
    # sfreq: 256
    ## Seconds discarded after the start at rest.
    # run_in: 4
    ## Heun steps for each draw of the input noise.
    # substeps: 8
  ## How cross-spectra are measured.
  spectra:
    ## Order of the autoregression behind the cross-spectra.
    # order: 12
    ## Lowest and highest frequency in Hz.
    # band: [1, 64]
    ## Spacing of the frequencies in Hz.
    # step: 1
  ## How the published methods fit them.
  inversion:
    ## Prior guess of a spectrum's error, as a fraction of its root mean square.
    # noise_fraction: 0.1
    ## Prior variance of each log-precision.
    # noise_prior_variance: 16
    ## Iterations of one variational run.
    # max_iterations: 128
    ## D-DCM's inverse temperatures; the last must be 1.
    # annealing: [0.0625, 0.125, 0.25, 0.5, 1]
    ## L-DCM's σ² in the main tables.
    # adjustment_variance: 0.1
    ## L-DCM's R.
    # max_sweeps: 6
    ## L-DCM's γ (Eq. 10).
    # fit_tolerance: 0.1
    ## Hz on each side of the peak in Eq. 10.
    # peak_half_width: 10
