// The part of a page that shows one particle.
const AXES = [["long", "#c0392b"], ["middle", "#1e8449"], ["short", BLUE]];
const DRAG_COLOURS = [[0, "#313695"], [0.25, "#74add1"], [0.5, "#f4f1e0"], [0.75, "#f46d43"], [1, "#a50026"]];
const EYE = [1.2, 1.2, 0.75];
const DIAGONAL = 1.42; // of the box around the particle; a larger one would cut off its labels
const FARTHEST_WALL = 4; // that is drawn, in radii of the particle
const MOST_DRAG = 4; // colours run from a quarter of the mean to four times it

const dot = (a, b) => a.reduce((sum, part, n) => sum + part * b[n], 0);

// From the origin to just beyond the surface, both ways. The axis of the motion has an arrowhead.
function axisTraces({ axes }, points, moving) {
  const reaches = axes.map((axis) =>
    points[0].reduce((most, x, n) => Math.max(most, Math.abs(dot(axis, [x, points[1][n], points[2][n]]))), 0));
  return axes.flatMap((axis, n) => {
    if (moving !== null && moving !== n) return [];
    const reach = reaches[n] + 0.22 * reaches[0];
    // Reversing a motion reverses the forces too, so the arrow may as well point at the viewer.
    const forward = dot(axis, EYE) < 0 ? axis.map((part) => -part) : axis;
    const [x, y, z] = forward.map((part) => [-reach * part, reach * part]);
    const [name, color] = AXES[n];
    const line = { type: "scatter3d", mode: "lines", x, y, z, name: `${name} axis`, hoverinfo: "skip", line: { color, width: 5 } };
    if (moving === null) return [line];
    const [u, v, w] = forward.map((part) => [0.2 * reaches[0] * part]);
    const style = { colorscale: [[0, color], [1, color]], showscale: false, hoverinfo: "skip" };
    return [line, { type: "cone", x: [x[1]], y: [y[1]], z: [z[1]], u, v, w, sizemode: "raw", sizeref: 1, anchor: "tip", ...style }];
  });
}

// A square of the wall, unless it is so far that the particle would shrink to a dot beside it.
function wallTraces({ wall, picture }, unitSize) {
  if (!wall || wall.height > FARTHEST_WALL * picture.size) return [];
  const [along, across, normal] = wall.axes;
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
  const [x, y, z] = [0, 1, 2].map((n) =>
    corners.map(([a, b]) => (1.2 * picture.size * (a * along[n] + b * across[n]) - wall.height * normal[n]) / unitSize));
  return [{ ...floor([[0, 1], [0, 1]]), x, y, z, opacity: 0.6, name: "wall", showlegend: true }];
}

function dragColours(values, copies) {
  const ticks = [1 / MOST_DRAG, 0.5, 1, 2, MOST_DRAG];
  return {
    intensity: values.flatMap((value) => Array(copies).fill(Math.log(Math.max(value, 1 / MOST_DRAG)))),
    cmin: -Math.log(MOST_DRAG),
    cmax: Math.log(MOST_DRAG),
    colorscale: DRAG_COLOURS,
    colorbar: {
      orientation: "h", // beside the scene, it would push the labels out of it
      y: 0,
      yanchor: "top",
      ypad: 0,
      title: { text: "drag per area, over its mean", side: "bottom" },
      tickvals: ticks.map(Math.log),
      ticktext: ["≤ ¼", "½", "1", "2", "≥ 4"],
      thickness: 12,
      len: 0.7,
    },
  };
}

// `moving` is the principal axis whose drag colours the surface, or null.
function drawBody(particle, moving) {
  const { picture, length_unit: [unit, unitSize] } = particle;
  const mesh = meshOf(picture);
  const points = mesh.points.map((row) => row.map((value) => (value * picture.size) / unitSize));
  const body = { ...surface(points, mesh.faces), flatshading: !picture.spheres };
  if (moving !== null) Object.assign(body, dragColours(picture.drag[moving], mesh.copies));
  const wall = wallTraces(particle, unitSize);
  const traces = [body, ...axisTraces(particle, points, null), ...wall];
  const scene = { camera: { eye: { x: EYE[0], y: EYE[1], z: EYE[2] }, center: { x: 0.04, y: -0.04, z: -0.12 } } };
  // One scale on all three axes, in a box that fits the body and is never flat.
  const spans = ["x", "y", "z"].map((name) => {
    const values = traces.flatMap((trace) => trace[name]);
    return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  });
  const longest = Math.max(...spans.map(([low, high]) => high - low));
  const halves = spans.map(([low, high]) => 0.52 * Math.max(high - low, 0.5 * longest));
  scene.aspectmode = "manual";
  scene.aspectratio = {};
  ["x", "y", "z"].forEach((name, n) => {
    const [low, high] = spans[n];
    const half = halves[n];
    const range = [(low + high) / 2 - half, (low + high) / 2 + half];
    scene[`${name}axis`] = { title: { text: withUnit(name, unit) }, range, nticks: 6, showspikes: false, exponentformat: "power" };
    scene.aspectratio[name] = (DIAGONAL * half) / Math.hypot(...halves);
  });
  const layout = { scene, font: FONT, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: DATA.particles.indexOf(particle) + 1 };
  layout.showlegend = true;
  layout.legend = { orientation: "h", x: 0, y: 1, yanchor: "top" };
  Plotly.react("body", [body, ...axisTraces(particle, points, moving), ...wall], layout, CONFIG);
  [...byId("colourings").querySelectorAll("button")].forEach((button, n) => {
    button.setAttribute("aria-pressed", n - 1 === (moving ?? -1));
  });
  byId("caption").textContent = caption(particle, moving);
}

