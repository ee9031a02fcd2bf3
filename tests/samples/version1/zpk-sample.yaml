ssconv: 1
zeros: [-1.0]
poles: [0.5+0.25j, 0.5-0.25j]
gain: 0.1
