"""The cache of compiled kernels, in processes of their own."""

import os
import subprocess
import sys

from tests.support import ROOT

KERNEL = """
from constants import FACTOR
from helpers import shifted
from shear_pl._jit import kernel

@kernel
def answer(x):
    return FACTOR * shifted(x)

print(answer(1.0))
"""
HELPER = """
from shear_pl._jit import helper

@helper
def shifted(x):
    return x + {}
"""


def test_a_kernel_is_compiled_again_only_when_what_it_uses_changes(tmp_path):
    def run(factor, shift):
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        (tmp_path / "helpers.py").write_text(HELPER.format(shift))
        done = subprocess.run(
            [sys.executable, "-B", tmp_path / "main.py"],
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            text=True,
            check=True,
        )
        return float(done.stdout), done.stderr.count("precompile --all")

    (tmp_path / "main.py").write_text(KERNEL)
    assert run(2, 1) == (4, 1)
    assert run(2, 1) == (4, 0)
    assert run(3, 1) == (6, 1)
    assert run(3, 2) == (9, 1)
