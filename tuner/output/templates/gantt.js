// The Gantt chart. It is a canvas, which stays smooth with far more bars than elements would.
(() => {
  const [canvas, axis, scroller] = [$("gantt"), $("axis"), $("rows")];
  const SHADES = { "set-up": "#3d3d3d", "held for an order": "#b5179e", "off shift": "#e9e9e9", down: "#8a6fb8" };
  const HINT = "Drag to pan. Zoom with Ctrl and the wheel, a double click, or + and −. Click a bar to choose its order.";
  const ROW = machines.name.length > 30 ? 16 : 30;
  const bars = grouped(operations.row, machines.name.length, operations.byStart);
  let [from, to, left, width, asked] = [0, data.span, 0, 0, false];
  const x = (time) => left + ((time - from) / (to - from)) * (width - left);
  const timeAt = (pixel) => from + ((pixel - left) / (width - left)) * (to - from);

  function context(target, height) {
    target.style.height = `${height}px`;
    const size = [width, height].map((each) => Math.round(each * devicePixelRatio));
    if (target.width !== size[0] || target.height !== size[1]) [target.width, target.height] = size;
    const pen = target.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    return Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  }

  function box(pen, begin, end, top, height, colour) {
    const [a, b] = [Math.max(x(begin), left), Math.min(x(end), width)];
    if (b < a) return;
    pen.fillStyle = colour;
    // On whole pixels, which need no smoothing.
    pen.fillRect(Math.floor(a), top, Math.max(Math.floor(b) - Math.floor(a) - (b - a > 4), 1), height);
  }

  function lane(operation, top) {
    const height = (ROW - 6) / operations.lanes[operation];
    return [top + 3 + height * operations.lane[operation], height];
  }

  const standsOut = (order) => (view.chosen >= 0 ? view.path.has(order) : view.found?.[order] ?? true);

  // Of the thin bars that begin in one pixel, only the one that matters most is drawn.
  function visible(row) {
    const weight = (each) => STATES.length * standsOut(operations.order[each]) + orders.state[operations.order[each]];
    const [wide, thin] = [[], new Map()];
    for (const each of bars[row]) {
      const [begin, end] = [x(operations.start[each]), x(operations.end[each])];
      if (begin > width) break;
      if (end < left) continue;
      const pixel = Math.floor(begin) + width * operations.lane[each];
      if (end - begin > 1) wide.push(each);
      else if (!thin.has(pixel) || weight(each) > weight(thin.get(pixel))) thin.set(pixel, each);
    }
    return [...thin.values(), ...wide];
  }

  function drawRow(pen, row, top) {
    const shown = visible(row);
    for (const each of shown) {
      const order = operations.order[each];
      const { colours } = STATES[orders.state[order]];
      const [start, setupEnd] = [operations.start[each], operations.setupEnd[each]];
      pen.globalAlpha = standsOut(order) ? 1 : 0.15;
      box(pen, start, operations.end[each], ...lane(each, top), colours[order % colours.length]);
      if (x(setupEnd) - x(start) > 0.5) box(pen, start, setupEnd, ...lane(each, top), SHADES["set-up"]);
    }
    pen.globalAlpha = 0.85;
    for (const [key, shade] of [["held", "held for an order"], ["off", "off shift"], ["down", "down"]]) {
      const height = key === "held" ? ROW / 4 : ROW;
      const spans = machines.spans[machines[key][row]];
      for (let at = 0; at < spans.length; at += 2) box(pen, spans[at], spans[at + 1], top + (ROW - height) / 2, height, SHADES[shade]);
    }
    pen.globalAlpha = 1;
    pen.fillStyle = "#111";
    for (const each of shown) nameBar(pen, each, top);
    pen.fillText(machines.name[row].slice(0, 24), 4, top + ROW / 2, left - 8);
  }

  function nameBar(pen, operation, top) {
    const begin = Math.max(x(operations.setupEnd[operation]), left) + 2;
    const [room, order] = [x(operations.end[operation]) - begin - 2, operations.order[operation]];
    const fits = room > 5 * orders.name[order].length && operations.lanes[operation] === 1;
    if (fits && standsOut(order)) pen.fillText(orders.name[order], begin, top + ROW / 2, room);
  }

  function drawPath(pen) {
    const middle = (each) => {
      const [top, height] = lane(each, operations.row[each] * ROW - scroller.scrollTop);
      return top + height / 2;
    };
    const drawn = (order) => routes[order].filter((each) => operations.row[each] >= 0);
    pen.save();
    pen.rect(left, 0, width, canvas.height);
    pen.clip();
    pen.beginPath();
    for (const order of view.path) {
      const above = order === view.chosen ? [] : drawn(orders.parent[order]).slice(0, 1);
      [...drawn(order), ...above].forEach((each, step, path) => {
        if (!step) return;
        pen.moveTo(x(operations.end[path[step - 1]]), middle(path[step - 1]));
        pen.lineTo(x(operations.start[each]), middle(each));
      });
    }
    pen.stroke();
    const due = x(orders.due[view.chosen]);
    pen.fillStyle = "#b0151a";
    pen.fillRect(due - 1, 0, 2, canvas.height);
    pen.fillText("due", due + 4, 7);
    pen.restore();
  }

  function timeOf(wall) {
    const period = lastWhere(clock.seconds, (begin) => begin <= wall);
    const time = clock.hours[period] + Math.max(wall - clock.seconds[period], 0) / 3600;
    return Math.min(time, clock.hours[period + 1] ?? Infinity);
  }

  // Each tick is a time and its two lines of text.
  function ticks() {
    const least = (80 * (to - from)) / (width - left);
    if (!clock) {
      const power = 10 ** Math.floor(Math.log10(least));
      const step = [1, 2, 5, 10].find((each) => each * power >= least) * power;
      const times = Array.from({ length: (to - from) / step + 1 }, (_, n) => (Math.ceil(from / step) + n) * step);
      return times.map((time) => [time, "", String(Number(time.toPrecision(12)))]);
    }
    const step = 3600 * ([1 / 12, 0.25, 1, 2, 4, 6].find((each) => each >= least) ?? 24);
    const found = [];
    for (let wall = Math.ceil(onTheWall(from) / 1000 / step) * step; wall <= onTheWall(to) / 1000; wall += step) {
      const time = timeOf(wall);
      if (found.length && time - found.at(-1)[0] < least) continue;
      const [day, date, hour] = stamp(time).split(" ");
      found.push([time, step < 86400 ? `${day} ${hour}` : day, date]);
    }
    return found;
  }

  function draw() {
    asked = false;
    width = canvas.clientWidth;
    left = Math.min(150, width / 4);
    const height = Math.min(machines.name.length * ROW, scroller.clientHeight);
    axis.style.width = `${width}px`;
    const [pen, scale] = [context(canvas, height), context(axis, 30)];
    for (const [time, upper, lower] of ticks()) {
      pen.fillStyle = "#ececec";
      pen.fillRect(x(time), 0, 1, height);
      scale.fillRect(x(time), 20, 1, 10);
      scale.fillText(upper, x(time) + 4, 8);
      scale.fillText(lower, x(time) + 4, 22);
    }
    const last = Math.min(machines.name.length, (scroller.scrollTop + height) / ROW);
    for (let row = Math.floor(scroller.scrollTop / ROW); row < last; row++) drawRow(pen, row, row * ROW - scroller.scrollTop);
    pen.beginPath();
    if (view.chosen >= 0) drawPath(pen);
    Object.assign(canvas.dataset, { from, to });
  }

  function redraw() {
    if (!asked) requestAnimationFrame(draw);
    asked = true;
  }

  function show(begin, span) {
    span = Math.min(Math.max(span, data.span / 1e5), data.span);
    from = Math.min(Math.max(begin, 0), data.span - span);
    to = from + span;
    redraw();
  }

  const zoom = (factor, around = (from + to) / 2) => show(around - (around - from) * factor, (to - from) * factor);
  const pan = (pixels) => show(timeAt(left + pixels), to - from);

  function barAt({ offsetX, offsetY }) {
    const [y, time, slack] = [offsetY + scroller.scrollTop, timeAt(offsetX), timeAt(left + 1) - from];
    const row = Math.floor(y / ROW);
    const under = (bars[row] ?? []).filter((each) => operations.start[each] - slack <= time && time <= operations.end[each] + slack);
    const distance = (each) => Math.abs(lane(each, row * ROW)[0] + lane(each, 0)[1] / 2 - y);
    return offsetX < left ? undefined : under.sort((a, b) => distance(a) - distance(b))[0];
  }

  function describe(bar) {
    if (bar === undefined) return HINT;
    const order = operations.order[bar];
    const when = `${stamp(operations.start[bar])} to ${stamp(operations.end[bar], true)}`;
    const own = data.own.filter((column) => ownText(column, bar)).map((column) => `${column.title}: ${ownText(column, bar)}`);
    const place = `step ${operations.step[bar]} on ${machines.name[operations.row[bar]]}`;
    return [orders.name[order] + partOf(order), ...own, place, operations.members?.[bar], batchOf(bar), when, STATES[orders.state[order]].name].filter(Boolean).join(" · ");
  }

  let dragged = null;
  canvas.addEventListener("pointerdown", (event) => {
    dragged = { last: event.clientX, distance: 0 };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!dragged) return void ($("pointed").textContent = describe(barAt(event)));
    pan(dragged.last - event.clientX);
    dragged = { last: event.clientX, distance: dragged.distance + Math.abs(dragged.last - event.clientX) };
  });
  canvas.addEventListener("pointerup", (event) => {
    if (dragged?.distance < 4) choose(operations.order[barAt(event)] ?? -1);
    dragged = null;
  });
  canvas.addEventListener("pointercancel", () => (dragged = null));
  canvas.addEventListener("dblclick", (event) => zoom(0.4, timeAt(event.offsetX)));
  canvas.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(event.deltaY / 300), timeAt(event.offsetX));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX);
    else return;
    event.preventDefault();
  }, { passive: false });
  canvas.addEventListener("keydown", ({ key }) => {
    const keys = { "+": () => zoom(0.5), "-": () => zoom(2), ArrowLeft: () => pan(-80), ArrowRight: () => pan(80), Escape: () => choose(-1) };
    keys[key]?.();
  });
  $("zoom-in").onclick = () => zoom(0.5);
  $("zoom-out").onclick = () => zoom(2);
  $("zoom-all").onclick = () => show(0, data.span);
  scroller.addEventListener("scroll", redraw);
  new ResizeObserver(redraw).observe(scroller);
  view.listeners.push((change) => {
    const path = change === "listed" ? [...view.path].flatMap((order) => routes[order]) : [];
    if (!path.length) return redraw();
    const begin = path.reduce((least, each) => Math.min(least, operations.start[each]), Infinity);
    const span = orders.completion[view.chosen] - begin;
    show(begin - 0.1 * span, 1.2 * span);
    const rows = path.map((each) => operations.row[each]).filter((row) => row >= 0);
    const [top, bottom] = [Math.min(...rows), Math.max(...rows) + 1].map((row) => row * ROW);
    const spare = scroller.clientHeight - (bottom - top);
    if (rows.length) scroller.scrollTop = spare >= 0 ? top - spare / 2 : rows[0] * ROW - scroller.clientHeight / 2;
    if ($("day")) $("day").value = $("day-note").textContent = "";
    remember();
  });
  $("day")?.addEventListener("input", () => {
    const midnight = $("day").valueAsNumber / 1000;
    $("day-note").textContent = "";
    if (Number.isNaN(midnight)) return;
    const [begin, end] = [midnight, midnight + 86400].map(timeOf);
    const span = end - begin || timeOf(midnight + 4 * 86400) - begin || to - from;
    show(begin, begin < data.span ? Math.min(span, data.span - begin) : span);
    const [asked, shown] = [$("day").value, dayOf(from)];
    if (begin >= data.span) $("day-note").textContent = `The plan ends before ${asked}, on ${dayOf(data.span, true)}. This is its end.`;
    else if (end === begin) $("day-note").textContent = `The plan has no working time on ${asked}. This begins on ${shown}.`;
  });

  const present = {
    "at risk": orders.chance,
    "set-up": operations.setup.some(Boolean),
    "held for an order": machines.held.some((place) => machines.spans[place].length),
    "off shift": machines.off.some((place) => machines.spans[place].length),
    down: machines.down.some((place) => machines.spans[place].length),
  };
  for (const [name, colour] of [...STATES.map((each) => [each.name, each.colours[0]]), ...Object.entries(SHADES)]) {
    if (!(name in present) || present[name]) $("legend").append(element("span", {}, element("i", { style: `background:${colour}` }), name));
  }
  $("all-rows").style.height = `${machines.name.length * ROW}px`;
  $("pointed").textContent = HINT;
  draw();
})();
