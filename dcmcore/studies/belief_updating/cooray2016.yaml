# Cooray, Sengupta, Douglas and Friston (2016), Dynamic causal modelling of electrographic seizure
# activity using Bayesian belief updating.
# Table 2. Free energies are relative to the model in which nothing varies. The paper calls the
# input "endogenous".
models:
  ecog:
    inhibitory+excitatory+input: {variance_explained: 0.99745, free_energy: 23300}
    inhibitory+excitatory: {variance_explained: 0.99212, free_energy: 22000}
    inhibitory+input: {variance_explained: 0.99621, free_energy: 22600}
    excitatory+input: {variance_explained: 0.98931, free_energy: 21600}
    inhibitory: {variance_explained: 0.28691, free_energy: 302}
    excitatory: {variance_explained: 0.95, free_energy: 16900}
    input: {variance_explained: 0.98875, free_energy: 21300}
    none: {variance_explained: 0.28658, free_energy: 0}
  eeg_1:
    inhibitory+excitatory+input: {variance_explained: 0.98425, free_energy: 4110}
    inhibitory+excitatory: {variance_explained: 0.94117, free_energy: 3310}
    inhibitory+input: {variance_explained: 0.94503, free_energy: 3410}
    excitatory+input: {variance_explained: 0.97685, free_energy: 3690}
    inhibitory: {variance_explained: 0.22256, free_energy: -429}
    excitatory: {variance_explained: 0.86233, free_energy: 2470}
    input: {variance_explained: 0.92813, free_energy: 3040}
    none: {variance_explained: 0.36074, free_energy: 0}
  eeg_2:
    inhibitory+excitatory+input: {variance_explained: 0.9949, free_energy: 15000}
    inhibitory+excitatory: {variance_explained: 0.9705, free_energy: 13000}
    inhibitory+input: {variance_explained: 0.99312, free_energy: 14500}
    excitatory+input: {variance_explained: 0.98529, free_energy: 14000}
    inhibitory: {variance_explained: 0.65903, free_energy: 1490}
    excitatory: {variance_explained: 0.90751, free_energy: 9930}
    input: {variance_explained: 0.98418, free_energy: 13800}
    none: {variance_explained: 0.5915, free_energy: 0}
# Table 3: variance explained by the full model.
schemes:
  ecog: {updating: 0.997, standard: 0.987}
  eeg_1: {updating: 0.984, standard: 0.981}
  eeg_2: {updating: 0.995, standard: 0.957}
# The standard scheme's time over that of belief updating: least and most.
time_ratio: [10, 20]
