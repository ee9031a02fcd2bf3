# A-weighting of IEC 61672-1, analog. Poles at 20.598997 Hz (twice), 107.652649 Hz, 737.862231 Hz
# and 12194.217148 Hz (twice), here in rad/s. The gain gives 0 dB at 1 kHz.
#   ssconv convert specs/a-weighting.yaml --discretise bilinear --fs 96k --to sos
name: A-weighting
analog: true
zeros: [0, 0, 0, 0]
poles: [-129.42731529, -129.42731529, -676.40154248, -4636.1251285, -76618.526017, -76618.526017]
gain: 7390100804.9
