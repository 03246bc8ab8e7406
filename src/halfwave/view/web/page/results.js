// Shows a result, for the report and the workbench alike. Text from a deck is only ever set as textContent.

const DATA = JSON.parse(byId("data").textContent);
const shown = { result: null, ghost: null };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showText(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

// A choice of one is no choice, and is hidden.
function offer(id, names) {
  const select = byId(id), chosen = select.selectedIndex;
  if (JSON.stringify(names) !== JSON.stringify([...select.options].map((option) => option.textContent))) {
    select.replaceChildren(...names.map((name) => new Option(name)));
    select.selectedIndex = chosen > 0 && chosen < names.length ? chosen : 0;
  }
  byId(`${id}-choice`).hidden = names.length < 2;
  return select.selectedIndex;
}

function showComments(comments) {
  byId("comments").textContent = comments;
  byId("comments-section").hidden = !comments.trim();
}

function showWarnings(warnings) {
  byId("warnings").replaceChildren(...warnings.map((text) => element("li", { textContent: text })));
  byId("warnings").hidden = warnings.length === 0;
}

const headline = ({ key, label, value, notes }) => element("div", {},
  element("dt", { textContent: label }),
  element("dd", { id: `${key}-value`, className: "value", textContent: value }),
  ...notes.map((note) => element("dd", { textContent: note })));

// A task posted from an animation frame runs once that frame has been painted.
const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));

async function showResult(result, previous = null) {
  const feed = offer("port", result.ports.map(({ name }) => name)), port = result.ports[feed];
  const ghost = previous?.ports[feed] ? previous : null;
  Object.assign(shown, { result, ghost: previous });
  byId("focus").textContent = result.heading;
  byId("headlines").replaceChildren(...[...port.headlines, ...result.headlines].map(headline));
  byId("key-theory").hidden = !result.theory;
  byId("key-ghost").hidden = !ghost;
  byId("swr-note").textContent = port.band_note;
  byId("smith-note").textContent = `in units of ${result.z0} Ω; ○ is the lowest frequency`;
  for (const plane of ["azimuth", "elevation"]) byId(`${plane}-note`).textContent = result.cuts[plane].note;
  showWarnings(result.warnings);
  // The top row is what the eye follows under a slider, so it does not wait for the second.
  await Promise.all([drawSwr(result, ghost, feed), drawCut("azimuth", result, ghost), drawCut("elevation", result, ghost)]);
  await painted();
  byId("results").dispatchEvent(new Event("toprow"));
  await Promise.all([drawImpedance(result, ghost, feed), drawSmith(result, ghost, feed)]);
}

// Each is drawn once it is in sight, so that views further down the page never hold up a control.
const SCENES = { currents: drawCurrents, geometry: drawGeometry, pattern: drawPattern };
let waitingScenes = null;
const sight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) if (isIntersecting) drawWaitingScene(target);
});

function drawWaitingScene(chart) {
  sight.unobserve(chart);
  if (waitingScenes) SCENES[chart.id](waitingScenes).then(() => chart.classList.toggle("stale", !waitingScenes));
}

function showScenes(scenes, { now = false } = {}) {
  sight.disconnect();
  waitingScenes = scenes;
  for (const chart of Object.keys(SCENES).map(byId)) {
    chart.classList.add("stale");
    if (scenes && now) drawWaitingScene(chart);
    else if (scenes) sight.observe(chart);
  }
}

byId("port").addEventListener("change", () => showResult(shown.result, shown.ghost));
