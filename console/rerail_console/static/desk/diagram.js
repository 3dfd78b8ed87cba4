// A plan's time-distance diagram. `/charts.js` has Plotly, and the functions shared with the report.

import { fill, html } from "../shared/dom.js";
import { get } from "../shared/server.js";

// Below this many pixels the diagram takes short names and small type, as on a phone.
const NARROW = 640;

let charts;

export function loadCharts() {
  charts ??= new Promise((onload, fail) => {
    const onerror = () => {
      charts = null;
      fail(new Error("the charts did not load"));
    };
    document.head.append(html("script", { src: "/charts.js", onload, onerror }));
  });
  return charts;
}

export class Diagram {
  #number;
  #tools = html("p", { class: "buttons" });
  #chart = html("div", { class: "chart", role: "figure", "aria-label": "Time-distance diagram" });
  element = html("section", { class: "diagram" }, html("h3", {}, "Time-distance diagram"), this.#tools, this.#chart);

  constructor(number) {
    this.#number = number;
  }

  /** Once the element is in the page. */
  async draw() {
    try {
      const [{ routes, config }] = await Promise.all([get(`/api/plans/${this.#number}/diagrams.json`), loadCharts()]);
      if (this.element.isConnected) await this.#drawRoute(routes, routes[0], config);
    } catch (error) {
      fill(this.#tools, `The diagram cannot be shown: ${error.message}`);
    }
  }

  /** Plotly listens to the window, and would keep every chart alive. */
  discard() {
    window.Plotly?.purge(this.#chart);
  }

  async #drawRoute(routes, route, config) {
    const { data, layout } = structuredClone(route.chart);
    if (this.element.clientWidth < NARROW) fitNarrowScreen(layout, data);
    this.#chart.style.height = `${layout.height}px`;
    await Plotly.newPlot(this.#chart, data, layout, { ...config, ...DIAGRAM_TOOLS, responsive: true, showTips: false });
    if (!this.element.isConnected) return;
    guardKey(this.#chart);
    this.#showViews(routes, route, config);
    this.#chart.dataset.drawn = route.name;
  }

  #showViews(routes, route, config) {
    const onchange = ({ target }) => this.#drawRoute(routes, routes[target.selectedIndex], config);
    const choices = routes.map((each) => html("option", { selected: each === route }, each.name));
    const view = ([name, { x, y }]) => {
      const onclick = () => Plotly.relayout(this.#chart, { "xaxis.range": [...x], "yaxis.range": [...y] });
      return html("button", { type: "button", onclick }, name);
    };
    const hadFocus = this.#tools.contains(document.activeElement);
    fill(
      this.#tools,
      routes.length > 1 && html("select", { "aria-label": "Path", onchange }, choices),
      Object.entries(route.views).map(view),
    );
    if (hadFocus) this.#tools.firstElementChild.focus();
  }
}
