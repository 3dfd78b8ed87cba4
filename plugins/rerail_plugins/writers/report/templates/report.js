"use strict";

const { charts, changes, views, config } = JSON.parse(document.getElementById("data").textContent);
const all = (selector) => [...document.querySelectorAll(selector)];
const stationCharts = Object.keys(charts).filter((name) => name.startsWith("station-"));
const stationPicker = document.getElementById("station");
const optionPicker = document.getElementById("option");
const diagram = document.getElementById("diagram");
const narrow = matchMedia("screen and (max-width: 640px)");
const PAPER = { width: 680, height: 880 }; // Fits A4 and Letter, in CSS pixels.

let option = 0;
let printing = false;

function chartName(element) {
  const name = element.dataset.chart;
  return name === "station" ? stationCharts[stationPicker.value] : name;
}

// Plotly writes into what it is given, so it gets copies.
function traces(name) {
  const changed = changes[option][name] ?? [];
  return charts[name].data.map((trace, at) => ({ ...trace, ...changed[at] }));
}

function layout(name) {
  const layout = structuredClone(charts[name].layout);
  layout.uirevision = name; // The reader's zoom and hidden lines outlast a change of option.
  if (printing) {
    layout.width = PAPER.width;
    layout.height = Math.min(layout.height, PAPER.height);
    layout.font.size = 10;
  } else if (narrow.matches) {
    fitNarrowScreen(layout, charts[name].data);
  }
  return layout;
}

function draw(element) {
  const name = chartName(element);
  const bar = element === diagram ? DIAGRAM_TOOLS : { displayModeBar: false };
  const settings = { ...config, ...bar, responsive: !printing, showTips: false, doubleClick: "reset" };
  const look = layout(name);
  element.style.height = `${look.height}px`;
  if (element === diagram && diagram.layout) {
    // Plotly remembers a zoom made by hand, but not one made by the buttons.
    const kept = diagram.layout.uirevision === name ? ["xaxis", "yaxis"] : ["xaxis"];
    for (const axis of kept) look[axis].range = [...diagram.layout[axis].range];
  }
  return Plotly.react(element, traces(name), look, settings);
}

async function drawAll() {
  document.body.dataset.drawn = "";
  await Promise.all(all(".chart").map(draw));
  document.body.dataset.drawn = option;
}

function pick(index) {
  const sheets = (at) => all(`[data-option="${at}"] .sheet`);
  const open = sheets(option).map((sheet) => sheet.open);
  option = Number(index);
  sheets(option).forEach((sheet, at) => (sheet.open = open[at]));
  for (const part of all("[data-option]")) part.hidden = Number(part.dataset.option) !== option;
  for (const cell of all("[data-marks]")) cell.classList.toggle("picked", Number(cell.dataset.marks) === option);
  for (const radio of all("input[name=option]")) radio.checked = Number(radio.value) === option;
  if (optionPicker) optionPicker.value = option;
  return drawAll();
}

function showStation(position) {
  stationPicker.value = position;
  draw(document.getElementById("station-chart"));
}

function listen(selector, type, act) {
  for (const element of all(selector)) element.addEventListener(type, () => act(element));
}

listen("#option, input[name=option]", "change", (picker) => pick(picker.value));
listen("#path", "change", (picker) => {
  diagram.dataset.chart = picker.value;
  draw(diagram);
});
listen("#station", "change", (picker) => showStation(picker.value));
listen("[data-station]", "click", (link) => showStation(link.dataset.station));
listen("[data-view]", "click", (button) =>
  Plotly.relayout(diagram, {
    "xaxis.range": [...views[diagram.dataset.chart][button.dataset.view].x],
    "yaxis.range": [...views[diagram.dataset.chart][button.dataset.view].y],
  }),
);
listen("#print-orders", "click", () => {
  document.body.classList.add("orders-only");
  print();
});
narrow.addEventListener("change", drawAll);

// Browsers print neither the inside of a folded <details> nor a chart at the paper's width.
let folded = [];
addEventListener("beforeprint", () => {
  folded = all("details:not([open])");
  for (const details of folded) details.open = true;
  printing = true;
  drawAll();
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
  document.body.classList.remove("orders-only");
  printing = false;
  drawAll();
});

pick(0).then(() => {
  document.getElementById("choice-chart")?.on("plotly_click", ({ points }) => pick(points[0].customdata));
  guardKey(diagram);
});
