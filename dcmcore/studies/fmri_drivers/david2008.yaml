# David, Guillemain, Saillet, Reyt, Deransart, Segebarth and Depaulis (2008), PLoS Biology 6: e315.
# Table 2: median kappa, gamma, tau and alpha. The simulated animals are built around them.
haemodynamics:
  S1BF: [0.52, 0.03, 2.24, 0.28]
  thalamus: [0.77, 0.31, 1.72, 0.33]
  striatum: [0.75, 0.21, 2.09, 0.31]
  SNR: [0.72, 0.40, 1.16, 0.32]
  cerebellum: [0.86, 0.38, 1.42, 0.34]
  medulla: [0.77, 0.38, 1.21, 0.33]
  RSA/RSGb: [0.69, 0.38, 1.18, 0.32]
  pons: [0.72, 0.41, 1.16, 0.32]
  M2: [0.80, 0.27, 1.91, 0.32]
  S1HL/S1FL: [0.67, 0.31, 1.44, 0.31]
  V1/V2: [0.76, 0.40, 1.10, 0.32]
  S2: [0.68, 0.36, 1.28, 0.32]
deactivated: [M2, striatum, S1HL/S1FL, V1/V2, S2]
# Results, "Granger causality analyses": source, target and the group's asymmetry.
granger:
  granger_raw:
    - [striatum, S1BF, 0.047]
    - [striatum, thalamus, 0.011]
    - [thalamus, S1BF, 0.0]
  granger_deconvolved:
    - [S1BF, striatum, 0.017]
    - [S1BF, thalamus, 0.032]
    - [striatum, thalamus, 0.010]
# Results, "Dynamic Causal Modelling": widths of the haemodynamic kernels.
dcm_width_s: {S1BF: 21, thalamus: 7, striatum: 8.5}
# Fig. 6. The simulated spikes are built around them.
spike_delay_ms: {S1BF: 0, thalamus: 5.5, striatum: 10}
# Fig. 7: Wilcoxon tests of the asymmetry.
synchrony:
  S1BF: {thalamus: "S1BF drives, p < 0.002", striatum: "S1BF drives, p < 1e-9"}
  thalamus: {striatum: "no direction, p > 0.39"}
# Table 1: the clusters' centres in mm from bregma, as lateral, forward and upward. The table calls the
# forward column D-V and the upward one A-P, but the cerebellum lies 12.9 mm behind bregma.
positions:
  S1BF: [5.4, -3.2, -2.6]
  thalamus: [0.8, -3.2, -6.7]
  SNR: [2.3, -6.5, -8.7]
  cerebellum: [0, -12.9, -5.1]
  medulla: [0, -13.8, -9.6]
  RSA/RSGb: [1.0, -3.9, -1.4]
  pons: [2.2, -9.7, -8.3]
  M2: [1.5, 2.8, -2.5]
  striatum: [3.4, 0.3, -6.0]
  S1HL/S1FL: [2.8, -1.0, -2.1]
  V1/V2: [4.0, -7.1, -1.5]
  S2: [6.5, -2.6, -5.4]
