# @package _global_
# Each block is the square of a symmetric matrix.
arm: head_square
model:
  head: square
