# The normalised resonator, with two inputs and two outputs. A is 0.9 times a rotation, so the
# state's norm shrinks by 0.9 a step.
name: resonator
A: [[0.54, -0.72], [0.72, 0.54]]
B: [[1, 0], [0, 1]]
C: [[1, 0], [0, 1]]
D: [[0, 0], [0, 0]]
