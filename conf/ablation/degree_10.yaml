# @package _global_
# The tensor products see the input to degree 10, not 8.
arm: degree_10
model:
  degree: 10
