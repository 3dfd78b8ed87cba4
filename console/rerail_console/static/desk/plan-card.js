// One plan: its orders, what they save, its diagram and its files.

import { html } from "../shared/dom.js";
import { alertBox, failureLines, orderRow } from "../shared/orders.js";

/** It always has the same parts, so that two cards line up. With no `accept` the plan is in force. */
export function planCard({ request, doubts }, summary, about, diagram, accept) {
  const { number } = summary;
  const action = accept
    ? html("button", { type: "button", class: "accept", onclick: accept }, `Accept plan ${number}`)
    : html("span", { class: "badge sound" }, "In force");
  const failures = failureLines(summary.failures, request.cleared);
  const title = html("h2", { id: `title-${number}`, tabindex: -1 }, `Plan ${number}`, html("small", {}, about));
  return html(
    "article",
    { class: "plan card", "aria-labelledby": `title-${number}` },
    html("header", {}, title, action),
    html("div", {}, accept && [failures, doubts.map(alertBox)], warnings(summary)),
    html("dl", { class: "figures" }, summary.figures.map(figure)),
    sheet(summary, Boolean(accept) && summary.isReplan),
    html(
      "dl",
      { class: "brief" },
      summary.brief.map(([heading, text]) => [html("dt", {}, heading), html("dd", {}, text)]),
    ),
    diagram,
    files(summary),
  );
}

function warnings({ number, alerts, urgent }) {
  return [
    html("p", { id: `age-${number}`, class: "alert", hidden: true }),
    alerts.map(alertBox),
    urgent.map(([heading, text]) => html("p", { class: "urgent" }, html("strong", {}, `${heading}:`), " ", text)),
  ];
}

function figure({ name, meaning, value, detail, usual, idle, isIdleUnsafe, overflowAt }) {
  const unsafe = overflowAt
    ? html("strong", { class: "overflow" }, `overflows at ${overflowAt}`)
    : html("strong", {}, "unsafe");
  return html(
    "div",
    { title: [meaning, detail].filter(Boolean).join("; ") },
    html("dt", {}, name),
    html(
      "dd",
      {},
      html("b", {}, value),
      name === "Lost time" && [" ", html("span", { class: "unit" }, "person-hours")],
    ),
    usual ? html("dd", { class: "usual" }, `Usual response: ${usual}`) : null,
    idle !== null && html("dd", { class: "idle" }, `Doing nothing: ${idle}`, isIdleUnsafe && [", ", unsafe]),
  );
}

/** A re-plan that is on offer shows only what changes, with the rest folded away. */
function sheet({ control, stations, noOrders }, showsChanges) {
  const isKept = ({ mark }) => showsChanges && mark === "kept";
  const isShown = (row) => !isKept(row);
  const kept = [...control, ...stations].filter(isKept);
  const nothing = showsChanges ? "No order changes." : noOrders;
  const list = (rows) => html("ul", { class: "orders" }, rows.map(orderRow));
  const count = kept.length === 1 ? "1 order stays as it is" : `${kept.length} orders stay as they are`;
  const part = (title) => html("h3", {}, showsChanges ? `${title}: what changes` : title);
  return html(
    "section",
    { class: "sheet", "aria-label": "Order sheet" },
    part("Control room"),
    control.some(isShown) ? list(control.filter(isShown)) : html("p", {}, nothing),
    stations.some(isShown) && [part("Stations"), list(stations.filter(isShown))],
    kept.length > 0 && html("details", {}, html("summary", {}, count), list(kept)),
  );
}

function files({ number, downloads, command, notes }) {
  const link = ([name, title]) => html("a", { href: `/api/plans/${number}/${name}`, download: true }, title);
  return html(
    "section",
    { class: "files" },
    html("h3", {}, "Download"),
    html("p", { class: "buttons" }, downloads.map(link)),
    html("p", {}, "With these files in one folder, this gives the same plan: ", html("code", {}, command)),
    html(
      "details",
      {},
      html("summary", {}, "Assumptions and notes"),
      html(
        "ul",
        {},
        notes.map((note) => html("li", {}, note)),
      ),
    ),
  );
}
