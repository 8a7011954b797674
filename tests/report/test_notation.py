import re

import pytest
from hypothesis import given, settings, strategies

from shear_pl import _notation as notation
from shear_pl._notation import MINUS, TIMES, measure
from shear_pl.report.repeats import Repeats

PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3}


@pytest.mark.parametrize(
    ("arguments", "options", "text"),
    [
        ((1.572e-5, "m"), {}, "15.7 µm"),
        ((1.572e-5, "m"), {"error": 2e-6}, "16 µm"),
        ((9.9996e-4, "m"), {}, "1.00 mm"),
        ((-8.338e-5, "m/s"), {"error": 6.2e-6, "shows_error": True}, f"{MINUS}83 ± 7 µm/s"),
        ((0.09, "m/s"), {"error": 0.0108, "shows_error": True}, "90 ± 11 mm/s"),
        ((9.5e-4, "1/s"), {"error": 5e-6, "shows_error": True}, f"(9.50 ± 0.05) {TIMES} 10⁻⁴ s⁻¹"),
        ((19.43, "{}", "angstrom"), {}, "19.4 Å"),
        ((5.2e-16, "{}^3", "m"), {}, "520 µm³"),
        ((0.004, "{}", "mm"), {}, "4.00 µm"),
        ((0.004, "{}", None), {}, "0.00400"),
        ((1.387e-12, "kg"), {}, "1.39 ng"),
        (([0.037, -1e-9, 2.0], "{}", "um"), {"error": 0.03}, "0.04, 0.00, 2.00 µm"),
        ((0.0, "m/s"), {}, "0 m/s"),
        ((float("inf"), "s"), {}, "not finite"),
    ],
)
def test_a_value_gets_a_fitting_unit_and_the_digits_that_its_error_supports(
    arguments, options, text
):
    assert measure(*arguments, **options) == text


@settings(max_examples=200)
@given(strategies.floats(-11, 5), strategies.floats(-4, -0.1))
def test_what_is_printed_reads_back_as_the_value_and_never_understates_the_error(power, share):
    value, error = 10**power, 10 ** (power + share)
    text = measure(value, "m", error=error, shows_error=True)
    number, spread, prefix = re.fullmatch(r"([\d.]+) ± ([\d.]+) (\w?)m", text).groups()
    assert abs(float(number) * PREFIXES[prefix] - value) <= 0.51 * error
    assert 0.999 * error <= float(spread) * PREFIXES[prefix] <= 1.5 * error
    assert len(spread.replace(".", "").strip("0")) <= 2


def test_a_condition_keeps_the_figures_that_were_given():
    assert notation.given(101325, "Pa") == "101.325 kPa"
    assert notation.given(2650, "kg/m^3") == "2650 kg/m³"


def test_messages_that_differ_only_in_numbers_are_one_group_with_their_range():
    repeats = Repeats()
    for k, knudsen in enumerate(["0.5", "1,200", "2e-02", "3", "4", "5", "6"]):
        repeats.add(f"p{k}", f"The Knudsen number is {knudsen}, above 0.01.")
    repeats.add("a", "Its atoms are named by 1.pdb.")
    repeats.add("b", "Its atoms are named by 2.pdb.")
    common, *others = repeats.groups
    assert common.text == "The Knudsen number is 2e-02 to 1,200, above 0.01."
    assert (common.count, common.who) == (7, "p0, p1, p2, p3, p4 and 2 more")
    assert len(others) == 2
