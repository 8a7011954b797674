# @package _global_
# Half the channels of each irrep.
arm: hidden_half
model:
  hidden: 16x0e+24x0o+12x1e+18x1o+8x2e+12x2o+4x3e+6x3o+2x4e+4x4o+1x5e+2x5o
