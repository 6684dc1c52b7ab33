const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { objectives, settings } = data;
const front = settings.filter((setting) => setting.front);
const limitInputs = [...document.querySelectorAll(".limit input")];
const hiddenRules = new Set();
let kept = settings.find((setting) => setting.spec === data.recommended);
let drawn = [];
let ring;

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
  return value.toLocaleString("en-US", Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
}

// A chart of the chosen objectives, and where each of these settings lies in it.
function objectiveChart(container, shown, width, height) {
  const basis = byId("basis").value;
  const columns = [byId("x").selectedIndex, byId("y").selectedIndex];
  const scored = shown.filter((setting) => setting[basis]);
  const value = (setting, column) => setting[basis][column] * objectives[column].factor;
  const axes = columns.map((column) => {
    const { label, view } = objectives[column];
    const all = byId("zoom-out").checked;
    const values = scored.filter((each) => all || each.front).map((each) => value(each, column));
    const [low, high] = extent(values);
    return { label, range: all ? [low, high] : [Math.min(low, view[0]), Math.max(high, view[1])] };
  });
  container.replaceChildren();
  const frame = chart(container, ...axes, width, height);
  const placed = scored.map((setting) => ({ setting, ...frame.place(...columns.map((c) => value(setting, c))) }));
  return [frame, placed.filter((point) => "cx" in point)];
}

// How far a setting is past the limits, in spans of the front; 0 if it meets them.
const spans = objectives.map((_, column) => {
  const [low, high] = extent(front.map((setting) => setting.training[column]));
  return high - low;
});
function miss(setting) {
  return limitInputs.reduce((sum, input, column) => {
    const limit = input.value === "" ? Infinity : Number(input.value) / objectives[column].factor;
    return sum + Math.max(setting.training[column] - limit - 1e-12 * Math.abs(limit), 0) / spans[column];
  }, 0);
}

function drawFront() {
  const shown = settings.filter((setting) => setting.front || setting.grid || setting.presets.length);
  const [frame, points] = objectiveChart(byId("front-chart"), shown, 700, 460);
  const { svg } = frame;
  for (const point of points) if (point.setting.grid && !point.setting.front) square(svg, point);
  for (const { setting, cx, cy } of points.filter((point) => point.setting.front)) {
    const fill = data.colours[setting.rule];
    add(svg, "circle", { cx, cy, r: 3.5, fill, class: miss(setting) ? "dot outside" : "dot" });
  }
  const presets = points.filter((point) => point.setting.presets.length);
  for (const point of presets) star(svg, point);
  labelPoints(frame, presets.map((point) => ({ ...point, text: point.setting.presets.join(", ") })));
  ring = add(svg, "circle", { class: "ring", r: 8 });
  drawn = points;
  const nearest = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distance = (point) => Math.hypot(point.cx - at.x, point.cy - at.y);
    const near = points.filter((point) => distance(point) < 25);
    return near.length ? lowest(near, distance).setting : kept;
  };
  svg.onpointermove = (event) => describe(nearest(event));
  svg.onpointerleave = () => describe(kept);
  svg.onclick = (event) => describe((kept = nearest(event)));
  describe(kept);
}

function lowest(items, value) {
  return items.reduce((best, item) => (value(item) < value(best) ? item : best));
}

function describe(setting) {
  const point = drawn.find((each) => each.setting === setting) ?? { cx: -99, cy: -99 };
  ring.setAttribute("cx", point.cx);
  ring.setAttribute("cy", point.cy);
  const kind = setting.front ? "A setting on the front" : "A setting of the paper grid";
  byId("detail-title").textContent = setting.presets.length ? `Preset ${setting.presets.join(", ")}` : kind;
  byId("detail-spec").textContent = setting.spec;
  byId("detail-rule").textContent = `${setting.rule}: the whole SPEC`;
  byId("detail-command").textContent = fromThisFolder(setting.command);
  const parts = data.heldOut ? { holdout: "held-out", training: "training" } : { training: "training" };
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

function applyLimits() {
  const meeting = front.filter((setting) => !miss(setting));
  const column = byId("minimize").selectedIndex;
  kept = meeting.length ? lowest(meeting, (setting) => setting.training[column]) : lowest(front, miss);
  byId("matches").textContent = meeting.length
    ? `${meeting.length} of ${front.length} settings meet the limits. The best of them is ringed.`
    : "No setting meets the limits. The nearest miss is ringed.";
  drawFront();
}

function drawRules() {
  if (!byId("rules-chart")) return;
  const shown = settings.filter((setting) => setting.grid || setting.own || setting.front);
  const [{ svg }, points] = objectiveChart(byId("rules-chart"), shown, 1000, 420);
  for (const point of points) if (point.setting.grid) add(square(svg, point), "title", {}, point.setting.spec);
  for (const { setting, cx, cy } of points.filter(({ setting }) => setting.own && !hiddenRules.has(setting.rule))) {
    const dot = add(svg, "circle", { cx, cy, r: 3.5, fill: data.colours[setting.rule], opacity: 0.8 });
    add(dot, "title", {}, setting.spec);
  }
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
    const x = { label: parameter.name, range, log: parameter.log };
    const { svg, place } = chart(container, x, { label, range: extent(kept) }, 340, 230);
    scores.forEach((score, index) => {
      const at = place(parameter.values[index], score);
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
  byId("y").selectedIndex = byId("minimize").selectedIndex = Math.min(2, objectives.length - 1);
  for (const id of ["x", "y", "basis", "zoom-out"]) byId(id).onchange = () => [drawFront(), drawRules()];
  for (const input of [...limitInputs, byId("minimize")]) input.oninput = applyLimits;
  for (const { name } of data.effects) {
    const label = add(byId("rules-legend"), "label");
    const box = add(label, "input", { type: "checkbox", checked: "" });
    box.style.accentColor = data.colours[name];
    label.append(` ${name}`);
    box.onchange = () => {
      hiddenRules[box.checked ? "delete" : "add"](name);
      drawRules();
    };
  }
  for (const rule of new Set(front.map((setting) => setting.rule))) {
    add(byId("front-legend"), "span", {}, `● ${rule}`).style.color = data.colours[rule];
  }
  byId("matches").textContent = `${front.length} settings are on the front.`;
  drawFront();
  drawRules();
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
