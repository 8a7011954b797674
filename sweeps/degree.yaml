program: train.py
method: grid
metric: { name: val/error_C, goal: minimize }
parameters:
  ablation: { values: [baseline, degree_10] }
  seed: { values: [0, 1] }
command:
  - ${env}
  - python
  - ${program}
  - experiment=ablation
  - logger=wandb
  - logger.offline=false
  - ${args_no_hyphens}
