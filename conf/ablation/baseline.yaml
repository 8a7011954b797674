# @package _global_
# The paper's network.
arm: baseline
