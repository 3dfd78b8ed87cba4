// Sending what a controller presses, and showing why it was refused.

import { byId, html, setText } from "../shared/dom.js";
import { post, Refusal } from "../shared/server.js";
import { capital } from "../shared/words.js";

const UNANSWERED = "The console did not answer. Check what is in force before you press again.";

export class Presser {
  /** The number of the plan that this browser asked for last. */
  asked = null;
  #refresh;
  #banner = byId("refusal");
  #underWay = new Set();

  constructor(refresh) {
    this.#refresh = refresh;
    this.#banner.querySelector("button").addEventListener("click", () => this.#clear());
  }

  /** Whether it was done. A message about a field goes beside that field of the `form`. */
  async press(path, body = {}, form = null) {
    if (this.#underWay.has(path)) return false; // A double click counts once.
    this.#underWay.add(path);
    this.#clear();
    try {
      const answer = await post(path, body);
      this.asked = answer?.number ?? this.asked;
      return true;
    } catch (error) {
      this.#explain(error instanceof Refusal ? error : { message: UNANSWERED, fields: {} }, form);
      return false;
    } finally {
      this.#underWay.delete(path);
      this.#refresh();
    }
  }

  #explain({ message, fields }, form) {
    const places = [...(form?.querySelectorAll("[data-field]") ?? [])];
    const unplaced = [];
    for (const [field, cause] of Object.entries(fields)) {
      // A field lies inside its group, so the last place that fits is the nearest.
      const place = places.findLast(({ dataset }) => `${field}.`.startsWith(`${dataset.field}.`));
      if (place) markField(place, capital(cause));
      else unplaced.push(capital(cause));
    }
    form?.querySelector("[aria-invalid]")?.focus();
    if (unplaced.length || !Object.keys(fields).length) {
      setText(this.#banner.firstElementChild, [message, ...unplaced].join(" "));
      this.#banner.hidden = false;
    }
  }

  #clear() {
    this.#banner.hidden = true;
    for (const message of document.querySelectorAll(".field-error")) message.remove();
    for (const control of document.querySelectorAll("[aria-invalid]")) {
      control.removeAttribute("aria-invalid");
      control.removeAttribute("aria-describedby");
    }
  }
}

function markField(place, cause) {
  const id = `error-${place.dataset.field}`;
  place.append(html("p", { id, class: "field-error", role: "alert" }, cause));
  for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  const control = place.querySelector("input, select:enabled");
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-describedby", id);
}
