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

  function list(center, most) {
    const listed = queues[center].filter((each) => operations.row[each] >= 0);
    const ifAny = (column) => (listed.some((each) => column.cell(each)) ? [column] : []);
    const place = new Map(listed.map((each, index) => [each, index + 1]));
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
      ...ifAny({ title: "hold", cell: (each) => operations.waitFor[each] ?? "" }),
      ...data.own.flatMap((c) => ifAny({ title: c.title, cell: (each) => ownText(c, each) })),
    ];
    const page = $("list").content.firstElementChild.cloneNode(true);
    const more = listed.length > most ? `; the first ${most} are shown, and all are printed` : "";
    page.querySelector("h3").textContent = `${data.centers[center]} (${number(listed.length)} to do${more})`;
    const across = (className, tag, text) => element("tr", { className }, element(tag, { colSpan: columns.length }, text));
    const dayOf = (time) => stamp(time).slice(0, -6);
    let day = "";
    const table = fillTable(page.querySelector("table"), columns, listed.slice(0, most), (row, each) => {
      if (!clock || day === dayOf(operations.start[each])) return;
      day = dayOf(operations.start[each]);
      row.before(across("day", "td", day === dayOf(0) ? `Today, ${day}` : day));
    });
    // A table's head is printed again on every sheet.
    table.tHead.prepend(across("sheet", "th", `${data.centers[center]}, ${data.planDate}`));
    return page;
  }

  const working = everyCenter.filter((center) => queues[center].some((each) => operations.row[each] >= 0));
  const selected = () => working.filter((center) => String(center) === $("center").value);
  const showList = () => $("shown-list").replaceChildren(...selected().map((center) => list(center, MOST_ON_SCREEN)));
  let toPrint = working;
  for (const center of working) $("center").append(element("option", { value: center }, data.centers[center]));
  $("center").addEventListener("input", showList);
  $("print-all").onclick = () => print();
  $("print-one").onclick = () => {
    toPrint = selected();
    print();
  };
  // All lists together are too many rows to keep in the page.
  addEventListener("beforeprint", () => $("printed-lists").replaceChildren(...toPrint.map((center) => list(center, Infinity))));
  addEventListener("afterprint", () => {
    toPrint = working;
    $("printed-lists").replaceChildren();
  });
  showList();
})();
