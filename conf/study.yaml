defaults:
  - common
  - _self_
  - study: ???
  - override hydra/job_logging: stdout

output_dir: outputs/studies
