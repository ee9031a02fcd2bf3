# A DC blocker, typed as its difference equation. The corner is near 38 Hz.
#   ssconv report specs/dc-blocker.yaml --precision q15 --error-feedback
name: dc-blocker
fs: 48000
equations:
  - pole = 0.995
  - y = u - u[-1] + pole*y[-1]
