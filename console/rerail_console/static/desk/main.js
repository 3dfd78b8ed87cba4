// The desk: it puts the parts together, and hands each new state of the server to them.

import { byId, setText } from "../shared/dom.js";
import { follow, get } from "../shared/server.js";
import { loadCharts } from "./diagram.js";
import { ClockPanel } from "./clock-panel.js";
import { FeedPanel } from "./feed-panel.js";
import { showFooter } from "./footer.js";
import { InForcePanel } from "./in-force.js";
import { Line } from "./line.js";
import { PlanBoard } from "./plan-board.js";
import { PlanFiles } from "./plan-files.js";
import { Presser } from "./presser.js";
import { ProgressPanel } from "./progress.js";
import { RequestForm } from "./request-form.js";
import { Schematic } from "./schematic.js";
import { Timeline } from "./timeline.js";

// How soon a change shows, against the load on the server.
const PAUSE_MS = { planning: 100, idle: 1000 };

let desk;
let latest;
const refresh = follow("/api/state", show, () => (isPlanning() ? PAUSE_MS.planning : PAUSE_MS.idle));

const isPlanning = () => Boolean(latest?.attempt && !latest.attempt.error);

async function show(state) {
  latest = state;
  if (!desk) {
    const setup = await get("/api/line");
    desk ??= assemble(setup);
  }
  await desk.files.load(state);
  if (state !== latest) return;
  for (const part of desk.parts) part.show(state);
  showFooter(state);
  document.body.dataset.planner = state.stage ? "busy" : "idle";
}

function assemble(setup) {
  document.title = `${setup.name}: Rerail console`;
  setText(byId("line-name"), setup.name);
  if (setup.stationToken) byId("station-link").search = `token=${setup.stationToken}`;

  const line = new Line(setup);
  const presser = new Presser(refresh);
  const files = new PlanFiles();
  const clock = new ClockPanel(presser);
  const board = new PlanBoard(files, presser, clock, refresh);
  const schematic = new Schematic(line, {
    onStation: (id, isExtending) => form.pickStation(id, isExtending),
    onTrain: (id) => form.pickTrain(id),
  });
  const trainsNow = () => files.present?.trainsAround(clock.now()) ?? [];
  const form = new RequestForm(setup, line, presser, trainsNow, (ids) => schematic.select(ids));
  const timeline = new Timeline(setup, schematic, clock, files, board);
  const panels = [new InForcePanel(files, presser), new FeedPanel(presser), new ProgressPanel(presser)];
  loadCharts().catch(console.warn); // Now, so that the first plan need not wait for them.
  return { files, parts: [clock, form, board, timeline, ...panels] };
}
