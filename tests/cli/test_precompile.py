import subprocess
import sys

from tests.support import ROOT

# A kernel that ran, from the cache or not, is the only sign that it would have been compiled.
SCRIPT = """
import sys
from shear_pl.cli.precompile import precompile

precompile(["--all"], standalone_mode=False)
print(*(name for name, module in list(sys.modules.items()) if any(
    getattr(one, "signatures", None) and one.py_func.__module__ == name
    for one in list(vars(module).values()) if type(one).__name__ == "CPUDispatcher"
)))
"""


def test_compiling_all_reaches_every_module_that_has_a_kernel():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, check=True
    )
    with_kernels = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in (ROOT / "shear_pl").rglob("*.py")
        if "\n@kernel\n" in path.read_text("utf-8")
    }
    assert "shear_pl.solvers.bem.single_layer" in with_kernels
    # That one is called only by another kernel, whose cached code holds it.
    assert with_kernels - set(done.stdout.split()) <= {"shear_pl.geometry.closest_points"}
