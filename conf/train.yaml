defaults:
  - common
  - _self_
  - model: shear
  - data: small
  - solver: auto
  - loss: paper
  - optimizer: one_cycle
  - trainer: default
  - callbacks: default
  - logger: csv
  - experiment: null
  - override hydra/job_logging: stdout

seed: 0
run_dir: null # null: a new folder under outputs/
resume: null # the folder of a run to continue
threads: null # torch's threads; null: all cores
workers: null # processes that build a missing dataset; null: all cores
