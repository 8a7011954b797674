program: train.py
method: bayes
run_cap: 40
metric: { name: val/error_C, goal: minimize }
parameters:
  optimizer.lr: { distribution: log_uniform_values, min: 3.0e-4, max: 1.0e-2 }
  optimizer.weight_decay: { distribution: log_uniform_values, min: 1.0e-4, max: 1.0e-1 }
  data.batch_size: { values: [64, 128, 256] }
  model.blocks: { values: [2, 3, 4] }
command:
  - ${env}
  - python
  - ${program}
  - experiment=paper_network
  - logger=wandb
  - logger.offline=false
  - ${args_no_hyphens}
