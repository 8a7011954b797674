# @package _global_
# Each block is the output itself, which need not be positive.
arm: head_linear
model:
  head: linear
