ssconv: 1
residues: [4.0, -5.0]
poles: [0.5, 0.5]
powers: [1, 2]
direct: [9.0]
