// The log of what was pressed, and what this console cannot do.

import { byId, fill, html, whenChanged } from "../shared/dom.js";
import { exactTime } from "../shared/words.js";

const draw = whenChanged((log, limits) => {
  const entry = ({ clock, is_drill, sentence }) =>
    html("li", {}, html("time", {}, exactTime(clock)), " ", sentence, is_drill && " (Drill)");
  fill(byId("log"), log.map(entry));
  fill(
    byId("limits"),
    limits.map((limit) => html("li", {}, limit)),
  );
});

export function showFooter({ log, limits }) {
  draw(log, limits);
}
