_target_: shear_pl.training.optimizers.AdamW
schedule: cosine
lr: 3.0e-4
final_lr: 1.0e-5
weight_decay: 1.0e-5
