# A tone control made of Audio EQ Cookbook biquads, in series.
name: presence
fs: 48000
chain:
  - {family: biquad, band: highpass, cutoff: 60}
  - {family: biquad, band: peak, cutoff: 3 kHz, q: 1.2, gain_db: 4}
  - {family: biquad, band: highshelf, cutoff: 10 kHz, gain_db: -2}
