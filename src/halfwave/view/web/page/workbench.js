// The workbench's controls. The deck's text is the one record of the model: a slider asks the server to
// rewrite its SY value, and the server keeps nothing that the page does not send again.

const PATIENCE_MS = 400; // a request younger than this may finish, or a steady drag would never see a result
const TYPING_MS = 350;
const SETTLE_MS = 300;

const deck = byId("deck");
const client = Math.random().toString(36).slice(2);
const AS_IN_DECK = { sweep: null, frequency: null, ground: null };
const choices = { ...AS_IN_DECK };
const moved = new Map(); // slider values that are not yet in the text
const sliders = new Map();
const timers = {};
let scenes = null, cases = null; // of the result on show, and the names of the deck's cases
let serial = 0, running = null, queued = false, ghost = null, gesture = false, edited = false, dragging = false;

function after(name, milliseconds, action) {
  clearTimeout(timers[name]);
  timers[name] = setTimeout(action, milliseconds);
}

// The ghost is the result from before a drag began: the last frame would hide behind the new one.
function beginGesture() {
  if (!gesture && !byId("hold").checked) ghost = shown.result;
  gesture = true;
}

function change() {
  beginGesture();
  gesture = dragging;
  requestSolve();
}

async function post(path, request, number = ++serial) {
  const body = JSON.stringify({ ...request, client, serial: number });
  try {
    const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    return await response.json();
  } catch {
    return { error: "The server does not answer. Start halfwave serve again, or download the deck to keep it." };
  }
}

function requestSolve() {
  clearTimeout(timers.scenes);
  showScenes(null);
  const wait = running ? running.began + PATIENCE_MS - performance.now() : 0;
  queued = wait > 0;
  if (queued) after("solve", wait, requestSolve);
  else solve();
}

async function solve() {
  clearTimeout(timers.solve);
  clearTimeout(timers.typing);
  queued = false;
  const mine = running = { began: performance.now() };
  const request = {
    text: deck.value, parameters: Object.fromEntries(moved), case: Math.max(byId("case").selectedIndex, 0), ...choices,
  };
  after("status", 250, () => showStatus(shown.result ? "Solving…" : "Solving… The very first run also compiles."));
  const answer = await post("solve", request);
  if (running !== mine) return;
  running = null;
  clearTimeout(timers.status);
  showStatus("");
  const current = deck.value === request.text;
  if (current) adopt(answer, request);
  if (current) showError(answer);
  // The next solve overlaps the drawing of this one.
  if (queued) solve();
  if (!answer.result) return showScenes(running ? null : scenes);
  scenes = null;
  showComments(answer.comments);
  await showResult(answer.result, ghost);
  byId("results").dispatchEvent(new Event("drawn"));
  if (!running) after("scenes", SETTLE_MS, () => fetchScenes(request));
}

async function fetchScenes(request) {
  if (dragging) return after("scenes", SETTLE_MS, () => fetchScenes(request));
  const asked = serial + 1, answer = await post("scenes", request);
  if (asked === serial && answer.scenes) showScenes(scenes = answer.scenes);
}

const showStatus = (text) => { byId("status").textContent = text; };

function adopt(answer, request) {
  if (answer.text === undefined) return;
  if (answer.text !== request.text) {
    setDeck(answer.text);
    edited = true;
  }
  for (const [name, value] of Object.entries(request.parameters)) if (moved.get(name) === value) moved.delete(name);
  showParameters(answer.parameters);
  offer("case", answer.cases);
  if (answer.result) showFrequencies(answer.result);
  // A case is named by its frequencies and its ground. An edit of those takes them back from the controls.
  const renamed = cases !== null && cases !== answer.cases.join();
  cases = answer.cases.join();
  if (renamed && Object.values(choices).some((choice) => choice !== null)) {
    setChoices(AS_IN_DECK);
    queued = true;
  }
}

function showError({ error = "", line = null }) {
  showText("error", error && (shown.result ? `Showing the last good result. ${error}` : error));
  showText("deck-error", line ? error : "");
  deck.setAttribute("aria-invalid", Boolean(line));
  byId("bad-line").hidden = !line;
  byId("bad-line").style.setProperty("--number", line);
  byId("deck-error").onclick = () => goToLine(line);
}

// ---- sliders

function rangeAround(value) {
  const reach = Math.abs(value) / 4 || 1, step = Number(`1e${Math.floor(Math.log10(reach / 100))}`);
  const rounded = (end) => Number((Math.round(end / step) * step).toPrecision(12));
  return { min: rounded(value - reach), max: rounded(value + reach), step };
}

// A box's number, or else its text, such as 66'9" or 7100kHz, which the server reads.
function typed(box) {
  const text = box.value.trim();
  return text !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
}

function bind(range, number, use) {
  range.addEventListener("input", () => {
    number.value = range.value;
    use(range.valueAsNumber);
  });
  number.addEventListener("change", () => {
    if (typed(number) !== "") use(typed(number));
  });
}

function makeSlider({ name, unit, unit_size: size }, index) {
  const { label: title = name, ...limits } = DATA.sliders.find((slider) => slider.name === name) ?? {};
  const label = unit ? `${name}, ${unit}` : title;
  const range = element("input", { type: "range", id: `parameter-${index}`, ...limits });
  const number = element("input", { type: "text", className: "quantity", spellcheck: false, ariaLabel: `${label}, typed` });
  bind(range, number, (value) => {
    moved.set(name, typeof value === "number" ? value * size : value);
    change();
  });
  const row = element("div", { className: "slider" }, element("label", { htmlFor: range.id, textContent: label }), number, range);
  return { row, range, number, key: `${name} ${unit} ${size}` };
}

