# @package _global_
# As many channels, all of even parity.
arm: even_only
model:
  hidden: 80x0e+60x1e+40x2e+20x3e+12x4e+6x5e
