// The plan that is being made, or why there is none.

import { byId, setText, showText, whenChanged } from "../shared/dom.js";

export class ProgressPanel {
  #number = null;

  constructor(presser) {
    byId("cancel").addEventListener("click", () => presser.press(`/api/plans/${this.#number}/cancel`));
  }

  show({ attempt, stage }) {
    const isPlanning = Boolean(attempt && !attempt.error);
    this.#number = attempt?.number;
    byId("progress").hidden = !isPlanning && !stage;
    byId("cancel").hidden = !isPlanning;
    setText(byId("stage"), isPlanning ? `Plan ${attempt.number}: ${stage ?? "Starting"}` : (stage ?? ""));
    setText(byId("elapsed"), isPlanning && attempt.seconds ? `${attempt.seconds} s` : "");
    this.#showError(attempt?.error && `Plan ${attempt.number} could not be made. ${attempt.error}`);
  }

  #showError = whenChanged((error) => {
    showText(byId("no-plan"), error);
    if (error) byId("no-plan").scrollIntoView({ block: "nearest" });
  });
}
