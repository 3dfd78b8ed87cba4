// The plans: a tab for each, and the one that is chosen, alone or beside another.

import { byId, fill, html, showText, whenChanged } from "../shared/dom.js";
import { hoursAndMinutes, minutes } from "../shared/words.js";
import { Diagram } from "./diagram.js";
import { planCard } from "./plan-card.js";

// After so many seconds trains have moved on, and a plan's first orders may come too late.
const OLD_AFTER = 120;

export class PlanBoard {
  /** The number of the plan that is chosen, or null. */
  shown = null;
  #beside = null;
  #files;
  #presser;
  #clock;
  #refresh;
  #state = { inForce: null, offered: [] };
  #diagrams = [];

  constructor(files, presser, clock, refresh) {
    this.#files = files;
    this.#presser = presser;
    this.#clock = clock;
    this.#refresh = refresh;
  }

  show(state) {
    const known = numbersOf(this.#state);
    const numbers = numbersOf(state);
    this.#state = state;
    // Someone else's new plan gets a tab, but never takes the place of the one that is being read.
    const isOwnAndNew = numbers.includes(this.#presser.asked) && !known.includes(this.#presser.asked);
    if (isOwnAndNew) this.shown = this.#presser.asked;
    if (!numbers.includes(this.shown)) this.shown = state.inForce?.number ?? numbers.at(-1) ?? null;
    if (!numbers.includes(this.#beside) || this.#beside === this.shown) this.#beside = null;

    byId("hint").hidden = numbers.length > 0;
    this.#drawTabs(numbers, this.shown, this.#beside, state.inForce?.number);
    this.#drawCards(
      [this.shown, this.#beside].filter((number) => number !== null),
      state.inForce?.number,
    );
    this.#warnOfAge();
    if (isOwnAndNew) this.#bringForward();
  }

  #drawTabs = whenChanged((numbers) => {
    const focused = byId("plan-tabs").contains(document.activeElement) && document.activeElement.id;
    const tab = (number) => {
      const onclick = () => this.#choose(number, this.#beside === number ? this.shown : this.#beside);
      const attributes = {
        id: `tab-${number}`,
        type: "button",
        "aria-pressed": String(number === this.shown),
        onclick,
      };
      return html("button", attributes, html("b", {}, `Plan ${number}`), html("small", {}, this.#gist(number)));
    };
    const others = numbers.filter((number) => number !== this.shown);
    const choice = (number) => html("option", { value: number, selected: number === this.#beside }, `Plan ${number}`);
    const onchange = ({ target }) => this.#choose(this.shown, Number(target.value) || null);
    const comparing = html(
      "select",
      { id: "beside", onchange },
      html("option", { value: "" }, "None"),
      others.map(choice),
    );
    fill(byId("plan-tabs"), others.length > 0 && [numbers.map(tab), html("label", {}, "Compare with ", comparing)]);
    if (focused) byId(focused)?.focus();
  });

  #drawCards = whenChanged((numbers, inForce) => {
    for (const diagram of this.#diagrams) diagram.discard();
    this.#diagrams = numbers.map((number) => new Diagram(number));
    const cards = numbers.map((number, at) => {
      const plan = this.#plan(number);
      const accept = number === inForce ? null : () => this.#accept(number);
      const about = `${this.#gist(number)}, made at ${hoursAndMinutes(plan.now)}`;
      return planCard(plan, this.#files.summary(number), about, this.#diagrams[at].element, accept);
    });
    fill(byId("plan-cards"), cards);
    for (const diagram of this.#diagrams) diagram.draw();
  });

  #warnOfAge() {
    for (const { number, now } of this.#state.offered) {
      const warning = byId(`age-${number}`);
      const age = this.#clock.now() - now;
      const words = `This plan is ${minutes(age)} old, and takes its orders as given since then. Make it again.`;
      if (warning) showText(warning, age >= OLD_AFTER ? words : null);
    }
  }

  /** The heading takes the focus and not the button, so that a second Enter accepts nothing. */
  #bringForward() {
    const heading = byId(`title-${this.shown}`);
    heading.focus({ preventScroll: true });
    const { top } = heading.getBoundingClientRect();
    if (top < 0 || top > 0.75 * innerHeight) byId("plans").scrollIntoView();
  }

  async #accept(number) {
    if (!(await this.#presser.press(`/api/plans/${number}/accept`))) return;
    await this.#refresh();
    byId("in-force").querySelector("h2")?.focus();
  }

  #choose(shown, beside) {
    this.shown = shown;
    this.#beside = beside;
    this.show(this.#state);
    this.#refresh();
  }

  #plan(number) {
    return plansOf(this.#state).find((plan) => plan.number === number);
  }

  /** Such as "dispatch, 45 min". */
  #gist(number) {
    const { request, spans } = this.#plan(number);
    const lengths = spans.map(([start, end]) => minutes(end - start)).join(" and ");
    return `${request.strategy}, ${lengths || "no failure"}`;
  }
}

const plansOf = ({ inForce, offered }) => (inForce ? [inForce, ...offered] : offered);
const numbersOf = (state) => plansOf(state).map(({ number }) => number);
