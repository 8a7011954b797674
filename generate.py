"""Build a labelled dataset: python generate.py data=small"""

from shear_pl.cli.hydra_apps import run

if __name__ == "__main__":
    run("generate")
