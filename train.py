"""Train a model: python train.py model=shear"""

from shear_pl.cli.hydra_apps import run

if __name__ == "__main__":
    run("train")
