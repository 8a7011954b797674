"use strict";
// Users' text enters a page through textContent alone, and never enters a plot.
const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const BLUE = "#2860a8";
const plotConfig = (format) => ({
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage"]],
  toImageButtonOptions: { format, filename: "figure", scale: format === "png" ? 3 : 1 },
});
const CONFIG = plotConfig("png"); // for scenes in 3D
const FLAT_CONFIG = plotConfig("svg");
const FONT = { family: "system-ui, sans-serif", size: 13, color: "#1d2530" };

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

// In a symbol, what follows an underscore is a subscript.
function addSymbol(parent, symbol) {
  const [base, subscript] = symbol.split("_");
  const element = add(parent, "var", base);
  if (subscript) add(element, "sub", subscript);
}

function fill(id, rows, header = null) {
  const table = typeof id === "string" ? byId(id) : id;
  table.replaceChildren();
  for (const [cells, tag] of [...(header ? [[header, "th"]] : []), ...rows.map((row) => [row, "td"])]) {
    const line = add(table, "tr");
    cells.forEach((cell) => add(line, tag, cell));
  }
}

// Rows of words, a symbol and a value.
function fillQuantities(id, rows) {
  fill(id, rows.map(([words, , value]) => [words, "", value]));
  rows.forEach(([, symbol], n) => addSymbol(byId(id).rows[n].cells[1], symbol));
}

function list(id, texts) {
  byId(id).replaceChildren();
  byId(id).hidden = !texts.length;
  texts.forEach((text) => add(byId(id), "li", text));
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const withUnit = (title, unit) => (unit ? `${title} (${unit})` : title);
const powerOfTen = (power) => `10${[...String(power)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c])).join("")}`;
const readsInFull = (size) => size >= 1e-3 && size < 1e5;

function brief(value) {
  const size = Math.abs(value);
  if (!size) return "0";
  const [digits, power] = value.toExponential(2).replace(/^-/, "−").split("e");
  if (readsInFull(size)) {
    return (size < 999.5 ? value.toPrecision(3) : String(Number(value.toPrecision(3)))).replace("-", "−");
  }
  return `${digits} × ${powerOfTen(Number(power))}`;
}

function flatAxis(title, more = {}) {
  const frame = { showline: true, mirror: true, ticks: "outside", linecolor: "#5b6673" };
  const powers = { exponentformat: "power", minexponent: 4 };
  return { title: { text: title }, zeroline: false, automargin: true, ...frame, ...powers, ...more };
}

function flatLayout(xaxis, yaxis, more = {}) {
  return { xaxis, yaxis, font: FONT, margin: { l: 60, r: 22, t: 25, b: 50 }, showlegend: false, ...more };
}

function surface([x, y, z], [i, j, k]) {
  const lightposition = { x: -50, y: 110, z: 0 }; // above the viewer's left shoulder
  const lighting = { ambient: 0.48, diffuse: 0.56, specular: 0.05, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };
  return { type: "mesh3d", x, y, z, i, j, k, color: "#d6be96", flatshading: true, lighting, lightposition, hoverinfo: "skip" };
}

// A unit sphere of `rings` bands of latitude.
function ball(rings) {
  const around = 2 * rings;
  const [points, faces] = [[], []];
  for (let ring = 0; ring <= rings; ring++) {
    for (let n = 0; n < around; n++) {
      const [polar, turn] = [(Math.PI * ring) / rings, (2 * Math.PI * n) / around];
      points.push([Math.sin(polar) * Math.cos(turn), Math.sin(polar) * Math.sin(turn), Math.cos(polar)]);
      const [here, next] = [ring * around + n, ring * around + ((n + 1) % around)];
      if (ring > 0 && ring < rings) faces.push([here, here + around, next]);
      if (ring < rings - 1) faces.push([next, here + around, next + around]);
    }
  }
  return { points, faces };
}

// A picture as triangles, about `budget` of them if it holds spheres, each with `copies` points.
function meshOf(picture, budget = 150000) {
  if (!picture.spheres) return { points: picture.points, faces: picture.faces, copies: 1 };
  const radii = picture.spheres[3];
  const fewest = radii.length > 6000 ? 2 : 3; // rings; so many spheres are each a pixel or two wide
  const unit = ball(Math.max(fewest, Math.min(16, Math.floor(Math.sqrt(budget / radii.length / 4)))));
  const copies = unit.points.length;
  const points = [0, 1, 2].map((axis) =>
    radii.flatMap((radius, n) => unit.points.map((point) => picture.spheres[axis][n] + radius * point[axis])));
  const faces = [0, 1, 2].map((corner) => radii.flatMap((_, n) => unit.faces.map((face) => face[corner] + n * copies)));
  return { points, faces, copies };
}

// The wall z = 0, across the ranges of x and y.
function floor([[left, right], [front, back]]) {
  const corners = { x: [left, right, right, left], y: [front, front, back, back], z: [0, 0, 0, 0] };
  return { type: "mesh3d", ...corners, i: [0, 0], j: [1, 2], k: [2, 3], color: "#aeb8c4", hoverinfo: "skip" };
}
