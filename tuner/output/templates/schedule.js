// The data, and what every part of the page needs. Texts only ever go into text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const { orders, operations, machines, clock } = data;
const $ = (id) => document.getElementById(id);
const STATES = [
  { name: "on time", style: "", colours: ["#9ecae1", "#6baed6", "#b7e0cf", "#7fc6b4", "#c3cde6"] },
  { name: "at risk", style: "risk", colours: ["#f5a742", "#f7bd6e"] },
  { name: "late", style: "late", colours: ["#d62728", "#e8554e"] },
];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const everyOrder = orders.name.map((_, order) => order);
const routes = grouped(operations.order, everyOrder.length);
const partsOf = grouped(orders.parent, everyOrder.length);
// The chosen order, the search's matches, and the listeners for changes to either.
const view = { chosen: -1, path: new Set(), found: null, listeners: [] };

function grouped(keys, count, order = keys.keys()) {
  const groups = Array.from({ length: count }, () => []);
  for (const index of order) if (keys[index] >= 0) groups[keys[index]].push(index);
  return groups;
}

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Each column has a title, a cell for an item, and perhaps a style.
function fillTable(table, columns, items, decorate = () => {}) {
  const body = element("tbody");
  for (const item of items) {
    const cells = columns.map((c) => element("td", { className: c.style || "" }, c.cell(item)));
    decorate(body.appendChild(element("tr", {}, ...cells)), item);
  }
  const titles = columns.map((c) => element("th", { className: c.style || "" }, c.title));
  table.replaceChildren(element("thead", {}, element("tr", {}, ...titles)), body);
  return table;
}

// Returns the last index of a sorted list at which `test` holds, or 0.
function lastWhere(list, test) {
  let [low, high] = [0, list.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (test(list[middle])) low = middle;
    else high = middle - 1;
  }
  return low;
}

const NUMBER = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const number = (value) => NUMBER.format(Math.abs(value) < 0.005 ? 0 : value);
const length = (value) => `${number(value)} ${data.unit}`.trim();
const withUnit = (title) => (data.unit ? `${title} (${data.unit})` : title);

function onTheWall(time, ending) {
  const period = lastWhere(clock.hours, (begin) => (ending ? begin < time - 1e-6 : begin <= time));
  return new Date(1000 * Math.round(clock.seconds[period] + 3600 * (time - clock.hours[period])));
}

function stamp(time, ending = false) {
  if (!clock) return number(time);
  const moment = onTheWall(time, ending);
  return `${WEEKDAYS[moment.getUTCDay()]} ${moment.toISOString().slice(0, 16).replace("T", " ")}`;
}

const dayOf = (time, ending = false) => stamp(time, ending).slice(0, -6);

function ownText(column, operation) {
  return column.texts[column.codes[operation]];
}

function orderText(column, order) {
  return routes[order].map((operation) => column.texts[column.codes[operation]]).find(Boolean) || "";
}

function batchOf(operation) {
  const limit = data.batches[operations.center[operation]];
  return limit ? `batch ${operations.batch[operation]}, ${number(operations.batchSize[operation])} of ${number(limit)}` : "";
}

function choose(order) {
  view.chosen = order;
  view.path = new Set(order < 0 ? [] : [order]);
  for (const each of view.path) partsOf[each].forEach((part) => view.path.add(part));
  view.listeners.forEach((listener) => listener("chosen"));
  remember();
}

// A part is marked wherever it is named, so that nobody takes it for a customer's order.
const partOf = (order) => (orders.parent[order] < 0 ? "" : ` (part of ${orders.name[orders.parent[order]]})`);

const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" };
const plain = (text) => text.toLowerCase().normalize("NFKD").replace(/[\u0300-\u036f]/g, "").replace(/[ßæœøłđı]/g, (each) => PLAIN_LETTERS[each]);

// Letters match from the start of a word, and digits anywhere.
function patternOf(text, end = "") {
  const start = /^[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}]/u.test(text) ? "(?<!\\p{L})" : "";
  return new RegExp(start + text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replaceAll(" ", "[^\\S\\n]+") + end, "u");
}

// Several words are looked for as a whole name, then as the start of one, and then each by itself.
function matches(texts, words) {
  for (const end of words.length > 1 ? ["(?![\\p{L}\\d])", ""] : []) {
    const phrase = patternOf(words.join(" "), end);
    if (texts.some((text) => phrase.test(text))) return texts.map((text) => phrase.test(text));
  }
  const patterns = words.sort((a, b) => b.length - a.length).map((word) => patternOf(word, words.length > 1 ? "\\p{L}*" : ""));
  return texts.map((text) => patterns.every((pattern) => text !== (text = text.replace(pattern, "\n"))));
}

let searched;
function search() {
  searched ??= everyOrder.map((order) => {
    const own = data.own.flatMap((c) => [...new Set(routes[order].map((o) => c.texts[c.codes[o]]))]);
    return plain([orders.name[order], ...own].join("\n"));
  });
  const words = plain($("search").value).split(/\s+/).filter(Boolean);
  view.found = words.length ? matches(searched, words) : null;
  choose(-1);
  view.listeners.forEach((listener) => listener("found"));
}
$("search").addEventListener("input", search);

// The fields and the chosen order are kept with the page's place in the browser's history.
const fields = ["search", "center", "day", "list-day"].map($).filter(Boolean);
function remember() {
  history.replaceState({ chosen: view.chosen, values: fields.map((field) => field.value) }, "");
}
for (const field of fields) field.addEventListener("input", remember);

// A link within the page must not add a place without them to the history.
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = (event) => {
    event.preventDefault();
    document.querySelector(link.hash).scrollIntoView();
  };
}

function restore() {
  const { chosen, values } = history.state ?? {};
  if (values?.length !== fields.length) return;
  fields.forEach((field, place) => (field.value = values[place]));
  for (const field of fields) if (field.value) field.dispatchEvent(new Event("input"));
  if (chosen >= 0 && chosen < everyOrder.length) {
    choose(chosen);
    if (!$("day")?.value) view.listeners.forEach((listener) => listener("listed"));
  }
}
