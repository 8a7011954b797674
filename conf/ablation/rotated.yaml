# @package _global_
# Each batch is rotated at random.
arm: rotated
data:
  augment: rotation
