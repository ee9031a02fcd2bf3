ssconv: 1
analog: true
b: [0.3333333333333333, 2.0e-21]
a: [1.0, 30.0, 900.0]
mask:
  - {from: 100.0, max_db: -3.0}
