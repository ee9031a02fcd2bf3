# K-weighting of ITU-R BS.1770, for loudness: a high shelf, then a high-pass. +0.691 dB at 997 Hz.
name: K-weighting
fs: 48000
sos:
  - [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585]
  - [1, -2, 1, 1, -1.99004745483398, 0.99007225036621]
