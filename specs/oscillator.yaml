# The digital waveguide oscillator, A = [[c, c - 1], [c + 1, c]] with c = cos(frequency) = 0.75.
# It has no input. Start it from a state, and see how a precision makes it drift:
#   ssconv simulate specs/oscillator.yaml --input zero --initial-state 0.25,0 --precision q15
name: oscillator
fs: 48000
A: [[0.75, -0.25], [1.75, 0.75]]
B: [[0], [0]]
C: [[1, 0], [0, 1]]
D: [[0], [0]]
require:
  allow_marginal: true
