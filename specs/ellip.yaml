# The reference filter: a narrow elliptic low-pass. Its poles crowd near z = 1, so a direct
# form is fine in float64 and blows up in float32.
name: ellip
family: ellip
band: lowpass
order: 6
fs: 48000
cutoff: 240
ripple_db: 6
attenuation_db: 80
