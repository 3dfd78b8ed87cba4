// A field for each kind of option that a failure type may have.

import { fill, html } from "../shared/dom.js";
import { capital, label } from "../shared/words.js";

const LABELS = { duration: "Expected", longest: "Longest", stations: "Stations struck" };
// A controller thinks of a failure's length in minutes, and of a stop in seconds.
const IN_MINUTES = ["duration", "longest"];

/**
 * The field of one option. `context` has the `line`, and `trainsNow()`.
 * `set` is given each new value as a scenario file has it, or undefined for none.
 */
export function field(option, path, value, set, context) {
  const id = `field-${path}`;
  const unit = option.kind === "seconds" ? ` (${IN_MINUTES.includes(option.key) ? "min" : "s"})` : "";
  const title = (LABELS[option.key] ?? label(option.key)) + unit;
  const control = CONTROLS[option.kind]({ id, option, value, set, ...context });
  const attributes = { class: "field", "data-kind": option.kind, "data-field": path };
  return html("div", attributes, html("label", { for: id }, title), control);
}

const CONTROLS = {
  zone({ id, value = [], set, line }) {
    const ends = [value[0], value.at(-1)];
    const chooser = (end, attributes) =>
      select(attributes, stationChoices(line), ends[end], (chosen) => {
        ends[end] = chosen;
        const [first, last = first] = ends.filter(Boolean);
        set(first && line.path(first, last));
      });
    return html(
      "div",
      { class: "ends" },
      chooser(0, { id }),
      "to",
      chooser(1, { "aria-label": "Last station struck" }),
    );
  },

  stations({ id, value = [], set, line }) {
    const choices = line.stations.map((each) => html("option", { selected: value.includes(each.id) }, each.name));
    const onchange = ({ target }) => set([...target.selectedOptions].map(({ index }) => line.stations[index].id));
    return html("select", { id, multiple: true, onchange }, choices);
  },

  station: ({ id, value, set, line }) => select({ id }, stationChoices(line), value, set),

  train({ id, value, set, trainsNow }) {
    const choices = () => new Map(trainsNow().map((run) => [run.id, capital(run.name)]));
    return select({ id }, choices, value, set);
  },

  direction({ id, option, value, set, line }) {
    return select({ id }, () => Object.entries(line.directions), value, set, option.isRequired ? "" : "Both");
  },

  choice({ id, option, value, set }) {
    return select({ id }, () => option.choices.map((each) => [each, String(each)]), value, set, option.default ?? "");
  },

  flag({ id, option, value, set }) {
    const unset = option.default === null ? "" : `As usual (${option.default ? "yes" : "no"})`;
    return select(
      { id },
      () => [
        [true, "Yes"],
        [false, "No"],
      ],
      value,
      set,
      unset,
    );
  },

  clock: (given) => input(given, String, { placeholder: given.option.key === "start" ? "now" : "HH:MM" }),

  seconds(given) {
    const unit = IN_MINUTES.includes(given.option.key) ? 60 : 1;
    // Only what is shown is rounded: a field that is left alone keeps its exact value.
    const rounded = (amount) => Number(amount < 1 ? amount.toPrecision(1) : amount.toFixed(1));
    const inUnits = (seconds) => (typeof seconds === "number" ? rounded(seconds / unit) : seconds);
    const shown = { ...given, value: inUnits(given.value) };
    const read = (text) => (isNumber(text) ? Math.round(asNumber(text) * unit) : text);
    return input(shown, read, { inputmode: "decimal", placeholder: inUnits(given.option.default) });
  },

  whole: (given) => input(given, asNumber, { inputmode: "numeric" }),
  number: (given) => input(given, asNumber, { inputmode: "decimal" }),
  text: (given) => input(given, String),
  file: ({ id }) => html("input", { id, disabled: true, placeholder: "A file cannot be named here" }),
  other: (given) => input({ ...given, value: JSON.stringify(given.value) }, asJson, { placeholder: "As JSON" }),
};

const stationChoices = (line) => () => line.stations.map(({ id, name }) => [id, name]);

/** `choices()` gives pairs of a value and its name. It is asked again on focus, as trains move on. */
function select(attributes, choices, value, set, unset = "") {
  let values;
  const element = html("select", attributes);
  function list() {
    const names = new Map([[undefined, String(unset)], ...choices()]);
    if (!names.has(value)) names.set(value, String(value));
    values = [...names.keys()];
    fill(
      element,
      [...names].map(([each, name]) => html("option", { selected: each === value }, name)),
    );
  }
  element.addEventListener("focus", list);
  element.addEventListener("change", () => {
    value = values[element.selectedIndex];
    set(value);
  });
  list();
  return element;
}

/** What cannot be `read` is sent as it was typed, for the server to say what is wrong with it. */
function input({ id, option, value, set }, read, attributes = {}) {
  const oninput = ({ target }) => set(target.value.trim() ? read(target.value.trim()) : undefined);
  return html("input", { id, value, oninput, autocomplete: "off", placeholder: option.default, ...attributes });
}

const isNumber = (text) => /^-?\d*\.?\d+$/.test(text);
const asNumber = (text) => (isNumber(text) ? Number(text) : text);

function asJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
