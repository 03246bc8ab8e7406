// The flat charts. Each is given the result, the previous result (or null) and the number of the feed.
// The colours are Okabe and Ito's, and no two traces differ by colour alone.

const BLUE = "#0072b2", RED = "#d55e00", INK = "#1c2430", GHOST = "#c3c9d1", GRID = "#e3e7ec";
const FONT = { family: "system-ui, sans-serif", size: 11, color: INK };
const SOLVED = { color: BLUE, width: 2 };
const THEORY = { color: INK, width: 1.3, dash: "5px,4px" };
const PREVIOUS = { color: GHOST, width: 4 };
const CONFIG = { displayModeBar: false, showTips: false, responsive: true };

const byId = (id) => document.getElementById(id);
const known = (values) => values.filter((value) => value !== null);

// Plotly reads a little HTML in its labels, links included.
const asText = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function draw(id, traces, layout) {
  const shared = { font: FONT, showlegend: false, dragmode: false, hovermode: "closest" };
  return Plotly.react(byId(id), traces.filter(Boolean), { ...shared, ...layout }, CONFIG);
}

const line = (points, style, hover) => ({
  ...points, mode: "lines", line: style,
  ...(hover ? { hovertemplate: `${hover}<extra></extra>` } : { hoverinfo: "skip" }),
});

const dots = (points, marker) => ({ ...points, mode: "markers", marker: { size: 8, ...marker }, hoverinfo: "skip" });

function axes(xTitle, yTitle, x, y) {
  const axis = (text) => ({
    title: { text, standoff: 6 }, gridcolor: GRID, zerolinecolor: "#98a2b0", fixedrange: true, exponentformat: "power",
  });
  return {
    margin: { l: 56, r: 14, t: 8, b: 40, autoexpand: false },
    xaxis: { ...axis(xTitle), ...x }, yaxis: { ...axis(yTitle), ...y },
  };
}

const sweepAxes = ({ megahertz }, yTitle, y) =>
  axes("Frequency, MHz", yTitle, { range: [megahertz[0], megahertz.at(-1)] }, y);

function swrScale(values, marked) {
  // In coarse steps, so that the scale holds still under a slider.
  const lowest = Math.min(...known(values)), highest = Math.max(...known(values));
  const wanted = Math.min(highest, Math.max(4 * lowest, marked), 1e12);
  const top = [2, 3, 5, 10, 30].find((step) => step >= wanted) ?? 10 ** Math.ceil(Math.log10(wanted));
  const ticks = top <= 3 ? [1, 1.2, 1.5, 2, 2.5, 3] : top <= 100 ? [1, 1.5, 2, 3, 5, 10, 20, 30, 50, 100] : undefined;
  return { type: "log", range: [-0.005, Math.log10(top) + 0.005], tickvals: ticks };
}

function drawSwr(result, ghost, feed) {
  const { megahertz: x, focus, theory } = result, { swr, bands } = result.ports[feed];
  return draw("swr", [
    ...bands.map(([low, high]) => ({
      ...line({ x: [low, low, high, high], y: [1, 2, 2, 1] }, { width: 0 }),
      fill: "toself", fillcolor: "#0072b21f",
    })),
    ghost && line({ x: ghost.megahertz, y: ghost.ports[feed].swr }, PREVIOUS),
    line({ x, y: swr }, SOLVED, "%{x:.6~g} MHz<br>SWR %{y:.2f}"),
    theory && line({ x, y: theory.port.swr }, THEORY, "Theory, %{x:.6~g} MHz<br>SWR %{y:.2f}"),
    dots({ x: [x[focus]], y: [swr[focus]] }, { color: BLUE }),
  ], sweepAxes(result, "SWR", swrScale(swr, swr[focus])));
}

