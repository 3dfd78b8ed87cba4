// A station on the schematic: its name, a gauge for each platform, and the queue outside.

import { setText, svg } from "../shared/dom.js";
import { whole } from "../shared/words.js";
import { GAUGE, SLANT } from "./geometry.js";

// From this share of its safe capacity a platform is drawn as busy. The page's key says the same.
const BUSY = 0.8;
// Such as "2.3K", which fits between two stations however close they are.
const SHORT_NUMBER = new Intl.NumberFormat("en", { notation: "compact" });
const REACH = GAUGE.gap + GAUGE.height;

export class StationMark {
  #station;
  #place;
  #directions;
  #gauges = new Map();
  #queue = svg("text", { class: "queue", y: REACH + 13 });
  #title = svg("title");

  constructor(line, place, geometry) {
    this.#station = line.stations[place];
    this.#place = place;
    this.#directions = line.directions;
    const { name, canTurn } = this.#station;
    const { x, y } = geometry.point(place);
    const width = Math.min(geometry.spacing, 56);
    const label = geometry.isSlanted
      ? { class: "name slanted", transform: `translate(-3 ${-REACH - 6}) rotate(${-SLANT})` }
      : { class: "name", y: -REACH - 8 };
    this.element = svg(
      "g",
      { class: "station", role: "button", "aria-label": name, tabindex: -1, transform: `translate(${x} ${y})` },
      this.#title,
      svg("rect", { class: "target", x: -width / 2, y: -REACH - 3, width, height: 2 * REACH + 6, rx: 6 }),
      [1, -1].map((direction) => this.#gauge(direction)),
      svg("rect", { class: canTurn ? "stop turnback" : "stop", x: -5, y: -15, width: 10, height: 30, rx: 5 }),
      svg("text", label, geometry.shortened(name)),
      this.#queue,
    );
  }

  /** With no `movement` there are no crowds to show. */
  show(movement, time) {
    const lines = [this.#station.name];
    for (const [direction, { gauge, level }] of this.#gauges) {
      const crowd = movement?.crowd(this.#place, direction, time);
      gauge.classList.toggle("unknown", !crowd);
      if (!crowd) continue;
      const share = Math.round(crowd.people) / Math.max(crowd.capacity, 1);
      level.setAttribute("height", GAUGE.height * Math.min(share, 1));
      gauge.classList.toggle("busy", share > BUSY);
      gauge.classList.toggle("overfull", share > 1);
      const way = direction > 0 ? this.#directions.up : this.#directions.down;
      lines.push(`${way}: ${whole(crowd.people)} of ${whole(crowd.capacity)}`);
    }
    const queue = movement?.queue(this.#place, time);
    setText(this.#queue, queue ? SHORT_NUMBER.format(queue) : "");
    setText(this.#title, [...lines, ...(queue ? [`${whole(queue)} outside`] : [])].join("\n"));
  }

  /** It lies beside its direction's track, and fills from there outwards. */
  #gauge(direction) {
    const box = { x: -GAUGE.width / 2, y: GAUGE.gap, width: GAUGE.width };
    const side = -direction * this.#station.heading;
    const level = svg("rect", { ...box, class: "level", height: 0 });
    const frame = svg("rect", { ...box, class: "frame", height: GAUGE.height });
    const gauge = svg("g", { class: "gauge unknown", transform: `scale(1 ${side})` }, frame, level);
    this.#gauges.set(direction, { gauge, level });
    return gauge;
  }
}
