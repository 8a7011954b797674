import dataclasses
import re

import numpy as np
import pytest

import shear_pl as shear
from shear_pl.geometry.contents import Tally
from shear_pl.geometry.particle import Composition
from shear_pl.report import glossary, terminal, typeset
from shear_pl.report.ensemble import Ensemble
from shear_pl.report.listing import TableListing
from shear_pl.transport.catalogue import QUANTITIES, component_names
from tests.support import ROOT
from tests.transport.support import ellipsoid


def record(is_molecule=False, **conditions):
    body, result = ellipsoid([3, 2, 1], "nm")
    composition = Composition(1.2e-23, {"ALA": 100}) if is_molecule else None
    atoms = Tally("atoms", 9, 6, {"water": 3})
    return shear.quantities(
        dataclasses.replace(body, composition=composition, contents=(atoms,)),
        dataclasses.replace(result, strain_matrix=np.diag([*result.matrix.diagonal(), *[99] * 5])),
        **conditions,
    )


def test_the_catalogue_lists_exactly_the_keys_of_the_records():
    found = record(True, fluid="seawater") | record(fluid="air", density=2000)
    ball = shear.Particle.from_spheres([[0, 0, 0]], 1, unit="um")
    near = shear.resistance(ball, "beads", wall=shear.Wall(2), strain=True, tolerance=0.1)
    found |= shear.quantities(ball, near, fluid="water")
    assert set(QUANTITIES) == {*found, "error", "required_degree"}
    for key, value in found.items():
        assert QUANTITIES[key].is_text == isinstance(value, str | list | dict), key
        if isinstance(value, np.ndarray):
            assert len(component_names(key, value.shape)) == value.size, key


def test_the_docs_hold_the_catalogue():
    page = (ROOT / "docs" / "quantities.md").read_text("utf-8")
    assert "| `terminal_speed_m_s` |" in page
    assert glossary.renewed(page) == page, "run python -m shear_pl.report.glossary"


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"fluid": "water", "density": 2650}, ["terminal speed", "Reynolds number"]),
        ({"fluid": "air", "density": 2650}, ["terminal speed", "mobility diameter"]),
        ({"is_molecule": True, "fluid": "water"}, ["molar mass", "partial specific volume"]),
        ({}, []),
    ],
)
def test_each_kind_of_particle_shows_its_own_quantities_first(settings, first):
    assert [label for label, _ in terminal.quantity_rows(record(**settings))[0][:2]] == first


def test_the_terminal_states_the_contents_conditions_and_regime():
    found = record(fluid="helium", pressure="2bar", density=2650, acceleration=3.71)
    text = "".join(terminal.text_lines([found]))
    for words in ("6 of 9 atoms (left out: 3 water)", "200 kPa", "3.71 m/s", "free-molecular"):
        assert words in text


@pytest.mark.parametrize("fluid", ["water", "air"])
@pytest.mark.parametrize("is_molecule", [False, True])
def test_the_terminal_gives_its_answers_in_ascii(fluid, is_molecule):
    found = record(is_molecule, fluid=fluid, density=1300)
    first, rest = terminal.quantity_rows(found)
    assert all(value.isascii() for _, value in first + rest)


def test_the_terminal_leads_with_fitting_units_and_supported_digits():
    found = record(fluid="air", density=2650)
    found |= {"terminal_speed_m_s": 7.494e-3, "terminal_speed_uncertainty": 0.083}
    found |= {"D_t_m2_s": 2.232e-12, "D_t_uncertainty": 0.0092, "knudsen_number": 1.184e-5}
    found |= {"mobility_diameter_m": 1.077e-5, "radius_of_gyration_m": 4.3e-6}
    first = dict(terminal.quantity_rows(found | {"aerodynamic_diameter_m": 1.572e-5})[0])
    assert first["terminal speed"] == "7.5 +/- 0.7 mm/s"
    assert first["aerodynamic diameter"] == "15.7 um"
    assert first["D_t"] == "2.23 +/- 0.03 um^2/s"
    assert first["Knudsen number"] == "1.18e-5"


def test_the_terminal_rounds_the_tensor_and_the_later_rows_too():
    found = record(fluid="water", density=2650) | {"error_estimate": 0.02, "mass_kg": 1.3874e-12}
    found["A"] = np.diag([97.157, 98.233, 110.266])
    text = "".join(terminal.text_lines([found]))
    assert re.search(r"A, translation \(nm\)\s+97 +0 +0\s+0 +98 +0\s+0 +0 +110\n", text)
    assert re.search(r"mass +1.39 ng\n", text)
    assert "viscosity 1.002 mPa s" in text


def test_a_column_of_a_batch_keeps_its_unit_until_a_value_lies_far_off():
    found, table = record(fluid="water", density=2650), TableListing()
    for speed in (6.9753e-4, 1.2345e-3, 0.51234):
        table.add(found | {"terminal_speed_m_s": speed, "terminal_speed_uncertainty": 0.02})
    titles, *rows = (re.split(r"  +", line) for line in table.close().splitlines())
    speeds = [row[titles.index("terminal speed")] for row in rows]
    assert speeds == ["700 um/s", "1230 um/s", "510 mm/s"]


def test_an_ensembles_mean_has_a_unit_and_the_digits_of_its_members():
    found, ensemble = record(fluid="water") | {"D_t_uncertainty": 0.02}, Ensemble("x")
    for member, value in enumerate((1.0123e-10, 1.2345e-10), 1):
        ensemble.add(found | {"D_t_m2_s": value}, member)
    (line,) = [" ".join(line.split()) for line in ensemble.lines() if "D_t" in line]
    assert line == "D_t mean 112 um^2/s standard deviation 16 um^2/s from 101 um^2/s to 123 um^2/s"


@pytest.mark.parametrize("scale", 10.0 ** np.arange(-16, -9.9, 0.5))
def test_quantities_that_are_compared_share_a_unit(scale):
    shares = {"D_t_m2_s": 0.7, "D_parallel_m2_s": 1, "D_perpendicular_m2_s": 0.01}
    found = record(fluid="water") | {key: share * scale for key, share in shares.items()}
    assert len({typeset.value_of(found, key).split()[-1] for key in shares}) == 1
