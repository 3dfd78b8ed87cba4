// A station's page, or the list of stations. It only reads.

import { byId, fill, html, setText, showText, whenChanged } from "./shared/dom.js";
import { alertBox, failureLines, orderRow } from "./shared/orders.js";
import { follow } from "./shared/server.js";
import { hoursAndMinutes, midnightNote, minutes } from "./shared/words.js";

// How soon a new order shows, against a phone's battery.
const STATION_PAUSE_MS = 2000;
const LIST_PAUSE_MS = 30_000;
const BUZZ_MS = [300, 150, 300];
const PARTS = [
  ["now", "Now"],
  ["later", "Later"],
  ["over", "Over"],
];

const id = location.pathname.slice("/stations/".length);
if (id) follow(`/api/stations/${id}`, showStation, () => STATION_PAUSE_MS);
else follow("/api/stations", whenChanged(showList), () => LIST_PAUSE_MS);

function showList({ line, stations }) {
  setText(byId("name"), line);
  const link = ({ id, name }) => html("a", { href: `/stations/${encodeURIComponent(id)}` }, name);
  fill(
    byId("content"),
    html(
      "ul",
      { class: "stations" },
      stations.map((each) => html("li", {}, link(each))),
    ),
  );
}

function showStation({ name, clock, plan }) {
  document.title = name;
  setText(byId("name"), name);
  setText(byId("clock"), hoursAndMinutes(clock.now));
  showText(byId("midnight-note"), midnightNote(clock.now));
  byId("drill").hidden = !clock.isDrill;
  const rows = plan ? [...plan.orders, ...plan.rates] : [];
  const missed = plan ? missedRepairs(plan, clock.now) : [];
  // An order or a sentence whose time is up is over, unless it was to outlast a repair that has not come.
  const overBefore = Math.min(clock.now, ...missed);
  const notice = (plan?.announcements ?? [])
    .filter(({ end }) => end >= overBefore)
    .map((each) => ({ ...each, isOverdue: each.end < clock.now }));
  showOrders(
    plan,
    rows.map((row) => ({ ...row, topic: null, part: partOf(row, clock.now, overBefore) })),
    notice,
    missed.map((due) => overdueAlert(due, clock.now)),
  );
  buzz(plan?.number);
}

/** The expected end of each failure that was to be over by now, and has not been cleared. */
function missedRepairs({ failures, cleared }, now) {
  return failures.filter(({ end }, index) => end < now && !cleared.includes(index)).map(({ end }) => end);
}

function overdueAlert(due, now) {
  return [
    `Repair overdue by ${minutes(Math.max(now - due, 60))}.`,
    `It was due at ${hoursAndMinutes(due)}. Times on this page are out of date until the control room plans again.`,
  ];
}

/** An order that is withdrawn has no length, and must still be read. */
function partOf({ start, end, mark }, now, overBefore) {
  if (start > now) return "later";
  return end >= overBefore || mark === "withdrawn" ? "now" : "over";
}

const showOrders = whenChanged((plan, rows, notice, overdue) => {
  const hasOrder = rows.some((row) => row.part === "now");
  const isTouched = overdue.length > 0 || notice.some(({ isLocal }) => isLocal);
  const calm = plan ? "No order for this station now." : "No plan is in force.";
  fill(
    byId("content"),
    overdue.map(alertBox),
    !hasOrder && html("p", { class: isTouched ? "quiet" : "calm" }, calm),
    PARTS.map(([part, title]) =>
      orders(
        part,
        title,
        rows.filter((row) => row.part === part),
      ),
    ),
    plan && details(plan, notice),
    html("footer", {}, html("a", { href: "/stations" }, "All stations")),
  );
});

const buzz = whenChanged(() => {
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(BUZZ_MS);
});

function orders(part, title, rows) {
  if (!rows.length) return null;
  return html("section", { class: part }, html("h2", {}, title), html("ul", { class: "orders" }, rows.map(orderRow)));
}

function details({ number, now, alerts, failures, cleared }, notice) {
  const title = `Plan ${number}, of ${hoursAndMinutes(now)}`;
  return [
    alerts.map(alertBox),
    notice.length > 0 && html("section", { class: "notice" }, html("h2", {}, "Announce"), notice.map(announcement)),
    html("section", {}, html("h2", {}, title), failureLines(failures, cleared)),
  ];
}

function announcement({ sentence, isLocal, isOverdue }) {
  const mark = isOverdue && [" ", html("span", { class: "mark" }, "Overdue: time unknown")];
  return html("p", { class: isLocal ? "local" : null }, sentence, mark);
}
