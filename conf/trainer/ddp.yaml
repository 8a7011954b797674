# Every GPU of each node. On CPUs, add trainer.devices=2 threads=1.
defaults:
  - default
  - _self_

strategy: ddp
devices: auto
num_nodes: 1
