defaults:
  - common
  - _self_
  - study: speed
  - preset: usual
  - optional sizes@study: ${preset}/${study}
  - override hydra/job_logging: stdout

output_dir: outputs/studies
