// The table of orders, and the one that is chosen.
(() => {
  const PAGE = 25;
  const center = (each) => data.centers[operations.center[each]];
  // What an operation's time goes to. A reason is something that a planner could change.
  const KINDS = {
    queue: { colour: "#e8710a", reason: true, name: (each) => `in the queue at ${center(each)}` },
    crew: { colour: "#2a9d6f", reason: true, name: (each) => `for ${data.crews[operations.scarcest[each]]}` },
    idle: {
      colour: "#d9b400",
      reason: true,
      name: (each) => (data.batches[operations.center[each]] ? `for a fuller batch at ${center(each)}` : `while the plan holds ${center(each)} for another order`),
    },
    stopped: { colour: "#8a6fb8", reason: true, name: (each) => `while ${center(each)} is down or off shift` },
    held: { colour: "#7a52b3", reason: true, name: () => "for a step's earliest start" },
    off: { colour: "#c9c9c9", name: () => "outside the shop's working hours" },
    wait: { colour: "#c3cde6", name: () => "moving or resting" },
    setup: { colour: "#3d3d3d", name: () => "set-ups" },
    work: { colour: "#1f6fb2", name: () => "work" },
  };

  // Where an order's time in the shop goes, the longest first.
  function shares(order) {
    const found = new Map([["for its parts", { colour: "#c2338b", reason: true, time: orders.parts[order] }]]);
    for (const each of routes[order]) {
      for (const [kind, { name, ...rest }] of Object.entries(KINDS)) {
        const time = operations[kind][each];
        if (time > 0) found.set(name(each), { ...rest, time: (found.get(name(each))?.time ?? 0) + time });
      }
    }
    const listed = [...found].map(([name, share]) => ({ name, ...share }));
    return listed.filter((share) => share.time > 1e-5).sort((a, b) => b.time - a.time);
  }

  // The places where an order loses time against the plan, from the most to the least.
  function losses(order) {
    const lost = new Map();
    routes[order].forEach((each, step) => {
      const place = !step && partsOf[order].length ? `on its parts and at ${center(each)}` : `at ${center(each)}`;
      lost.set(place, (lost.get(place) ?? 0) + operations.loss[each]);
    });
    return lost.size ? [...lost].sort((a, b) => b[1] - a[1]) : [["on its parts", 0]];
  }

  function whyAtRisk(order) {
    const [place, time] = losses(order)[0];
    const where = time > 0 ? `If it runs late, it is likely to lose ${length(time)} ${place}.` : `Its plan has little to spare ${place}.`;
    return `${where} It has a chance of ${percent(orders.chance[order])}, and is safe by ${safe(order)}.`;
  }

  function whyItMayMakeIt(order) {
    const [place, time] = losses(order).at(-1);
    const gain = time < 0 ? `, where it gets through ${length(-time)} sooner ${place}` : "";
    return `The plan is only one way that it may go. As times and queues vary, it is on time in ${percent(orders.chance[order])} of the scenarios${gain}.`;
  }

  function waited(order) {
    const before = { name: "before this plan's start", time: orders.waitedBefore[order] };
    const waits = [before, ...shares(order).filter((share) => share.reason)].filter((share) => share.time > 0.005);
    const longest = waits.sort((a, b) => b.time - a.time).slice(0, 2);
    return longest.length ? `Waited ${longest.map((share) => `${length(share.time)} ${share.name}`).join(", and ")}.` : "";
  }

  function why(order) {
    if (!orders.state[order]) return "";
    if (!orders.counted[order]) {
      let whole = order;
      while (!orders.counted[whole] && orders.parent[whole] >= 0) whole = orders.parent[whole];
      return `Its order ${orders.name[whole]} is ${state(order).name}. ${waited(order)}`.trim();
    }
    if (orders.state[order] === 1) return whyAtRisk(order);
    const before = orders.due[order] <= orders.release[order] ? "Late before it began." : "Late before it began, even in an empty shop.";
    const causes = [orders.hopeless[order] && before, waited(order)].filter(Boolean).join(" ") || "Its own work and set-ups take longer than is left.";
    return orders.mayMakeIt?.[order] ? `${causes} ${whyItMayMakeIt(order)}` : causes;
  }

  function chooser(order) {
    const button = element("button", { type: "button" }, orders.name[order]);
    button.onclick = (event) => {
      event.stopPropagation();
      open(order);
    };
    return button;
  }

  function open(order) {
    choose(order);
    view.listeners.forEach((listener) => listener("listed"));
    $("chart").scrollIntoView();
  }

  const ending = (times) => (order) => stamp(times[order], times[order] > orders.release[order]);
  const due = (order) => (clock ? orders.dueText[order] : number(orders.due[order]));
  const safe = (order) => (clock ? orders.safeText[order] : number(orders.safe[order]));
  const percent = (share) => (share === null ? "" : `${Math.floor(100 * share + 1e-9)} %`);
  const state = (order) => STATES[orders.state[order]];
  const risk = (order) => [-orders.state[order], orders.chance?.[order] ?? 1, -orders.tardiness[order]];
  const ownColumns = data.own.filter((c) => c.ofOrder).map((c) => ({ title: c.title, cell: (order) => orderText(c, order) }));
  const columns = [
    { title: "order", cell: (order) => element("span", {}, chooser(order), partOf(order)), key: (order) => orders.name[order] },
    ...ownColumns.slice(0, 2),
    { title: "risk", key: risk, style: "whole", cell: (order) => element("span", { className: state(order).style }, state(order).name) },
    { title: "due", style: "whole", cell: due, key: (order) => orders.due[order] },
    { title: "completion", style: "whole", cell: ending(orders.completion), key: (order) => orders.completion[order] },
    { title: withUnit("tardiness"), style: "number", cell: (order) => number(orders.tardiness[order]), key: (order) => -orders.tardiness[order] },
    ...(orders.chance ? [
      { title: "chance", style: "number", cell: (order) => percent(orders.chance[order]), key: (order) => orders.chance[order] },
      { title: "safe date", style: "whole", cell: safe, key: (order) => orders.safe[order] },
    ] : []),
    { title: "why", style: "why", cell: why },
    ...ownColumns.slice(2),  // so that many of them do not push the answer out of sight
  ];
  let [sortedBy, direction, shown] = [columns.find((column) => column.key === risk), 1, PAGE];
  const collator = new Intl.Collator("en", { numeric: true });

  function compare(a, b) {
    if (Array.isArray(a)) return a.map((each, index) => each - b[index]).find(Boolean) ?? 0;
    return typeof a === "string" ? collator.compare(a, b) : a - b;
  }

  function list() {
    const listed = everyOrder.filter((order) => (view.found ? view.found[order] : orders.counted[order]));
    const keys = new Map(listed.map((order) => [order, (sortedBy.key ?? sortedBy.cell)(order)]));
    listed.sort((a, b) => direction * compare(keys.get(a), keys.get(b)));
    const table = fillTable($("order-table"), columns, listed.slice(0, shown), (row, order) => {
      row.classList.toggle("chosen", order === view.chosen);
      row.onclick = () => open(order);
    });
    table.querySelectorAll("th").forEach((heading, index) => {
      const column = columns[index];
      if (column === sortedBy) heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      heading.replaceChildren(element("button", { type: "button" }, column.title));
      heading.onclick = () => {
        [sortedBy, direction] = [column, column === sortedBy ? -direction : 1];
        list();
      };
    });
    $("order-count").textContent = `${number(Math.min(shown, listed.length))} of ${number(listed.length)} shown.`;
    $("more").hidden = shown >= listed.length;
  }

  function detail(order) {
    const total = { name: "time in the shop", time: orders.completion[order] - orders.release[order] };
    const bar = shares(order).map(({ name, colour, time }) =>
      element("span", { title: name, style: `flex:${time};background:${colour};margin-right:1px` }));
    const times = [
      { title: "where its time goes", cell: (share) => share.name },
      { title: withUnit("time"), style: "number", cell: (share) => number(share.time) },
    ];
    const steps = [
      { title: "order", cell: (each) => chooser(operations.order[each]) },
      { title: "step", cell: (each) => operations.step[each] },
      { title: "machine", style: "whole", cell: (each) => machines.name[operations.row[each]] ?? "" },
      ...(operations.members ? [{ title: "crew", style: "whole", cell: (each) => operations.members[each] }] : []),
      { title: withUnit("queue"), style: "number", cell: (each) => number(operations.queue[each] + operations.crew[each] + operations.idle[each]) },
      { title: "start", style: "whole", cell: (each) => stamp(operations.start[each]) },
      { title: "end", style: "whole", cell: (each) => stamp(operations.end[each], operations.work[each] > 0) },
    ];
    const path = [...view.path].reverse().flatMap((each) => routes[each]).slice(-300);
    const parent = orders.parent[order] < 0 ? [] : ["A part of ", chooser(orders.parent[order]), ". "];
    const own = data.own.filter((c) => c.ofOrder).filter((c) => orderText(c, order)).map((c) => `${c.title}: ${orderText(c, order)}`);
    return [
      element("h3", {}, [orders.name[order], ...own, state(order).name].join(" · ")),
      element("p", {}, ...parent, `Due ${due(order)}, complete ${ending(orders.completion)(order)}. ${why(order)}`),
      element("div", { className: "beside" },
        element("div", {}, element("div", { className: "shares" }, ...bar),
          fillTable(element("table", { id: "shares" }), times, [...shares(order), total])),
        element("div", { className: "scroll" }, fillTable(element("table", { id: "path" }), steps, path))),
    ];
  }

  view.listeners.push((change) => {
    if (change === "listed") return;
    $("chosen").hidden = view.chosen < 0;
    $("chosen").replaceChildren(...(view.chosen < 0 ? [] : detail(view.chosen)));
    if (change === "found") shown = PAGE;
    list();
  });
  $("more").onclick = () => {
    shown *= 4;
    list();
  };
  list();
})();
