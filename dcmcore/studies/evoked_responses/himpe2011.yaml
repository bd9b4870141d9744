# Himpe (2011), a thesis on dynamic causal modelling of fMRI and EEG.
# max, mean: error of the estimated curve in percent (section 4.2).
# seconds: ten iterations of the original and the rearranged EM, one thread, on the workstation
# (Fig. 4.24) and on the desktop computer (Fig. 4.23).
networks:
  forward: {max: 7, mean: 1.5, workstation: [74.68, 8.38], desktop: [270.79, 55.29]}
  backward: {max: 6, mean: 0.7, workstation: [74.61, 8.44], desktop: [269.28, 55.84]}
  lateral: {max: 6, mean: 0.8, workstation: [74.40, 9.97], desktop: [269.87, 55.28]}
  fork_lateral: {max: 10, mean: 2.7, workstation: [498.78, 21.57], desktop: [1565.94, 135.05]}
  chain: {max: 18, mean: 4.4, workstation: [495.31, 21.66], desktop: [1583.37, 135.25]}
  lateral_returns: {max: 9, mean: 0.9, workstation: [499.30, 21.50], desktop: [1581.86, 133.61]}
  two_loops: {max: 11, mean: 1.5, workstation: [500.64, 21.68], desktop: [1564.45, 136.53]}
  full: {max: 11, mean: 1.8, workstation: [496.84, 21.56], desktop: [1587.07, 136.77]}
# Strength of the dominant connections in session R6 over R1 (section 4.3.2.3).
session_ratio: 0.45
