// What each centre does: its load, and its dispatch list.
(() => {
  const MOST_ON_SCREEN = 500;
  const everyCenter = data.centers.map((_, center) => center);
  const { periods, busy, capacity, unlimited } = data.load;

  const resources = [...data.centers, ...data.crews.map((crew) => `${crew} (crew)`)];

  function load(center, period) {
    const [used, room] = [busy[center][period], capacity[center][period]];
    if (unlimited[center]) return element("span", { title: "unlimited machines" }, used > 1e-5 ? length(used) : "");
    return element("span", { title: `${length(used)} of ${length(room)}` }, room ? `${Math.round((100 * used) / room)} %` : "");
  }

  const day = (date) => `${WEEKDAYS[new Date(date).getUTCDay()]} ${date.slice(5)}`;
  const open = periods.map((_, period) => period).filter((period) => capacity.some((row) => row[period]));
  fillTable(
    $("load-table"),
    [
      { title: "from", style: "whole", cell: (center) => resources[center] },
      ...open.map((period) => ({ title: clock ? day(periods[period]) : periods[period], cell: (center) => load(center, period) })),
    ],
    [...resources.keys()],
    (row, center) => open.forEach((period, index) => {
      const share = unlimited[center] ? 0 : busy[center][period] / capacity[center][period];
      const shade = { background: `rgba(31, 111, 178, ${0.9 * share ** 2})`, color: share > 0.8 ? "#fff" : "" };
      Object.assign(row.cells[index + 1].style, Number.isNaN(share) ? { background: "#f1f1f1" } : shade);
    }),
  );

  const queues = grouped(operations.center, everyCenter.length, operations.byStart);
  const running = new Set(operations.running);
  const order = (each) => operations.order[each];
  const state = (each) => STATES[orders.state[order(each)]];

  const onAMachine = (each) => operations.row[each] >= 0;
  const startDay = (each) => (clock ? dayOf(operations.start[each]) : "");
  const today = () => new Date(Date.now() - 60000 * new Date().getTimezoneOffset()).toISOString().slice(0, 10);
  const dayName = (day) => (day.endsWith(today()) ? `Today, ${day}` : day);
  const chosenDay = () => $("list-day")?.value ?? "";
  const toDo = (center) => queues[center].filter((each) => onAMachine(each) && (!chosenDay() || startDay(each) === chosenDay()));

  function list(center, printed) {
    const listed = toDo(center);
    const most = printed ? Infinity : MOST_ON_SCREEN;
    const ifAny = (column) => (listed.some((each) => column.cell(each)) ? [column] : []);
    const place = new Map(queues[center].filter(onAMachine).map((each, index) => [each, index + 1]));
    const columns = [
      { title: "no.", style: "number", cell: (each) => place.get(each) },
      { title: "order", cell: (each) => element("span", {}, element("span", { style: "white-space:nowrap" }, orders.name[order(each)]), partOf(order(each))) },
      { title: "start", style: "whole", cell: (each) => (running.has(each) ? "running" : clock ? stamp(operations.start[each]).slice(-5) : stamp(operations.start[each])) },
      { title: "due", style: "whole", cell: (each) => (clock ? orders.dueText[order(each)] : number(orders.due[order(each)])) },
      { title: "", style: "whole", cell: (each) => element("span", { className: state(each).style }, state(each).style && state(each).name) },
      { title: "where", cell: (each) => ownText(operations.where, each) },
      { title: "step", cell: (each) => operations.step[each] },
      ...ifAny({ title: "machine", style: "whole", cell: (each) => machines.name[operations.row[each]].slice(data.centers[center].length) }),
      ...ifAny({ title: "crew", style: "whole", cell: (each) => operations.members?.[each] }),
      ...ifAny({ title: "batch", style: "whole", cell: batchOf }),
      ...ifAny({ title: "family", cell: (each) => operations.family[each] }),
      ...ifAny({ title: withUnit("set-up"), style: "number", cell: (each) => (operations.setup[each] ? number(operations.setup[each]) : "") }),
      { title: withUnit("work"), style: "number", cell: (each) => number(operations.work[each]) },
      ...data.own.flatMap((c) => ifAny({ title: c.title, cell: (each) => ownText(c, each) })),
    ];
    const page = $("list").content.firstElementChild.cloneNode(true);
    const more = listed.length > most ? `; the first ${most} are shown, and all are printed` : "";
    page.querySelector("h3").textContent = `${data.centers[center]} (${number(listed.length)} to do${more})`;
    const across = (className, tag, text) => element("tr", { className }, element(tag, { colSpan: columns.length }, text));
    const days = new Map();
    for (const each of listed.slice(0, most)) {
      const day = startDay(each);
      (days.get(day) ?? days.set(day, []).get(day)).push(each);
    }
    const firsts = new Set([...days.values()].map((rows) => rows[0]));
    const tableOf = (rows) => fillTable(element("table"), columns, rows, (row, each) => {
      if (clock && !printed && firsts.has(each)) row.before(across("day", "td", dayName(startDay(each))));
      if (operations.waitFor[each]) row.before(across("hold", "td", `Hold for no. ${place.get(each)}: ${operations.waitFor[each]}`));
    });
    // A table's head is printed again on every sheet, so each day has a table of its own.
    for (const [day, rows] of printed ? days : [["", listed.slice(0, most)]]) {
      const table = page.querySelector(".scroll").appendChild(tableOf(rows));
      const title = day ? `${data.centers[center]}, ${day} (${data.planDate})` : `${data.centers[center]}, ${data.planDate}`;
      if (printed) table.tHead.prepend(across("sheet", "th", title));
    }
    return page;
  }

  const working = everyCenter.filter((center) => queues[center].some(onAMachine));
  const selected = () => working.filter((center) => String(center) === $("center").value);
  const showList = () => $("shown-list").replaceChildren(...selected().map((center) => list(center, false)));
  let toPrint = working;
  for (const center of working) $("center").append(element("option", { value: center }, data.centers[center]));
  $("center").addEventListener("input", showList);
  if (clock) {
    const days = new Set(operations.byStart.filter(onAMachine).map(startDay));
    for (const day of days) $("list-day").append(element("option", { value: day }, dayName(day)));
    $("list-day").addEventListener("input", showList);
    if (dayOf(0).slice(4) < today()) $("plan-age").textContent = `This plan began on ${dayOf(0)}. It does not know what has happened since.`;
  }
  $("print-all").onclick = () => print();
  $("print-one").onclick = () => {
    toPrint = selected();
    print();
  };
  // All lists together are too many rows to keep in the page.
  addEventListener("beforeprint", () => $("printed-lists").replaceChildren(...toPrint.filter((center) => toDo(center).length).map((center) => list(center, true))));
  addEventListener("afterprint", () => {
    toPrint = working;
    $("printed-lists").replaceChildren();
  });
  showList();
})();
