tolerance: 0.02
