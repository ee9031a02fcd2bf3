# RIAA playback equalisation, analog: a zero at 318 us, and poles at 3180 us and 75 us.
#   ssconv convert specs/riaa.yaml --discretise bilinear --fs 96k --to sos
name: RIAA
analog: true
chain:
  - {b: [318e-6, 1], a: [3180e-6, 1]}
  - {b: [1], a: [75e-6, 1]}
  - {b: [9.898079119], a: [1]}   # 0 dB at 1 kHz
