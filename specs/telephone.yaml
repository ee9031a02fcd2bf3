# The telephone band, given by its edges: ssconv finds the lowest order that fits.
name: telephone
family: cheby1
fs: 16 kHz
passband: [300, 3400]
stopband: [150, 4600]
ripple_db: 0.5
attenuation_db: 40
