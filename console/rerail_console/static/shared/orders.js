// The parts of a plan that both the desk and the stations show.

import { html } from "./dom.js";
import { capital } from "./words.js";

export function orderRow({ when, topic, mark, sentence }) {
  return html(
    "li",
    { class: `order ${mark ?? ""}` },
    html("span", { class: "when" }, when, topic && html("b", {}, topic)),
    html("span", { class: "sentence" }, mark && [html("span", { class: "mark" }, capital(mark)), " "], sentence),
  );
}

export function alertBox([heading, text]) {
  return html("p", { class: "alert" }, html("strong", {}, heading), " ", text);
}

export function failureLine({ sentence, onceOver }, isOver) {
  return html("p", { class: "failure-line" }, isOver ? onceOver : sentence);
}

/** `cleared` has the index of each failure that is over. */
export function failureLines(failures, cleared) {
  return failures.map((failure, index) => failureLine(failure, cleared.includes(index)));
}
