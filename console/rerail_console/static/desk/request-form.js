// The form: what has failed, and what may be done about it.

import { byId, fill, html, setText, showText, whenChanged } from "../shared/dom.js";
import { label } from "../shared/words.js";
import { FailureEditor } from "./failure-editor.js";

// A new failure starts as the commonest kind, so that two clicks and Enter give a plan.
const NEW_FAILURE = { type: "blockage", duration: 900 };

export class RequestForm {
  #setup;
  #context;
  #presser;
  #onSelect;
  #editors = [];
  /** The editor that clicks on the schematic go to. */
  #active;
  #fixed = 0;
  #cleared = [];
  #isDrill = false;

  constructor(setup, line, presser, trainsNow, onSelect) {
    this.#setup = setup;
    this.#presser = presser;
    this.#onSelect = onSelect;
    this.#context = {
      types: setup.failureTypes,
      line,
      trainsNow,
      isOver: (index) => this.#cleared.includes(index),
      onChange: () => this.#showSelection(),
    };
    const choice = ({ name, summary }) => html("option", { value: name, title: summary }, name);
    const box = ({ name, summary }) =>
      html("label", { title: summary }, html("input", { type: "checkbox", value: name }), label(name));
    fill(byId("strategy"), setup.strategies.map(choice));
    byId("measures").append(...setup.measures.map(box));
    byId("strategy").addEventListener("change", () => this.#showMeasures());
    byId("add-failure").addEventListener("click", () => {
      this.#add();
      this.#active.element.querySelector("select").focus({ preventScroll: true });
    });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#finishZones());
    byId("request").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#finishZones();
      presser.press("/api/plans", this.#request(), byId("request"));
    });
  }

  show({ inForce, offered, clock }) {
    this.#isDrill = clock.isDrill;
    this.#showInForce(inForce);
    this.#keepStarts(offered.find(({ number }) => number === this.#presser.asked));
  }

  pickStation(id, isExtending) {
    if (!this.#active) this.#add();
    this.#active.pickStation(id, isExtending);
    this.#showSelection();
  }

  /** Whether the failure that is being edited takes a train. */
  pickTrain(id) {
    return this.#active?.pickTrain(id) ?? false;
  }

  /** The scenario file's own failures are a drill's exercise, and have no place on a real day. */
  #showInForce = whenChanged((inForce) => {
    const { suggested } = this.#setup;
    const exercise = this.#isDrill && suggested.failures.length ? suggested.failures : [NEW_FAILURE];
    const { failures, measures, strategy } = inForce?.request ?? { ...suggested, failures: exercise };
    this.#fixed = inForce ? failures.length : 0;
    this.#cleared = inForce?.request.cleared ?? [];
    this.#setFailures(failures);
    for (const box of boxes()) box.checked = measures.includes(box.value);
    byId("strategy").value = strategy;
    this.#showMeasures();
    setText(byId("ask"), inForce ? "Re-plan" : "Make a plan");
  });

  /** A failure that started "now" keeps that time when another plan is made for it. */
  #keepStarts = whenChanged((plan) => {
    const asked = plan?.request.failures ?? [];
    this.#editors.forEach((editor, index) => {
      const start = byId(`field-failures.${index}.start`);
      if (!start || start.value || !asked[index]?.start) return;
      start.value = asked[index].start;
      editor.table.start = asked[index].start;
    });
  });

  #request() {
    return {
      failures: this.#tables(),
      measures: byId("measures").disabled
        ? []
        : boxes()
            .filter((box) => box.checked)
            .map((box) => box.value),
      strategy: byId("strategy").value,
    };
  }

  #tables() {
    return this.#editors.map(({ table }) => table);
  }

  #add() {
    this.#setFailures([...this.#tables(), NEW_FAILURE]);
  }

  /** The next click on the schematic then starts a new zone. */
  #finishZones() {
    for (const editor of this.#editors) editor.firstEnd = null;
    this.#showSelection();
  }

  #setFailures(tables) {
    this.#editors = tables.map((table, index) => {
      const remove = () => {
        this.#setFailures(this.#tables().toSpliced(index, 1));
        byId("add-failure").focus();
      };
      const editor = new FailureEditor(table, index, this.#context, index < this.#fixed ? null : remove);
      editor.element.addEventListener("focusin", () => this.#activate(editor));
      return editor;
    });
    fill(
      byId("failures"),
      this.#editors.map(({ element }) => element),
    );
    // With a plan in force, a click on the schematic begins a new failure and spoils none.
    this.#activate(this.#editors.slice(this.#fixed).at(-1));
  }

  #activate(editor) {
    this.#active = editor;
    for (const each of this.#editors) each.element.classList.toggle("active", each === editor);
    this.#showSelection();
  }

  #showSelection() {
    this.#onSelect(this.#active?.stations ?? []);
    showText(byId("next-click"), this.#active?.firstEnd ? "Now click the last station" : null);
  }

  #showMeasures() {
    const strategy = this.#setup.strategies.find(({ name }) => name === byId("strategy").value);
    byId("measures").disabled = !strategy?.usesMeasures;
  }
}

const boxes = () => [...byId("measures").querySelectorAll("input")];
