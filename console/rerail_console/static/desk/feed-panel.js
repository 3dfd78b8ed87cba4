// The health of the live feed, and the trains that have strayed.

import { byId, fill, html, setText, showText, whenChanged } from "../shared/dom.js";

const SOUND = { live: "Feed live", recorded: "Recorded day" };

export class FeedPanel {
  #inForce = null;

  constructor(presser) {
    byId("replan").addEventListener("click", () => {
      const { failures, measures, strategy } = this.#inForce.request;
      presser.press("/api/plans", { failures, measures, strategy });
    });
  }

  show({ feed, inForce }) {
    if (!feed) return;
    this.#inForce = inForce;
    const isSound = feed.health in SOUND;
    const badge = byId("feed-health");
    showText(badge, SOUND[feed.health] ?? `Feed ${feed.health}`);
    badge.title = feed.sentence;
    badge.className = isSound ? "badge sound" : "badge warning";
    showText(byId("feed-trouble"), isSound ? null : feed.sentence);

    const strays = feed.trains.map(({ stray }) => stray).filter(Boolean);
    const count = strays.length === 1 ? "1 train has" : `${strays.length} trains have`;
    const summary = `${count} strayed from the ${inForce ? "plan" : "timetable"}. ${strays[0]}`;
    setText(byId("straying").querySelector("summary"), summary);
    this.#list(strays.slice(1));
    byId("straying").hidden = !strays.length;
    byId("replan").hidden = !inForce;
    byId("feed").hidden = isSound && !strays.length;
  }

  #list = whenChanged((strays) => {
    fill(
      byId("straying").querySelector("ul"),
      strays.map((stray) => html("li", {}, stray)),
    );
  });
}
