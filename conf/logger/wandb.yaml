# Offline, it needs no account; upload later with `wandb sync`, or set logger.offline=false.
_target_: lightning.pytorch.loggers.WandbLogger
project: shear-pl
name: null
offline: true
