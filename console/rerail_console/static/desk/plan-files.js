// The summaries and movements of the plans that the server holds. A plan's files never change.

import { get } from "../shared/server.js";
import { Movement } from "./movement.js";

export class PlanFiles {
  /** The movement of the day with no failure, once the server has run it. */
  undisturbed = null;
  /** The movement of the plan in force, or else of the undisturbed day. */
  present = null;
  #plans = new Map();

  /** Fetch what is new in this state, and forget the plans that have lapsed. */
  async load({ inForce, offered, hasUndisturbedDay }) {
    if (hasUndisturbedDay) this.undisturbed ??= new Movement(await get("/api/line/movement"));
    const numbers = [inForce, ...offered].filter(Boolean).map((plan) => plan.number);
    const files = await Promise.all(numbers.map((number) => this.#plans.get(number) ?? fetched(number)));
    this.#plans = new Map(numbers.map((number, at) => [number, files[at]]));
    this.present = inForce ? this.movement(inForce.number) : this.undisturbed;
  }

  summary(number) {
    return this.#plans.get(number)?.summary;
  }

  movement(number) {
    return this.#plans.get(number)?.movement;
  }
}

async function fetched(number) {
  const names = ["summary", "movement"];
  const [summary, movement] = await Promise.all(names.map((name) => get(`/api/plans/${number}/${name}.json`)));
  return { summary, movement: new Movement(movement) };
}