function caption({ picture, wall }, moving) {
  if (moving !== null) {
    const where = picture.spheres ? "Each sphere shows its mean. " : "";
    return `Where the drag acts as it moves towards the arrow, in unbounded fluid with no slip. ${where}` +
      "The map comes from the solver on a coarse surface, and has no error estimate.";
  }
  const sample = picture.every > 1 ? ` One sphere in ${picture.every} is drawn.` : "";
  const mapped = wall ? "only in unbounded fluid" : `for the first ${DATA.most_drag_maps} particles of a page, where a coarse surface reproduces it`;
  const noMap = picture.drag ? "" : ` Drag is mapped ${mapped}.`;
  return `A light copy of the surface that was solved, about its origin. Turn it with the mouse.${sample}${noMap}`;
}

function showBody(particle) {
  const { picture } = particle;
  byId("body").hidden = !picture;
  byId("colourings").replaceChildren();
  if (!picture) {
    byId("caption").textContent = `Only the first ${DATA.most_pictures} particles are drawn.`;
    return;
  }
  if (picture.drag) {
    add(byId("colourings"), "button", "Shape").onclick = () => drawBody(particle, null);
    add(byId("colourings"), "span", "Drag along the axis:");
    AXES.forEach(([name], n) => (add(byId("colourings"), "button", name).onclick = () => drawBody(particle, n)));
  }
  drawBody(particle, null);
}

function drawDrag({ A, axes }) {
  const mean = (A[0][0] + A[1][1] + A[2][2]) / 3;
  const degrees = Array.from({ length: 91 }, (_, n) => 2 * n);
  const curves = [[0, 1, "solid"], [0, 2, "dash"], [1, 2, "dot"]].map(([from, to, dash]) => {
    const y = degrees.map((angle) => {
      const turn = (angle * Math.PI) / 180;
      const u = axes[from].map((part, n) => Math.cos(turn) * part + Math.sin(turn) * axes[to][n]);
      return dot(u, A.map((row) => dot(row, u))) / mean;
    });
    return { x: degrees, y, name: `${AXES[from][0]} → ${AXES[to][0]}`, line: { dash, color: BLUE } };
  });
  // At least ±5 %, so that a sphere's rounding errors do not fill the plot.
  const all = curves.flatMap((curve) => curve.y);
  const range = [Math.min(0.96, ...all) - 0.01, Math.max(1.04, ...all) + 0.01];
  const layout = flatLayout(
    flatAxis("angle from the first axis towards the second", { dtick: 45, ticksuffix: "°" }),
    flatAxis("drag, over its mean", { range }),
    { showlegend: true, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } },
  );
  Plotly.react("drag", curves, layout, FLAT_CONFIG);
}

function showParticle(particle) {
  byId("name").textContent = particle.name;
  list("error", particle.error ? [particle.error] : []);
  byId("details").hidden = Boolean(particle.error);
  if (particle.error) return;

  const stated = Object.fromEntries([...particle.conditions, ...particle.method]);
  const where = stated.temperature ? `In ${stated.fluid.replace("as given below", "the fluid given")} at ${stated.temperature}. ` : "";
  const wall = particle.wall ? `A wall lies ${stated.wall}. ` : "";
  byId("summary").textContent = `${where}${wall}The tensor's error estimate is ${stated["tensor's error estimate"]}.`;
  fillQuantities("answers", particle.answers);
  list("warnings", particle.warnings);
  fill("conditions", particle.conditions);
  fill("method", [...particle.method, ...DATA.settings]);
  fill("contents", particle.contents);
  byId("contents-title").hidden = !particle.contents.length;
  byId("tensors").replaceChildren();
  for (const { title, rows } of particle.tensors) {
    const table = add(add(byId("tensors"), "div"), "table");
    table.className = "tensor";
    fill(table, rows);
    add(table, "caption", title);
  }
  fillQuantities("others", particle.others);
  fill("laws", particle.laws.slice(1), particle.laws[0]);
  byId("laws-title").hidden = !particle.laws.length;
  showBody(particle);
  drawDrag(particle);
}
