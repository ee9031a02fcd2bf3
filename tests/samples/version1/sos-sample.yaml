ssconv: 1
name: "Tiefpa\u00df 1"
fs: 48000
sos:
  - [1.0, 2.0, 1.0, 1.0, -1.25, 0.5]
  - [1.0, 1.0, 0.0, 2.0, -0.1, 0.0]
gain: 1.0e-05
mask:
  - {from: 0.0, to: 100.0, min_db: -1.0, max_db: 1.0}
  - {from: 9000.0, to: 24000.0, max_db: -20.0}
implementation:
  precision: q15
  structure: sos-df1
  delta: true
  error_feedback: false
  scaling: l1
  rounding: even
  overflow: wrap
  quantise: all
  accumulator: 32
  headroom: 1.5
  pairing: nearest
  section_order: rising
  post_shift: 1
  nudges: [[3, -1]]
require:
  min_snr_db: 60.0
  max_deviation_db: 0.5
  mask_tolerance_db: 0.2
  no_overflow: true
  no_limit_cycles: false
  allow_marginal: true
