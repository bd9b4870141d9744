# Xiang, Karfoul, Shu and Le Bouquin Jeannès (2017), Computers in Biology and Medicine 84: 30-44.
# Tables 3 and 4: for M1 to M4, the count out of 100 trials and the mean run time in minutes.
selection:
  one_way_500:
    ldcm: {count: [6, 81, 5, 8], minutes: [12.2, 26.7, 24.0, 31.3]}
    ddcm: {count: [12, 79, 3, 6], minutes: [4.7, 9.0, 11.2, 17.1]}
    dcm: {count: [13, 73, 4, 10], minutes: [2.1, 4.8, 5.6, 8.9]}
  one_way_1000:
    ldcm: {count: [0, 84, 1, 15], minutes: [13.2, 38.5, 24.1, 42.7]}
    ddcm: {count: [0, 96, 1, 3], minutes: [4.2, 12.5, 10.2, 21.8]}
    dcm: {count: [1, 96, 1, 2], minutes: [2.0, 6.0, 5.1, 9.8]}
  one_way_1500:
    ldcm: {count: [0, 84, 0, 16], minutes: [13.0, 39.5, 25.3, 46.6]}
    ddcm: {count: [2, 97, 1, 0], minutes: [3.7, 13.0, 10.1, 20.0]}
    dcm: {count: [3, 94, 0, 3], minutes: [1.9, 7.7, 4.7, 10.8]}
  two_way_500:
    ldcm: {count: [7, 26, 22, 45], minutes: [6.9, 14.5, 15.3, 17.6]}
    ddcm: {count: [10, 39, 31, 20], minutes: [3.1, 5.8, 5.4, 6.4]}
    dcm: {count: [10, 36, 26, 28], minutes: [1.4, 3.5, 5.3, 4.2]}
  two_way_1000:
    ldcm: {count: [2, 19, 23, 56], minutes: [10.7, 23.2, 23.8, 25.4]}
    ddcm: {count: [6, 35, 38, 21], minutes: [3.3, 5.9, 6.6, 8.9]}
    dcm: {count: [6, 31, 33, 30], minutes: [1.5, 3.4, 3.9, 5.4]}
  two_way_1500:
    ldcm: {count: [0, 19, 19, 62], minutes: [11.6, 23.7, 24, 29.9]}
    ddcm: {count: [2, 39, 32, 27], minutes: [3.2, 5.9, 6.1, 10.7]}
    dcm: {count: [6, 37, 24, 33], minutes: [1.4, 3.3, 3.2, 6.5]}
# Section 4.1.2.2: correlation of the first population's measured and fitted spectra.
correlation:
  two_way_1500: {ldcm: 0.987, ddcm: 0.986, dcm: 0.920}
