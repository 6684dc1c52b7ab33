const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { objectives, settings } = data;
const limitInputs = [...document.querySelectorAll(".limit input")];
const fields = [...document.querySelectorAll("input, select")];
// With the fields, this is all of the page's state: the SPEC of a point that was chosen by hand.
let chosen = null;

// The files hold no path, so that a run can be moved. The page knows where it lies.
function fromThisFolder(command) {
  if (location.protocol !== "file:") return command;
  const path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "").replace(/^\/(?=[a-z]:)/i, "");
  const folder = location.host ? `//${location.host}${path}` : path;
  let word = /^[\w./:-]+$/.test(folder) ? folder : `"${folder}"`;
  if (path.startsWith("/") && /["`$!\\]/.test(folder)) word = `'${folder.replaceAll("'", `'"'"'`)}'`;
  return command.replace(/(?<= tuner pick | --presets )RUN(?= )/, () => word);
}

function remember() {
  history.replaceState({ chosen, values: fields.map((field) => field.value) }, "");
}

function lowest(items, value) {
  return items.reduce((best, item) => (value(item) < value(best) ? item : best));
}

// A comma is a decimal sign, unless it parts thousands as this page does. NaN if it is no number.
function typedNumber(text) {
  const digits = text.trim().replace(/\s*[%h]$/, "");
  const plain = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits) ? digits.replaceAll(",", "") : digits.replace(",", ".");
  return /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
}

// The limits that are filled in. `most` is NaN for one that cannot be read.
function typedLimits() {
  return limitInputs.flatMap((input, column) => {
    const { label, factor } = objectives[column];
    const typed = typedNumber(input.value);
    const most = factor === 100 && typed > 100 ? NaN : typed / factor;
    return input.value.trim() ? [{ column, label, typed, most }] : [];
  });
}

// How far figures are past the limits, as shares of them; 0 if they meet them.
function miss(figures, limits) {
  const past = ({ column, most }) => Math.max(figures[column] - most - 1e-12 * Math.abs(most), 0) / (Math.abs(most) || 1);
  return limits.reduce((sum, limit) => sum + past(limit), 0);
}

// As `pick` ranks: by one objective if it is given, and then by the distance from the ideal point.
function best(candidates, column, scale) {
  const value = (setting) => (column < 0 ? 0 : Number(setting.ranked[column].toPrecision(12)));
  const least = value(lowest(candidates, value));
  const distance = ({ ranked }) => scale.reduce((sum, [low, high], at) => (
    sum + (Math.max(ranked[at] - low, 0) / (high - low || Math.max(Math.abs(low), 1e-9))) ** 2
  ), 0);
  return lowest(candidates.filter((setting) => value(setting) === least), distance);
}

// The setting that the fields stand for, and sentences that say why.
function selection(front, offered, limits) {
  const column = byId("minimize").selectedIndex - 1;
  const meeting = offered.filter((setting) => !miss(setting.shown, limits));
  const asRead = limits.map(({ label, typed }) => `${label} at most ${typed}`).join(" and ");
  const count = limits.length ? `Settings with ${asRead}: ${meeting.length} of ${offered.length}. ` : "";
  const clicked = settings.find((setting) => setting.spec === chosen);
  if (clicked) {
    return [clicked, `${count}The setting that you chose is ringed.${miss(clicked.shown, limits) ? " It is past your limits." : ""}`];
  }
  if (!meeting.length) return [lowest(offered, (setting) => miss(setting.shown, limits)), `${count}The nearest miss is ringed.`];
  if (limits.length || column >= 0) {
    const aim = column < 0 ? "best balance" : `lowest ${objectives[column].label.replace(/ \((%|h)\)$/, "")}`;
    return [best(meeting, column, front.scale), `${count}The one with the ${aim} is ringed.`];
  }
  const usual = settings[front.best] ?? best(offered, column, front.scale);
  const isRecommended = usual === settings[data.fronts[""].best];
  return [usual, isRecommended ? "The recommended setting is ringed." : "This rule's own best balance is ringed."];
}

// As `pick` says it.
function chanceInWords({ books, shown }, limits) {
  if (!limits.length || !books || miss(shown, limits)) return "";
  const held = books.filter((book) => !miss(book, limits)).length;
  const percent = ((100 * held) / books.length).toLocaleString("en-US", { maximumFractionDigits: 0, roundingMode: "halfEven" });
  const holds = limits.length > 1 ? "limits hold" : "limit holds";
  const said = `${holds} in ${held} of ${books.length} held-out book${books.length > 1 ? "s" : ""}: a chance of ${percent} %.`;
  return held < data.likely * books.length ? `Warning: the ${said} Pick with tighter limits, to be safer.` : `The ${said}`;
}

// Everything is drawn from the fields and from `chosen`, so that nothing can disagree with them.
function render() {
  remember();
  const front = data.fronts[byId("rule").value];
  const offered = front.offered.map((place) => settings[place]);
  const unread = typedLimits().filter(({ most }) => Number.isNaN(most));
  const limits = typedLimits().filter(({ most }) => !Number.isNaN(most));
  const [ringed, sentence] = selection(front, offered, limits);
  const refusals = unread.map(({ label }) => `The limit on ${label} cannot be read, and is not used.`);
  byId("matches").textContent = sentence;
  byId("chance").textContent = [...refusals, chanceInWords(ringed, limits)].join(" ").trim();
  describe(ringed);
  const points = drawFront(offered, ringed, limits);

  const svg = byId("front-chart").firstChild;
  svg.onclick = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distance = (point) => Math.hypot(point.cx - at.x, point.cy - at.y);
    const nearest = lowest(points, distance);
    if (distance(nearest) < 25) choose(nearest.setting);
  };
  byId("front-chart").onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const isStop = ({ setting }) => setting === ringed || (offered.includes(setting) && !miss(setting.shown, limits));
    const inTurn = points.filter(isStop).sort((a, b) => a.cx - b.cx);
    choose(inTurn.at((inTurn.findIndex((point) => point.setting === ringed) + step) % inTurn.length).setting);
  };
}

function choose(setting) {
  chosen = setting.spec;
  render();
}

// Returns where each setting lies in the picture.
function drawFront(offered, ringed, limits) {
  const starred = settings.filter((setting) => setting.stars.length && (!byId("rule").value || offered.includes(setting)));
  const baselines = new Map(data.baselines.map(({ place, label }) => [settings[place], label]));
  const shown = [...new Set([...offered, ...starred, ...baselines.keys(), ringed])];
  const columns = [byId("x").selectedIndex, byId("y").selectedIndex];
  const value = (setting, column) => setting.shown[column] * objectives[column].factor;
  const axes = columns.map((column) => axisFor(objectives[column].label, shown.map((setting) => value(setting, column))));
  byId("front-chart").replaceChildren();
  const frame = chart(byId("front-chart"), ...axes, 700, 380);
  const points = shown.map((setting) => ({ setting, ...frame.place(...columns.map((column) => value(setting, column))) }));
  const { svg } = frame;
  for (const { setting, cx, cy } of points.filter((point) => offered.includes(point.setting))) {
    const kinds = ["dot", setting.safe && "safe", miss(setting.shown, limits) && "outside"];
    add(svg, "circle", { cx, cy, r: 4, fill: data.colours[setting.rule] ?? "#9a9a9a", class: kinds.filter(Boolean).join(" ") });
  }
  const labels = [];
  for (const point of points) {
    const names = starred.includes(point.setting) ? [...point.setting.stars] : [];
    if (names.length) star(svg, point);
    if (baselines.has(point.setting)) {
      cross(svg, point);
      names.unshift(baselines.get(point.setting));
    }
    if (names.length) labels.push({ ...point, text: names.join(", ") });
    if (point.setting === ringed) add(svg, "circle", { class: "ring", r: 11, cx: point.cx, cy: point.cy });
  }
  labelPoints(frame, labels);
  byId("front-legend").replaceChildren();
  for (const rule of new Set(offered.map((setting) => setting.rule))) {
    add(byId("front-legend"), "span", {}, `● ${rule}`).style.color = data.colours[rule] ?? "#9a9a9a";
  }
  return points;
}

function describe(setting) {
  byId("detail-title").textContent = setting.presets.length ? `Preset ${setting.presets.join(", ")}` : `A setting of ${setting.rule}`;
  byId("save-command").textContent = fromThisFolder(setting.save);
  byId("plan-command").textContent = fromThisFolder(setting.plan);
  const columns = [["ringed", setting], ...data.baselines.map(({ name, place }) => [name, settings[place]])];
  const table = byId("detail");
  table.replaceChildren();
  const header = add(table, "tr");
  for (const title of ["", ...columns.map(([name]) => name)]) add(header, "th", { class: "number" }, title);
  [...objectives.map(({ label }) => label.replace(" (%)", "")), ...data.groups].forEach((label, place) => {
    const row = add(table, "tr");
    add(row, "td", {}, label);
    for (const [, { texts }] of columns) add(row, "td", { class: "number" }, texts[place]);
  });
}

function drawParameter(container, rule, parameter) {
  container.replaceChildren();
  const [low, high] = parameter.range;
  const range = parameter.log ? [low / 1.1, high * 1.1] : extent([low, high]);
  objectives.forEach(({ label, factor }, column) => {
    const scores = rule.scores.map((row) => row[column] * factor);
    // The view leaves out the worst tenth of the settings that are off the rule's front.
    const others = scores.slice(0, rule.first_on_front).sort((a, b) => a - b);
    const kept = [...others.slice(0, Math.ceil(0.9 * others.length)), ...scores.slice(rule.first_on_front)];
    const x = { label: parameter.name, range, log: parameter.log, words: parameter.words };
    const { svg, place } = chart(container, x, { label, range: extent(kept) }, 340, 230);
    scores.forEach((score, index) => {
      const at = parameter.values[index] !== null && place(parameter.values[index], score);
      const fill = index < rule.first_on_front ? "#cfcfcf" : data.colours[rule.name];
      if (at) add(svg, "circle", { ...at, r: 2.2, fill });
    });
  });
}

function drawProgress() {
  const { label, points } = data.convergence;
  const [x, y] = ["evaluations", label].map((name, column) => (
    { label: name, range: extent([...(column && !byId("explore") ? [] : [0]), ...points.map((point) => point[column])]) }
  ));
  const { svg, place } = chart(byId("progress-chart"), x, y, 1000, 280);
  const corners = points.map((point) => Object.values(place(...point)).join(","));
  add(svg, "polyline", { points: corners.join(" "), fill: "none", stroke: "#1f6fb2", "stroke-width": 2.5 });
}

async function copy(button) {
  const code = button.previousElementSibling;
  let copied = true;
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch {
    getSelection().selectAllChildren(code); // some browsers deny the clipboard to a local file
    copied = document.execCommand("copy");
  }
  button.textContent = copied ? "Copied" : "Press Ctrl-C";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

function setUpExploring() {
  for (const id of ["x", "y", "minimize"]) {
    for (const { name, label } of objectives) add(byId(id), "option", { value: name }, label);
  }
  byId("y").selectedIndex = Math.min(2, objectives.length - 1);
  for (const id of ["x", "y"]) byId(id).oninput = render;
  for (const field of [...limitInputs, byId("minimize"), byId("rule")]) {
    field.oninput = () => {
      chosen = null;
      render();
    };
  }
}

for (const button of document.querySelectorAll(".copy")) button.onclick = () => copy(button);
for (const code of document.querySelectorAll("#answer-command, #export .command code")) {
  code.textContent = fromThisFolder(code.textContent);
}
const parameterSelects = document.querySelectorAll("select.parameter");
parameterSelects.forEach((select, index) => {
  const rule = data.effects[index];
  for (const { name } of rule.parameters) add(select, "option", {}, name);
  select.onchange = () => {
    remember();
    drawParameter(select.closest("details").querySelector(".multiples"), rule, rule.parameters[select.selectedIndex]);
  };
});
if (byId("explore")) setUpExploring();
// After Back or a reload, the fields are as they were left, unless the page was rebuilt since.
if (history.state?.values?.length === fields.length) {
  chosen = history.state.chosen;
  fields.forEach((field, place) => {
    const value = history.state.values[place];
    if (!field.options || [...field.options].some((option) => option.value === value)) field.value = value;
  });
}
for (const select of parameterSelects) select.onchange();
if (byId("explore")) render();
drawProgress();
