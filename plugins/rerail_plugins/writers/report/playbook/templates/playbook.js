"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const { zones, starts, measures } = data;
const cases = data.cases.map((row) => Object.fromEntries(data.fields.map((field, at) => [field, row[at]])));
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const whole = (number) => (number === null ? "" : Math.round(number).toLocaleString("en"));
const PAGE = 20;
const INK = "#1c2430";
const SHADES = [[0, "#fff8ec"], [0.5, "#fcc77f"], [1, "#ee6a2c"]]; // All light enough to write on.

let cell = null;
let shown = { worst: PAGE, unsolved: PAGE };

function filtered() {
  const set = all("[data-filter]").filter((select) => select.selectedIndex > 0);
  return cases.filter((item) => set.every((select) => item[select.dataset.filter] === select.value));
}

// For each row and column: the worst value of a measure, and how many cases lack a plan.
function cells(chosen, rows, key) {
  const rowOf = new Map(rows.map((zone, at) => [zone, at]));
  const grid = rows.map(() => starts.map(() => ({ worst: null, count: 0, unsolved: 0 })));
  for (const item of chosen) {
    const spot = grid[rowOf.get(item.zone)][item.column];
    spot.count += 1;
    if (item.outcome !== "solved") spot.unsolved += 1;
    else if (item[key] !== null) spot.worst = Math.max(spot.worst ?? 0, item[key]);
  }
  return grid;
}

function story(spot, zone, start, unit) {
  const lines = [`${zones[zone].label}, ${start}`];
  if (spot.worst !== null) lines.push(`<b>${whole(spot.worst)} ${unit}</b>`);
  lines.push(`${spot.count} case(s)${spot.unsolved ? `, ${spot.unsolved} without a plan` : ""}`);
  return lines.join("<br>");
}

function draw({ key, unit }, chosen) {
  const element = document.getElementById(key);
  const rows = [...new Set(chosen.map((item) => item.zone))].sort((a, b) => a - b);
  const grid = cells(chosen, rows, key);
  const each = (value) => grid.map((row, y) => row.map((spot, x) => value(spot, y, x)));
  const roomy = (element.clientWidth - 200) / starts.length >= 36;
  const heat = {
    type: "heatmap",
    x: starts,
    y: rows.map((_, y) => y),
    z: each((spot) => spot.worst),
    zmin: 0,
    zmax: grid.flat().reduce((most, spot) => Math.max(most, spot.worst ?? 0), 1),
    text: each((spot) => (roomy ? whole(spot.worst) + (spot.unsolved && spot.worst !== null ? " ✕" : "") : "")),
    texttemplate: "%{text}",
    textfont: { size: 12, color: INK },
    hovertext: each((spot, y, x) => story(spot, rows[y], starts[x], unit)),
    hoverinfo: "text",
    colorscale: SHADES,
    colorbar: { thickness: 10, outlinewidth: 0 },
    xgap: 2,
    ygap: 2,
  };
  const crossed = each((spot, y, x) => spot.unsolved > 0 && !(roomy && spot.worst !== null) && { x, y })
    .flat()
    .filter(Boolean);
  const crosses = {
    x: crossed.map(({ x }) => starts[x]),
    y: crossed.map(({ y }) => y),
    mode: "markers",
    marker: { symbol: "x", size: 10, color: INK, line: { color: "white", width: 1 } },
    hoverinfo: "skip",
  };
  const layout = structuredClone(data.layout);
  layout.height = 90 + Math.max(rows.length, 2) * (rows.length > 20 ? 18 : 26);
  layout.margin.t = 10;
  layout.showlegend = false;
  layout.xaxis.range = [-0.5, starts.length - 0.5];
  Object.assign(layout.yaxis, {
    range: [rows.length - 0.5, -0.5],
    tickvals: heat.y,
    ticktext: rows.map((zone) => zones[zone].tick),
  });
  element.style.height = `${layout.height}px`;
  element.rows = rows;
  return Plotly.react(element, [heat, crosses], layout, { ...data.config, displayModeBar: false, responsive: true });
}

// Text goes in as text nodes, never as markup.
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function described(item) {
  const demand = item.demand_scale === "100%" ? "" : `demand ${item.demand_scale}`;
  const about = [item.type, item.duration, demand, item.options].filter(Boolean).join(", ");
  const summary = make("summary", "", `${zones[item.zone].name}, ${item.start}`, make("small", "", about));
  if (item.outcome === "solved" && item.reason) summary.append(make("small", "caveat", item.reason));
  return make("td", "", make("details", "", summary, make("code", "", `${data.command} ${item.name}`)));
}

function fill(id, items, row) {
  one(`#${id} tbody`).replaceChildren(...items.slice(0, shown[id]).map((item, at) => make("tr", "", ...row(item, at))));
  const more = one(`[data-more=${id}]`);
  more.hidden = items.length <= shown[id];
  more.textContent = `Show more of the ${whole(items.length)}`;
}

function list() {
  const key = one("#measure").value;
  const chosen = filtered().filter((item) => !cell || (item.zone === cell.zone && item.column === cell.column));
  const order = [key, ...measures.map((measure) => measure.key)];
  const solved = chosen.filter((item) => item.outcome === "solved");
  solved.sort((a, b) => order.map((by) => b[by] - a[by]).find(Boolean) ?? 0);
  fill("worst", solved, (item, at) => [
    make("td", "number", at + 1),
    described(item),
    ...measures.map((measure) => make("td", measure.key === key ? "number picked" : "number", whole(item[measure.key]))),
  ]);
  const unsolved = chosen.filter((item) => item.outcome !== "solved");
  fill("unsolved", unsolved, (item) => [described(item), make("td", "time", item.outcome), make("td", "reason", item.reason)]);
  one("#without").hidden = !unsolved.length;
  one("#cell").hidden = !cell;
  if (cell) one("#cell").textContent = `Only ${zones[cell.zone].name}, ${starts[cell.column]}: show all`;
}

function listFromTop(picked) {
  cell = picked;
  shown = { worst: PAGE, unsolved: PAGE };
  list();
}

async function drawAll() {
  delete document.body.dataset.drawn;
  const chosen = filtered();
  listFromTop(null);
  await Promise.all(measures.map((measure) => draw(measure, chosen)));
  document.body.dataset.drawn = "yes";
}

for (const select of all("[data-filter]")) select.addEventListener("change", drawAll);
one("#measure").addEventListener("change", () => listFromTop(cell));
one("#cell").addEventListener("click", () => listFromTop(null));
for (const button of all("[data-more]")) {
  button.addEventListener("click", () => {
    shown[button.dataset.more] *= 3;
    list();
  });
}

one(".maps").classList.toggle("wide", starts.length > 8);
drawAll().then(() => {
  for (const { key } of measures) {
    const element = document.getElementById(key);
    element.on("plotly_click", ({ points: [point] }) => {
      one("#measure").value = key;
      listFromTop({ zone: element.rows[point.y], column: starts.indexOf(point.x) });
      one("#ranking").scrollIntoView();
    });
  }
});
