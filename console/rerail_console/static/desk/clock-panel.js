// The clock in the top bar, and the settings of a drill.

import { byId, setText, showText } from "../shared/dom.js";
import { exactTime, midnightNote } from "../shared/words.js";

const TICK_MS = 250;
// The clock runs on between two answers, but no further: a dead page must not look alive.
const COASTING_MS = 3000;

export class ClockPanel {
  #clock = { now: 0, speed: 0, isDrill: false };
  #heardAt = 0;
  /** The speed at which a stopped drill runs on. */
  #runningSpeed = 1;

  constructor(presser) {
    const form = byId("clock-form");
    const set = async (path, body) => {
      if (!(await presser.press(path, body, form))) return;
      form.reset();
      byId("clock-panel").open = false;
    };
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const speed = byId("drill-speed").value;
      set("/api/clock/drill", { time: byId("drill-time").value.trim() || null, speed: speed ? Number(speed) : null });
    });
    byId("wall-clock").addEventListener("click", () => set("/api/clock/wall"));
    byId("run-drill").addEventListener("click", () => {
      presser.press("/api/clock/drill", { speed: this.#clock.speed ? 0 : this.#runningSpeed });
    });
    setInterval(() => this.#tick(), TICK_MS);
  }

  now() {
    const elapsed = Math.min(performance.now() - this.#heardAt, COASTING_MS);
    return this.#clock.now + (this.#clock.speed * elapsed) / 1000;
  }

  show({ clock }) {
    this.#clock = clock;
    this.#heardAt = performance.now();
    this.#runningSpeed = clock.speed || this.#runningSpeed;
    const pace = { 0: ", stopped", 1: "" }[clock.speed] ?? ` ×${clock.speed}`;
    setText(byId("clock-kind"), clock.isDrill ? `Drill${pace}` : "Wall clock");
    byId("clock-kind").classList.toggle("drill", clock.isDrill);
    byId("run-drill").hidden = !clock.isDrill;
    setText(byId("run-drill"), clock.speed ? "Stop the clock" : "Run the clock");
    this.#tick();
  }

  #tick() {
    setText(byId("clock"), exactTime(this.now()));
    showText(byId("midnight-note"), midnightNote(this.now()));
  }
}
