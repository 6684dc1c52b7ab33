// Small SVG charts. Text goes in through textContent alone, so a name can never become markup.

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const child = inSvg
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function extent(values) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const margin = (high - low) * 0.05 || Math.abs(low) * 0.1 || 1;
  return [low - margin, high + margin];
}

// Values that span a wide range get a logarithmic axis, so that a poor one does not squeeze the rest.
function axisFor(label, values) {
  const log = Math.min(...values) > 0 && Math.max(...values) > 5 * Math.min(...values);
  return { label, log, range: log ? extent(values.map(Math.log)).map(Math.exp) : extent(values) };
}

function ticks([low, high], log, count) {
  if (log) {
    const marks = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      marks.push(...(high / low > 300 ? [1] : [1, 2, 5]).map((digit) => digit * 10 ** power));
    }
    const inside = marks.filter((mark) => low <= mark && mark <= high);
    if (inside.length > 2) return inside;
  }
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Draws the axes; `place` gives a point's position in the picture, or null outside the ranges.
function chart(container, x, y, width, height) {
  const left = 66, bottom = height - 42, right = width - 14, top = 10;
  const label = `${y.label} against ${x.label}`;
  const svg = add(container, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  const share = (axis, value) => {
    const warp = axis.log ? Math.log : Number;
    return (warp(value) - warp(axis.range[0])) / (warp(axis.range[1]) - warp(axis.range[0]));
  };
  const across = (value) => left + share(x, value) * (right - left);
  const up = (value) => bottom - share(y, value) * (bottom - top);
  const written = (value) => (value + 0).toLocaleString("en-US", { maximumSignificantDigits: 7 });
  for (const mark of x.words?.length ? x.words.keys() : ticks(x.range, x.log, width / 70)) {
    add(svg, "line", { class: "grid-line", x1: across(mark), x2: across(mark), y1: top, y2: bottom });
    add(svg, "text", { x: across(mark), y: bottom + 16, "text-anchor": "middle" }, x.words?.[mark] ?? written(mark));
  }
  for (const mark of ticks(y.range, y.log, height / 50)) {
    add(svg, "line", { class: "grid-line", x1: left, x2: right, y1: up(mark), y2: up(mark) });
    add(svg, "text", { x: left - 6, y: up(mark) + 4, "text-anchor": "end" }, written(mark));
  }
  add(svg, "text", { x: (left + right) / 2, y: height - 6, "text-anchor": "middle" }, x.label);
  const turned = `translate(11 ${(top + bottom) / 2}) rotate(-90)`;
  add(svg, "text", { transform: turned, "text-anchor": "middle" }, y.label);
  const place = (a, b) => {
    const inside = [share(x, a), share(y, b)].every((each) => 0 <= each && each <= 1);
    return inside ? { cx: across(a), cy: up(b) } : null;
  };
  return { svg, place, width };
}

function cross(svg, { cx, cy }) {
  return add(svg, "path", { class: "cross", d: `M${cx - 6} ${cy - 6}l12 12m0 -12l-12 12` });
}

function star(svg, { cx, cy }) {
  const corners = Array.from({ length: 10 }, (_, i) => {
    const radius = i % 2 ? 4 : 10, angle = (i * Math.PI) / 5;
    return `${cx + radius * Math.sin(angle)},${cy - radius * Math.cos(angle)}`;
  });
  return add(svg, "polygon", { class: "star", points: corners.join(" ") });
}

// Writes names beside their points, each moved up or down until it is clear of the others.
function labelPoints({ svg, width }, labels) {
  const taken = [];
  for (const { cx, cy, text } of labels) {
    const length = 7 * text.length;
    const x = cx + 14 + length < width ? cx + 14 : cx - 14 - length;
    const clear = (y) => y > 14 && !taken.some((t) => t.x < x + length && x < t.end && Math.abs(t.y - y) < 14);
    const y = [-8, 16, -22, 30, -36, -50, -64].map((step) => cy + step).find(clear) ?? cy;
    taken.push({ x, end: x + length, y });
    add(svg, "text", { class: "name", x, y }, text);
  }
}
