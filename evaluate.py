"""Score weights on the sealed test set: python evaluate.py weights=shear"""

from shear_pl.cli.hydra_apps import run

if __name__ == "__main__":
    run("evaluate")
