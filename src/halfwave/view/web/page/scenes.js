// The two 3-D views. They take far longer to draw than the charts, so a slider never waits for them.

const FIRST_EYE = { x: 1.45, y: -1.35, z: 0.8 };

const colourBar = (text) => ({
  title: { text, side: "top" }, thickness: 12, len: 0.6, x: 1, xanchor: "right", outlinewidth: 0, exponentformat: "power",
});

const eyeOf = (id) => byId(id).layout?.scene?.camera?.eye ?? FIRST_EYE;

function drawScene(id, traces, scene) {
  const layout = {
    font: FONT, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 },
    scene: { dragmode: "turntable", camera: { eye: eyeOf(id), center: { x: 0, y: 0, z: -0.08 } }, ...scene },
  };
  // The wheel scrolls the page, as it does everywhere else on it.
  return Plotly.react(byId(id), traces.filter(Boolean), layout, { ...CONFIG, scrollZoom: false });
}

const path = (points, style) => ({ type: "scatter3d", mode: "lines", ...points, line: style, hoverinfo: "skip" });

const sheet = ([left, right], [front, back]) => ({
  type: "mesh3d", x: [left, right, right, left], y: [front, front, back, back], z: [0, 0, 0, 0],
  i: [0, 0], j: [1, 2], k: [2, 3], color: "#a89f8a", opacity: 0.35, hoverinfo: "skip",
});

function drawGeometry({ geometry }) {
  const { x, y, z, milliamperes, limits } = geometry;
  byId("geometry-note").textContent = geometry.note && `${geometry.note}. `;
  const marks = (places, symbol, color) => places.length > 0 && {
    type: "scatter3d", mode: "markers", marker: { symbol, color, size: 4.5 },
    x: places.map(({ at }) => at[0]), y: places.map(({ at }) => at[1]), z: places.map(({ at }) => at[2]),
    text: places.map(({ name }) => asText(name)), hoverinfo: "text",
  };
  const spans = limits.map(([low, high]) => high - low), longest = Math.max(...spans);
  const axis = (index) => ({
    title: { text: `${"xyz"[index]}, m` }, range: limits[index], gridcolor: GRID, zeroline: false, showspikes: false,
    nticks: Math.ceil(1 + 5 * spans[index] / longest),
  });
  return drawScene("geometry", [
    geometry.ground && sheet(limits[0], limits[1]),
    {
      type: "scatter3d", mode: "lines", x, y, z, customdata: milliamperes,
      hovertemplate: "(%{x:.4~g}, %{y:.4~g}, %{z:.4~g}) m<br>%{customdata:.4~g} mA<extra></extra>",
      line: {
        width: 7, color: milliamperes.map((value) => value ?? 0), cmin: 0, cmax: geometry.most_milliamperes,
        colorscale: geometry.colours, showscale: true, colorbar: colourBar("mA"),
      },
    },
    geometry.lines.x.length > 0 && path(geometry.lines, { color: "#566170", width: 3, dash: "dot" }),
    marks(geometry.feeds, "diamond", RED),
    marks(geometry.loads, "square", INK),
  ], {
    xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), aspectmode: "manual",
    aspectratio: Object.fromEntries(spans.map((span, index) => ["xyz"[index], 1.12 * span / longest])),
  });
}

function drawPattern({ pattern }) {
  const { theta, phi, gain, scale: [floor, top], ground } = pattern, radians = Math.PI / 180;
  // The distance from the centre is the gain in dB above the scale's floor.
  const grid = (along) => gain.map((row, i) => row.map((dbi, j) =>
    (dbi - floor) / (top - floor) * along(theta[i] * radians, phi[j] * radians)));
  const reach = 1.2, axis = { visible: false, range: [-1.4, 1.4], showspikes: false };
  const upright = ground ? { ...axis, range: [-0.8, 2] } : axis;
  const arms = { x: [0, reach, null, 0, 0, null, 0, 0], y: [0, 0, null, 0, reach, null, 0, 0], z: [0, 0, null, 0, 0, null, 0, reach] };
  return drawScene("pattern", [
    ground && sheet([-1, 1], [-1, 1]),
    {
      type: "surface", surfacecolor: gain, cmin: floor, cmax: top, colorscale: "Viridis", colorbar: colourBar("dBi"),
      x: grid((t, p) => Math.sin(t) * Math.cos(p)), y: grid((t, p) => Math.sin(t) * Math.sin(p)), z: grid(Math.cos),
      lighting: { ambient: 0.7, diffuse: 0.5, specular: 0.05 }, hoverinfo: "skip",
      contours: { x: { highlight: false }, y: { highlight: false }, z: { highlight: false } },
    },
    { ...path(arms, { color: INK, width: 2 }), mode: "lines+text", text: ["", "x", "", "", "y", "", "", "z"], textfont: { size: 15 } },
  ], { xaxis: axis, yaxis: axis, zaxis: upright, aspectmode: "manual", aspectratio: { x: 1.55, y: 1.55, z: 1.55 } });
}

function steerByKey(event) {
  const step = Math.PI / 12;
  const move = {
    ArrowLeft: [step, 0, 1], ArrowRight: [-step, 0, 1], ArrowUp: [0, -step, 1], ArrowDown: [0, step, 1],
    "+": [0, 0, 0.85], "=": [0, 0, 0.85], "-": [0, 0, 1 / 0.85],
  }[event.key];
  const view = event.currentTarget;
  if (!move || !view.layout || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  const { x, y, z } = eyeOf(view.id), distance = Math.hypot(x, y, z) * move[2];
  const turn = Math.atan2(y, x) + move[0];
  const tilt = Math.max(-1.55, Math.min(1.55, Math.atan2(z, Math.hypot(x, y)) + move[1]));
  const flat = distance * Math.cos(tilt);
  Plotly.relayout(view, { "scene.camera.eye": { x: flat * Math.cos(turn), y: flat * Math.sin(turn), z: distance * Math.sin(tilt) } });
}

for (const view of document.querySelectorAll(".scene")) view.addEventListener("keydown", steerByKey);
