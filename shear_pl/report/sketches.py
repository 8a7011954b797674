"""Small still pictures for notebooks. They need no script, so they last in a saved notebook."""

import io
from base64 import b64encode

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.figure import Figure

from shear_pl import _notation as notation
from shear_pl._arrays import Array
from shear_pl.geometry import triangles
from shear_pl.geometry.particle import Particle
from shear_pl.motion.quaternions import to_matrices
from shear_pl.motion.suspension import Suspension
from shear_pl.report import pictures
from shear_pl.report.shapes import distinct_shapes, light_mesh

MOST_PATHS = 30
MOST_SHAPES = 200  # of a suspension; more particles are drawn as spheres
_ALL_FACES = 20_000  # of those shapes; they take about a second
_MOST_FRAMES = 2_000
_DOTS_PER_INCH = 192  # twice a screen's, so that the picture is sharp on a fine one
_SAND, _BLUE = np.array([0.86, 0.76, 0.59]), "#2860a8"
_LIGHT = np.array([-0.35, 0.5, 0.79])  # right, up and towards the viewer
# From the principal axes to the screen: the short one, tilted by 25 degrees, faces the viewer.
_TILT = np.array([[1, 0, 0], [0, 0.906, 0.423], [0, -0.423, 0.906]])


def of_particle(particle: Particle) -> str:
    """Its long axis lies along the scale bar."""
    figure = Figure((3.2, 2.6), layout="constrained")
    plot = figure.add_subplot(aspect="equal")
    axes = particle.surface.principal_axes[0]
    view = _TILT @ np.array([axes[0], axes[1], np.cross(axes[0], axes[1])])  # never a mirror
    if (union := pictures.drawn_spheres(particle)) is not None:
        outline = _draw_spheres(plot, (union.centres - particle.origin) @ view.T, union.radii)
    else:
        mesh = pictures.evenly_cut(pictures.drawn_mesh(particle))
        outline = _draw_triangles(plot, (mesh.corners - particle.origin) @ view.T)
    _add_scale(plot, outline, particle.unit)
    return _as_address(figure)


def of_suspension(cloud: Suspension) -> str:
    """From the side, looking along y."""
    figure = Figure((3.2, 2.6), layout="constrained")
    plot = figure.add_subplot(aspect="equal")
    view = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    if len(cloud) > MOST_SHAPES:
        radii = np.sqrt(np.array([particle.area for particle in cloud.particles]) / (4 * np.pi))
        outline = _draw_spheres(plot, cloud.positions @ view.T, radii)
    else:
        shapes, kinds = distinct_shapes(cloud.particles)
        meshes = [light_mesh(shape, shape.origin, _ALL_FACES // len(cloud)) for shape in shapes]
        poses = zip(kinds, to_matrices(cloud.orientations), cloud.positions, strict=True)
        corners = [meshes[kind].corners @ turn.T + place for kind, turn, place in poses]
        outline = _draw_triangles(plot, np.concatenate(corners) @ view.T)
    if cloud.wall:
        plot.axhline(0, color="#8893a0", lw=2)
        outline = np.vstack([outline, [outline[0, 0], 0]])
    _add_scale(plot, outline, cloud.particles[0].unit)
    return _as_address(figure)


def _add_scale(plot: Axes, outline: Array, unit: str | None) -> None:
    """Fit the plot to the points `outline` (n, 2), with a scale bar in place of its axes."""
    low, high = outline.min(0), outline.max(0)
    width = float(high[0] - low[0])
    name, size = notation.fitting_unit(width / 2, "{}", unit)
    power = 10.0 ** notation.power_in(width / 2 / size)
    bar = max(step * power for step in (1, 2, 5) if step * power <= 0.501 * width / size)
    base = low[1] - 0.06 * width
    plot.plot([low[0], low[0] + bar * size], [base, base], color="black", solid_capstyle="butt")
    plot.text(low[0] + bar * size, base, f"  {bar:g} {name}", va="center", size=9)
    plot.set(xlim=(low[0], high[0]), ylim=(base - 0.05 * width, high[1]))
    plot.set_axis_off()


def _draw_triangles(plot: Axes, corners: Array) -> Array:
    """Paint `corners` (F, 3, 3) from the back to the front, and return their points (3 F, 2)."""
    corners = corners[np.argsort(corners[:, :, 2].mean(1))]
    normals = triangles.area_vectors(corners)
    normals *= np.sign(normals[:, 2:]) / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    colours = (0.4 + 0.6 * (normals @ _LIGHT).clip(0, 1))[:, None] * _SAND
    faces = PolyCollection(list(corners[:, :, :2]), facecolors=colours, edgecolors=colours, lw=0.2)
    plot.add_collection(faces)
    return corners[:, :, :2].reshape(-1, 2)


def _draw_spheres(plot: Axes, centres: Array, radii: Array) -> Array:
    """As discs that darken with depth; returns points (2 n, 2) that bound them."""
    order = np.argsort(centres[:, 2])
    places, radii = centres[order, :2], radii[order]
    colours = np.linspace(1, 0.55, len(radii))[::-1, None] * _SAND
    discs = EllipseCollection(
        2 * radii, 2 * radii, 0, units="xy", offsets=places, offset_transform=plot.transData
    )
    discs.set(facecolor=colours, edgecolor=0.6 * colours, linewidth=0.4)
    plot.add_collection(discs)
    return np.concatenate([places - radii[:, None], places + radii[:, None]])


def of_drag(translation: Array) -> str:
    """The drag along each direction of motion in the planes of x, y and z, from A (3, 3)."""
    figure = Figure((3.2, 2.6), layout="constrained")
    plot, degrees = figure.add_subplot(), np.arange(0, 181, 2)
    turning = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    for plane, style in (([0, 1], "-"), ([0, 2], "--"), ([1, 2], ":")):
        drag = np.einsum("in,ij,jn->n", turning, translation[np.ix_(plane, plane)], turning)
        label = " → ".join("xyz"[axis] for axis in plane)
        plot.plot(degrees, 3 * drag / np.trace(translation), style, color=_BLUE, label=label)
    low, high = plot.get_ylim()
    plot.set(xlim=(0, 180), xticks=range(0, 181, 45), ylim=(min(low, 0.95), max(high, 1.05)))
    plot.set(xlabel="direction of motion (°)", ylabel="drag over its mean")
    figure.legend(loc="outside upper right", ncols=3, frameon=False, fontsize=8, columnspacing=1)
    return _as_address(figure)


def of_paths(positions: Array) -> str:
    """The first paths of `positions` (frames, n, 3) in metres, from the side and from above."""
    frames = np.unique(np.linspace(0, len(positions) - 1, _MOST_FRAMES).astype(int))
    shown = positions[frames, :MOST_PATHS]
    figure = Figure((6.4, 2.8), layout="constrained")
    for plot, title, up in zip(figure.subplots(1, 2), ("the side", "above"), (2, 1), strict=True):
        name, size = notation.fitting_unit(float(abs(shown[..., [0, up]]).max()), "m")
        plot.plot(shown[..., 0] / size, shown[..., up] / size, lw=1)
        plot.plot(shown[-1, :, 0] / size, shown[-1, :, up] / size, ".", color="black")
        plot.set(xlabel=f"x ({name})", ylabel=f"{'xyz'[up]} ({name})")
        plot.set_title(f"from {title}", size=10)
        plot.set_aspect("equal", adjustable="datalim")
    return _as_address(figure)


def _as_address(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, facecolor="white")
    return f"data:image/png;base64,{b64encode(image.getvalue()).decode()}"
