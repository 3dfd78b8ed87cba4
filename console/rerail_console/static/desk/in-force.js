// The plan in force, and the buttons for what usually happens next.

import { byId, fill, html, setText, whenChanged } from "../shared/dom.js";
import { failureLine } from "../shared/orders.js";
import { hoursAndMinutes, minutes } from "../shared/words.js";

const LONGER_MINUTES = [5, 10, 15, 20, 30, 45, 60, 90, 120];
const USUALLY_LONGER = 15;
// From so many seconds before a repair is due, it is time to ask how it is going.
const SOON = 300;

export class InForcePanel {
  #files;
  #presser;
  #element = byId("in-force");

  constructor(files, presser) {
    this.#files = files;
    this.#presser = presser;
  }

  show({ inForce, clock }) {
    this.#draw(inForce);
    for (const countdown of this.#element.querySelectorAll("[data-repair]")) {
      const left = countdown.dataset.repair - clock.now;
      setText(countdown, left >= 0 ? `Repair due in ${minutes(left)}` : `Repair overdue by ${minutes(-left)}`);
      countdown.classList.toggle("warning", left < SOON);
    }
  }

  #draw = whenChanged((plan) => {
    this.#element.hidden = !plan;
    if (!plan) return fill(this.#element);
    const path = `/api/plans/${plan.number}`;
    const end = () => {
      const question = "End the incident? Stations lose their orders, and the feeds become empty.";
      if (confirm(question)) this.#presser.press(`${path}/end`);
    };
    const rows = this.#files.summary(plan.number).failures.map((failure, index) => {
      const isOver = plan.request.cleared.includes(index);
      const next = !isOver && this.#next(`${path}/failures/${index}`, failure);
      return html("div", { class: "incident" }, failureLine(failure, isOver), next);
    });
    fill(
      this.#element,
      html(
        "h2",
        { tabindex: -1 },
        `Plan ${plan.number} is in force`,
        html("small", {}, `made at ${hoursAndMinutes(plan.now)}`),
      ),
      html("div", { class: "incidents" }, rows),
      html("button", { type: "button", class: "plain", onclick: end }, "End the incident"),
    );
  });

  #next(path, { end }) {
    const choices = LONGER_MINUTES.map((count) =>
      html("option", { value: 60 * count, selected: count === USUALLY_LONGER }, `by ${count} min`),
    );
    const amount = html("select", { "aria-label": "How much longer" }, choices);
    const longer = () => this.#presser.press(`${path}/longer`, { seconds: Number(amount.value) });
    const clear = () => this.#presser.press(`${path}/clear`);
    return html(
      "div",
      { class: "buttons" },
      html("span", { class: "badge", "data-repair": end }),
      html(
        "span",
        { class: "joined" },
        html("button", { type: "button", onclick: longer }, "It will take longer"),
        amount,
      ),
      html("button", { type: "button", onclick: clear }, "The line is clear"),
    );
  }
}
