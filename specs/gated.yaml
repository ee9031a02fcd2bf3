# A filter with its implementation and its requirements. `ssconv report` exits 1 if it falls short.
name: sensor-lowpass
family: butter
order: 4
fs: 1000
cutoff: 20
implementation:
  precision: q15
  structure: coupled
  delta: true
  rounding: zero     # rules out limit cycles
  headroom: 3        # the input stays 3 dB below full scale, so the output cannot clip
require:
  min_snr_db: 40
  no_overflow: true
  no_limit_cycles: true
