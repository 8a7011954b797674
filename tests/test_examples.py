import re

import pytest

from tests.support import ROOT, run_python


def numbers_after(label, text):
    return [float(x) for x in re.findall(rf"{label}\s+([-\d.e]+)", text)]


def output(name):
    done = run_python(ROOT / "examples" / name)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_scan_holds_a_ball_and_a_slower_blade():
    ball, blade = numbers_after("shape factor", output("ct_scan.py"))
    assert ball == pytest.approx(1, abs=0.01)
    assert blade == pytest.approx(1.07, abs=0.02)


def test_the_fibre_falls_faster_end_first():
    text = output("fibre_in_air.py")
    assert 1.4 < numbers_after("end first", text)[0] / numbers_after("broadside", text)[0] < 2


def test_the_helix_has_the_size_of_a_small_peptide():
    assert 9 < numbers_after("hydrodynamic radius", output("protein.py"))[0] < 14


def test_the_eroding_grain_grows_smoother_as_it_sinks():
    text = output("eroding_grain.py")
    factors, depths = numbers_after("shape factor", text), numbers_after("depth", text)
    assert factors[-1] < factors[0]
    assert depths == sorted(depths)


def test_the_solver_confirms_the_body_of_least_drag():
    (drag,) = numbers_after("by the solver", output("least_drag.py"))
    assert drag == pytest.approx(0.954, abs=0.001)