function drawImpedance(result, ghost, feed) {
  const { megahertz: x, focus, theory } = result, port = result.ports[feed];
  const edge = (part, sign) => port[part].map((ohms, index) => ohms + sign * port.error[index]);
  const traces = (part, name, color) => [
    {
      ...line({ x: [...x, ...[...x].reverse()], y: [...edge(part, 1), ...edge(part, -1).reverse()] }, { width: 0 }),
      fill: "toself", fillcolor: `${color}40`,
    },
    ghost && line({ x: ghost.megahertz, y: ghost.ports[feed][part] }, PREVIOUS),
    line({ x, y: port[part] }, { color, width: 2 }, `%{x:.6~g} MHz<br>${name} = %{y:.4~g} Ω`),
    theory && line({ x, y: theory.port[part] }, { ...THEORY, color }, `Theory<br>${name} = %{y:.4~g} Ω`),
  ];
  // The scale is the solver's: theory runs off to infinity at whole wavelengths.
  const all = known([...port.r, ...port.x, 0]), low = Math.min(...all), high = Math.max(...all);
  const room = 0.15 * (high - low), [r, jx] = [port.r[focus], port.x[focus]];
  return draw("impedance", [...traces("r", "R", BLUE), ...traces("x", "X", RED), {
    ...dots({ x: [x[focus], x[focus]], y: [r, jx] }, { color: [BLUE, RED], symbol: ["circle", "square"] }),
    mode: "markers+text", text: ["R", "X"], textfont: { size: 13 }, cliponaxis: false,
    textposition: r >= jx ? ["top center", "bottom center"] : ["bottom center", "top center"],
  }], sweepAxes(result, "Ohms", { range: [low - room, high + room] }));
}

function drawSmith(result, ghost, feed) {
  const { z0, focus, theory } = result, port = result.ports[feed];
  const locus = ({ r, x }) => {
    const scaled = (values) => values.map((ohms) => ohms === null ? null : ohms / z0);
    return { type: "scattersmith", real: scaled(r), imag: scaled(x) };
  };
  const at = (index) => locus({ r: [port.r[index]], x: [port.x[index]] });
  const customdata = result.megahertz.map((megahertz, index) => [megahertz, port.r[index], port.x[index]]);
  const steps = [0.2, 0.5, 1, 2, 5], axis = { gridcolor: GRID, linecolor: "#98a2b0", ticks: "" };
  return draw("smith", [
    ghost && line(locus(ghost.ports[feed]), PREVIOUS),
    line({ ...locus(port), customdata }, SOLVED,
      "%{customdata[0]:.6~g} MHz<br>R = %{customdata[1]:.4~g} Ω<br>X = %{customdata[2]:.4~g} Ω"),
    theory && line(locus(theory.port), THEORY),
    dots(at(0), { color: "#fff", line: { color: BLUE, width: 1.5 } }),
    dots(at(focus), { color: BLUE }),
  ], {
    margin: { l: 30, r: 30, t: 22, b: 22, autoexpand: false },
    smith: { realaxis: { ...axis, tickvals: steps, tickangle: 0 }, imaginaryaxis: { ...axis, tickvals: [...steps, ...steps.map((x) => -x)] } },
  });
}

function drawCut(plane, result, ghost) {
  const cut = result.cuts[plane], [floor, top] = result.scale;
  const ring = ({ angles, gain }) => ({ type: "scatterpolar", theta: angles, r: gain.map((dbi) => Math.max(dbi, floor)) });
  const comparable = ghost && ghost.cuts[plane].half === cut.half;
  return draw(plane, [
    comparable && line(ring(ghost.cuts[plane]), PREVIOUS),
    line({ ...ring(cut), customdata: cut.readings }, SOLVED, "%{customdata:.1~f}°<br>%{r:.2f} dBi"),
    result.theory && line(ring(result.theory.cuts[plane]), THEORY),
    dots(ring(cut.half_power), { color: "#fff", line: { color: BLUE, width: 1.5 }, size: 7 }),
  ], {
    margin: { l: 42, r: 42, t: 26, b: 26, autoexpand: false },
    polar: {
      sector: cut.half ? [0, 180] : [0, 360],
      radialaxis: {
        range: [floor, top], tickvals: [30, 20, 10, 0].map((down) => 10 * Math.floor(top / 10) - down),
        angle: cut.half ? 0 : cut.quiet_angle,
        tickangle: cut.half ? 0 : cut.quiet_angle, tickfont: { size: 10, color: "#566170" },
        gridcolor: GRID, showline: false, ticks: cut.half ? "outside" : "", tickcolor: "#98a2b0",
      },
      angularaxis: {
        tickvals: cut.ticks.map((angle) => (angle + 360) % 360),
        ticktext: cut.tick_labels.map((label) => label.replace("\n", "<br>")),
        gridcolor: GRID, linecolor: "#98a2b0", tickcolor: "#98a2b0", ticks: "outside", ticklen: 4,
      },
    },
  });
}

function drawCurrents({ currents }) {
  const { distance: x, milliamperes: y, theory } = currents;
  return draw("currents", [
    line({ x, y }, SOLVED, "%{x:.4~g} m<br>%{y:.4~g} mA"),
    theory && line({ x, y: theory }, THEORY),
  ], axes("Distance along the wires, m", "Current, mA", {}, { rangemode: "tozero" }));
}
