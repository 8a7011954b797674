# @package _global_
# Each batch is rotated at random, and every second one mirrored.
arm: mirrored
data:
  augment: orthogonal
