ssconv: 1
equations:
  - "w = u - 0.5*w[-1]"
  - "y = w + 2*w[-1]"
