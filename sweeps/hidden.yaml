program: train.py
method: grid
metric: { name: val/error_C, goal: minimize }
parameters:
  ablation: { values: [baseline, hidden_half, hidden_larger] }
  seed: { values: [0, 1] }
command:
  - ${env}
  - python
  - ${program}
  - experiment=ablation
  - logger=wandb
  - logger.offline=false
  - ${args_no_hyphens}
