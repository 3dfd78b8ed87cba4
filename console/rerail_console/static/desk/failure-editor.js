// One failure of the form, with a field for each option of its type.

import { fill, html } from "../shared/dom.js";
import { label } from "../shared/words.js";
import { field } from "./fields.js";

// Optional keys that are wanted too often to be folded away.
const ALWAYS_SHOWN = ["start", "duration", "longest", "direction"];
const PLACE_KINDS = ["zone", "station", "stations"];

export class FailureEditor {
  element = html("div", { class: "failure" });
  /** The station of a zone's first click, until the second click or any other change. */
  firstEnd = null;
  #index;
  #context;

  /**
   * `table` is as in a scenario file. `context` has the failure `types`, the `line`, `trainsNow()`,
   * `isOver(index)` and `onChange()`. With no `onRemove` the failure is in force, and keeps its type.
   */
  constructor(table, index, context, onRemove) {
    this.table = { ...table };
    this.onRemove = onRemove;
    this.#index = index;
    this.#context = context;
    this.element.dataset.field = `failures.${index}`;
    this.#draw();
  }

  /** The ids of the stations that it names. */
  get stations() {
    const option = this.#optionOf(PLACE_KINDS);
    return [this.table[option?.key] ?? []].flat();
  }

  /** As a click on the schematic does. */
  pickStation(id, isExtending) {
    const kind = this.#optionOf(PLACE_KINDS)?.kind;
    const chosen = this.stations;
    if (kind === "zone") this.#pickEnd(id, isExtending);
    else if (kind) this.#setStations(kind === "station" ? [id] : toggled(chosen, id));
    this.#draw();
  }

  /** Whether its type takes a train. */
  pickTrain(id) {
    const option = this.#optionOf(["train"]);
    if (option) this.table[option.key] = id;
    this.#draw();
    return Boolean(option);
  }

  get #type() {
    return this.#context.types.find(({ name }) => name === this.table.type);
  }

  #optionOf(kinds) {
    return this.#type?.options.find(({ kind }) => kinds.includes(kind));
  }

  /** Two clicks give a zone, whatever was chosen before them. */
  #pickEnd(id, isExtending) {
    const { line } = this.#context;
    const first = this.firstEnd;
    this.#setStations(isExtending ? line.extended(this.stations, id) : line.path(first ?? id, id));
    this.firstEnd = first === null && !isExtending ? id : null;
  }

  #setStations(ids) {
    const { key, kind } = this.#optionOf(PLACE_KINDS);
    this.table[key] = kind === "station" || !ids.length ? ids[0] : ids;
  }

  /** The place, and any option that the new type also has, are carried over. */
  #retype(type) {
    const { stations, table } = this;
    this.table = { type };
    this.firstEnd = null;
    for (const { key } of this.#type.options) this.table[key] = table[key];
    if (this.#optionOf(PLACE_KINDS)) this.#setStations(stations);
    this.#draw();
    this.element.querySelector("select").focus();
    this.#context.onChange();
  }

  #draw() {
    const options = this.#type?.options ?? [];
    const isShown = ({ key, isRequired }) => isRequired || ALWAYS_SHOWN.includes(key);
    // The two lengths stand side by side.
    const rank = ({ key, kind }) => (PLACE_KINDS.includes(kind) ? 0 : ["duration", "longest"].includes(key) ? 1 : 2);
    const shown = options.filter(isShown).toSorted((one, other) => rank(one) - rank(other));
    const folded = options.filter((option) => !isShown(option));
    const open = folded.some(({ key }) => this.table[key] !== undefined);
    fill(
      this.element,
      this.#typeField(),
      this.#fields(shown),
      folded.length > 0 && html("details", { open }, html("summary", {}, "More options"), this.#fields(folded)),
      this.onRemove && html("button", { type: "button", class: "plain remove", onclick: this.onRemove }, "Remove"),
    );
  }

  #typeField() {
    const id = `type-${this.#index}`;
    const choices = this.#context.types.map(({ name }) =>
      html("option", { value: name, selected: name === this.table.type }, label(name)),
    );
    const standing = this.#context.isOver(this.#index) ? "over" : "in force";
    const onchange = ({ target }) => this.#retype(target.value);
    return html(
      "div",
      { class: "field", "data-field": `failures.${this.#index}.type` },
      html("label", { for: id }, this.onRemove ? "Failure" : `Failure, ${standing}`),
      html("select", { id, onchange, disabled: !this.onRemove }, choices),
      html("small", {}, this.#type?.summary),
    );
  }

  #fields(options) {
    const one = (option) => {
      const set = (value) => {
        this.table[option.key] = value;
        this.firstEnd = null;
        this.#context.onChange();
      };
      return field(option, `failures.${this.#index}.${option.key}`, this.table[option.key], set, this.#context);
    };
    return html("div", { class: "fields" }, options.map(one));
  }
}

const toggled = (ids, id) => (ids.includes(id) ? ids.filter((each) => each !== id) : [...ids, id]);
