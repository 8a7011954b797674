_target_: shear_pl.training.optimizers.AdamW
schedule: one_cycle
lr: 2.0e-3
final_lr: 1.0e-6
weight_decay: 0.01
