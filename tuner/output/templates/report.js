const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { objectives, settings } = data;
const limitInputs = [...document.querySelectorAll(".limit input")];
const fields = [...document.querySelectorAll("#explore input, #explore select")];
// With the fields, this is all of the page's state: the SPEC of a point that was chosen by hand.
let chosen = null;

// The files hold no path, so that a run can be moved. The page knows where it lies.
function fromThisFolder(command) {
  if (location.protocol !== "file:") return command;
  const path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "").replace(/^\/(?=[a-z]:)/i, "");
  const folder = location.host ? `//${location.host}${path}` : path;
  let word = /^[\w./:-]+$/.test(folder) ? folder : `"${folder}"`;
  if (path.startsWith("/") && /["`$!\\]/.test(folder)) word = `'${folder.replaceAll("'", `'"'"'`)}'`;
  return command.replace(" --presets RUN ", () => ` --presets ${word} `);
}

function figure(column, value) {
  if (objectives[column].factor === 100) return `${(100 * value).toFixed(1)} %`;
  const size = Math.abs(value);
  if (0 < size && size < 1) return value.toPrecision(3);
  const digits = size >= 1000 ? 0 : size >= 10 ? 1 : 2;
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

// A chart of the chosen objectives, and where each of these settings lies in it.
function objectiveChart(container, shown, inView, width, height) {
  const basis = byId("basis").value;
  const columns = [byId("x").selectedIndex, byId("y").selectedIndex];
  const scored = shown.filter((setting) => setting[basis]);
  const value = (setting, column) => setting[basis][column] * objectives[column].factor;
  const axes = columns.map((column) => {
    const { label, view } = objectives[column];
    const all = byId("zoom-out").checked;
    const values = scored.filter((each) => all || inView.includes(each)).map((each) => value(each, column));
    const [low, high] = extent(values);
    return { label, range: all || byId("rule").value ? [low, high] : [Math.min(low, view[0]), Math.max(high, view[1])] };
  });
  container.replaceChildren();
  const frame = chart(container, ...axes, width, height);
  const placed = scored.map((setting) => ({ setting, ...frame.place(...columns.map((c) => value(setting, c))) }));
  return [frame, placed.filter((point) => "cx" in point)];
}

function lowest(items, value) {
  return items.reduce((best, item) => (value(item) < value(best) ? item : best));
}

function shownFront() {
  const rule = byId("rule").value;
  return settings.filter((setting) => (rule ? setting.own && setting.rule === rule : setting.front));
}

// Each limit that is filled in, as [column, the most allowed].
function limits() {
  const filled = limitInputs.map((input, column) => [column, input.valueAsNumber / objectives[column].factor]);
  return filled.filter(([, limit]) => !Number.isNaN(limit)).map(([column, limit]) => [column, limit + 1e-12 * Math.abs(limit)]);
}

// How far figures are past the limits, as shares of them; 0 if they meet them.
function miss(figures) {
  return limits().reduce((sum, [column, limit]) => sum + Math.max(figures[column] - limit, 0) / (Math.abs(limit) || 1), 0);
}

// The setting that the fields stand for, and a sentence that says why.
function selection(front) {
  const column = byId("minimize").selectedIndex - 1;
  const bySpec = (spec) => settings.find((setting) => setting.spec === spec);
  if (bySpec(chosen)) return [bySpec(chosen), "The setting that you chose is ringed."];
  if (column < 0) {
    const sentence = `${front.length} settings are on this front. The recommended one is ringed.`;
    return [bySpec(data.recommended[byId("rule").value]), sentence];
  }
  const meeting = front.filter((setting) => !miss(setting.training));
  if (!meeting.length) {
    return [lowest(front, (setting) => miss(setting.training)), "No setting meets the limits. The nearest miss is ringed."];
  }
  const lead = limits().length ? `${meeting.length} of ${front.length} settings meet the limits in training. ` : "";
  return [lowest(meeting, (setting) => setting.training[column]), `${lead}The one with the lowest ${plainLabel(column)} is ringed.`];
}

function plainLabel(column) {
  return objectives[column].label.replace(/ \((%|h)\)$/, "");
}

// As `pick` says it.
function chanceInWords({ books, training, reported }) {
  if (!limits().length || !books || miss(training)) return "";
  const held = books.filter((book) => !miss(book)).length;
  const holds = limits().length > 1 ? "limits hold" : "limit holds";
  const chance = `The ${holds} in ${held} of ${books.length} ${data.books}: a chance of ${Math.round((100 * held) / books.length)} %.`;
  const isUnlikely = held < data.likely * books.length;
  if (!isUnlikely && !miss(reported)) return chance;
  const ninthDecile = (column) => books.map((book) => book[column]).sort((a, b) => a - b)[Math.ceil(0.9 * books.length) - 1];
  const safe = limits().map(([column]) => `a ${plainLabel(column)} of ${figure(column, ninthDecile(column))}`);
  const doubt = isUnlikely ? `it is unlikely that the ${holds}` : "the mean is past a limit";
  return `${chance} Warning: ${doubt}. This setting keeps to ${safe.join(" and ")} in 9 books of 10.`;
}

// Everything is drawn from the fields and from `chosen`, so that nothing can disagree with them.
function render() {
  const front = shownFront();
  const [kept, sentence] = selection(front);
  history.replaceState({ chosen, values: fields.map((field) => (field.type === "checkbox" ? field.checked : field.value)) }, "");
  byId("matches").textContent = sentence;
  byId("chance").textContent = chanceInWords(kept);
  describe(kept);

  const isStarred = (setting) => setting.presets.length && (!byId("rule").value || front.includes(setting));
  const shown = settings.filter((setting) => front.includes(setting) || setting === kept || setting.grid || isStarred(setting));
  const [frame, points] = objectiveChart(byId("front-chart"), shown, [...front, kept], 700, 380);
  const { svg } = frame;
  for (const point of points) if (point.setting.grid && !front.includes(point.setting)) square(svg, point);
  for (const { setting, cx, cy } of points.filter((point) => front.includes(point.setting))) {
    add(svg, "circle", { cx, cy, r: 3.5, fill: data.colours[setting.rule], class: miss(setting.training) ? "dot outside" : "dot" });
  }
  const presets = points.filter((point) => isStarred(point.setting));
  for (const point of presets) star(svg, point);
  labelPoints(frame, presets.map((point) => ({ ...point, text: point.setting.presets.join(", ") })));
  for (const { cx, cy } of points.filter((point) => point.setting === kept)) add(svg, "circle", { class: "ring", r: 8, cx, cy });
  byId("front-legend").replaceChildren();
  for (const rule of new Set(front.map((setting) => setting.rule))) {
    add(byId("front-legend"), "span", {}, `● ${rule}`).style.color = data.colours[rule];
  }

  svg.onclick = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distance = (point) => Math.hypot(point.cx - at.x, point.cy - at.y);
    const near = points.filter((point) => distance(point) < 25);
    if (near.length) choose(lowest(near, distance).setting);
  };
  byId("front-chart").onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const inTurn = points.filter(({ setting }) => front.includes(setting) || setting === kept).sort((a, b) => a.cx - b.cx);
    choose(inTurn.at((inTurn.findIndex((point) => point.setting === kept) + step) % inTurn.length).setting);
  };
}

function choose(setting) {
  chosen = setting.spec;
  for (const field of [...limitInputs, byId("minimize")]) field.value = "";
  render();
}

function describe(setting) {
  const kind = setting.front || setting.own ? `A setting of ${setting.rule}` : "A setting of the paper grid";
  byId("detail-title").textContent = setting.presets.length ? `Preset ${setting.presets.join(", ")}` : kind;
  byId("detail-spec").textContent = setting.spec;
  byId("detail-command").textContent = fromThisFolder(setting.command);
  const parts = data.part === "training" ? { training: "training" } : { reported: data.part, training: "training" };
  const table = byId("detail");
  table.replaceChildren();
  const header = add(table, "tr");
  for (const title of ["", ...Object.values(parts)]) add(header, "th", { class: "number" }, title);
  objectives.forEach(({ label }, column) => {
    const row = add(table, "tr");
    add(row, "td", {}, label.replace(" (%)", ""));
    for (const part of Object.keys(parts)) {
      add(row, "td", { class: "number" }, setting[part] ? figure(column, setting[part][column]) : "–");
    }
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
  const last = Math.min(2, objectives.length - 1);
  byId("y").selectedIndex = last;
  if (history.state?.values?.length === fields.length) {
    chosen = history.state.chosen;
    fields.forEach((field, place) => (field[field.type === "checkbox" ? "checked" : "value"] = history.state.values[place]));
  }
  for (const id of ["x", "y", "basis", "zoom-out"]) byId(id).oninput = render;
  for (const field of [...limitInputs, byId("minimize"), byId("rule")]) {
    field.oninput = () => {
      chosen = null;
      if (limits().length && !byId("minimize").value) byId("minimize").selectedIndex = 1 + last;
      render();
    };
  }
  render();
}

for (const button of document.querySelectorAll(".copy")) button.onclick = () => copy(button);
document.querySelectorAll("#parameters details").forEach((details, index) => {
  const rule = data.effects[index];
  const select = details.querySelector("select");
  for (const { name } of rule.parameters) add(select, "option", {}, name);
  select.onchange = () => drawParameter(details.querySelector(".multiples"), rule, rule.parameters[select.selectedIndex]);
  select.onchange();
});
for (const code of document.querySelectorAll("#answer-command, #export .command code")) {
  code.textContent = fromThisFolder(code.textContent);
}
if (byId("explore")) setUpExploring();
drawProgress();