function showParameters(parameters) {
  const keys = parameters.map(({ name, unit, unit_size: size }) => `${name} ${unit} ${size}`);
  if (keys.join() !== [...sliders.values()].map(({ key }) => key).join()) {
    sliders.clear();
    parameters.forEach((parameter, index) => sliders.set(parameter.name, makeSlider(parameter, index)));
    byId("parameters").replaceChildren(...[...sliders.values()].map(({ row }) => row));
  }
  byId("no-parameters").hidden = keys.length > 0;
  for (const parameter of parameters.filter(({ name }) => !moved.has(name))) {
    const { range, number } = sliders.get(parameter.name), value = parameter.value / parameter.unit_size;
    if (range.min === "" || value < Number(range.min) || value > Number(range.max)) Object.assign(range, rangeAround(value));
    range.value = value;
    fill(number, value);
  }
}

// A box is left alone while somebody is typing in it.
function fill(box, value) {
  if (box !== document.activeElement || box.value === "") box.value = Number(value.toPrecision(9));
}

// ---- frequency and ground

function showFrequencies({ megahertz, focus, points }) {
  const [start, stop] = [megahertz[0], megahertz.at(-1)], range = byId("frequency");
  fill(byId("start"), start);
  fill(byId("stop"), stop);
  fill(byId("count"), points);
  if (queued) return;
  const step = Number(`1e${Math.floor(Math.log10((stop - start) / 100))}`);
  const rounded = (steps) => Number((steps * step).toPrecision(12));
  Object.assign(range, { min: rounded(Math.ceil(start / step - 1e-6)), max: rounded(Math.floor(stop / step + 1e-6)), step });
  range.value = megahertz[focus];
  fill(byId("frequency-number"), megahertz[focus]);
}

function setChoices(changes) {
  Object.assign(choices, changes);
  byId("overridden").hidden = !(choices.sweep || choices.ground);
  byId("ground").value = choices.ground ?? "";
}

function choose(changes) {
  setChoices(changes);
  change();
}

function chooseSweep() {
  const sweep = ["start", "stop", "count"].map((id) => typed(byId(id)));
  const inside = choices.frequency >= sweep[0] && choices.frequency <= sweep[1];
  if (!sweep.includes("")) choose({ sweep, frequency: inside ? choices.frequency : null });
}

// ---- the deck

function numberLines() {
  const count = deck.value.split("\n").length;
  if (byId("gutter").dataset.count === String(count)) return;
  byId("gutter").dataset.count = count;
  byId("gutter").textContent = Array.from({ length: count }, (_, index) => index + 1).join("\n");
}

function setDeck(text) {
  const { scrollTop, scrollLeft, selectionStart, selectionEnd } = deck;
  deck.value = text;
  Object.assign(deck, { selectionStart, selectionEnd, scrollTop, scrollLeft });
  numberLines();
}

function goToLine(number) {
  const lines = deck.value.split("\n"), start = lines.slice(0, number - 1).reduce((sum, text) => sum + text.length + 1, 0);
  deck.focus();
  deck.setSelectionRange(start, start + (lines[number - 1] ?? "").length);
  deck.scrollTop = (number - 3) * parseFloat(getComputedStyle(deck).lineHeight);
}

// The server puts the text back into the file's own bytes. Without it, the text is still saved, as UTF-8.
async function download() {
  const text = deck.value, { base64 } = await post("download", { text }, serial);
  const content = base64 === undefined
    ? text.replaceAll("\n", DATA.newline)
    : Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const file = new Blob([content], { type: "text/plain" });
  const link = element("a", { href: URL.createObjectURL(file), download: DATA.file });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  edited = false;
}

deck.addEventListener("input", () => {
  edited = true;
  moved.clear();
  numberLines();
  after("typing", TYPING_MS, change);
});
deck.addEventListener("scroll", () => {
  byId("gutter").scrollTop = deck.scrollTop;
  byId("bad-line").style.setProperty("--scroll", `${deck.scrollTop}px`);
});

addEventListener("pointerdown", ({ target }) => { dragging = target.type === "range"; });
for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => { dragging = gesture = false; });
addEventListener("beforeunload", (event) => { if (edited) event.preventDefault(); });

bind(byId("frequency"), byId("frequency-number"), (frequency) => choose({ frequency }));
for (const id of ["start", "stop", "count"]) byId(id).addEventListener("change", chooseSweep);
byId("ground").append(...DATA.grounds.map(([value, label]) => new Option(label, value)));
byId("ground").addEventListener("change", ({ target }) => choose({ ground: target.value || null }));
byId("revert").addEventListener("click", () => choose(AS_IN_DECK));
byId("case").addEventListener("change", () => choose({ frequency: null }));
byId("hold").addEventListener("change", ({ target }) => { if (target.checked) ghost = shown.result; });
byId("download").addEventListener("click", download);

if (matchMedia("(width < 50rem)").matches) for (const panel of document.querySelectorAll("aside details")) panel.open = false;
setDeck(DATA.text.replaceAll("\r\r\n", "\n")); // one line end, which a textarea would take for two
solve();
