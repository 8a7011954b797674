"""Run a study or a benchmark: python study.py study=speed"""

from shear_pl.cli.hydra_apps import run

if __name__ == "__main__":
    run("study")
