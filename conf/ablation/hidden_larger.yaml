# @package _global_
# Half as many channels again.
arm: hidden_larger
model:
  hidden: 48x0e+72x0o+36x1e+54x1o+24x2e+36x2o+12x3e+18x3o+6x4e+12x4o+3x5e+6x5o
