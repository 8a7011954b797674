defaults:
  - common
  - _self_
  - study: speed
  - override hydra/job_logging: stdout

output_dir: outputs/studies
