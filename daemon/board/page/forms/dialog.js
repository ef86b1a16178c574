// The one dialog. A refusal is shown in it, and what was entered stays.

import { button, byId, fill, h } from "../dom.js";
import { failure, tell } from "../notice.js";

const dialog = byId("dialog");

/**
 * `submit` resolves to the words for its success; without it the dialog only shows its body.
 * With `check`, the first press shows what that resolves to, and only a second one submits.
 */
export function openDialog({ title, note, body, label, check, submit, trial = false }) {
  const outcome = h("div.outcome", { role: "alert" });
  const press = h("button.primary", { type: "submit" });
  let checked = false;
  let edits = 0; // a verdict on what has since been edited does not count

  function setChecked(value) {
    checked = value || !check;
    press.textContent = checked ? label : "Check";
    if (!value) fill(outcome);
  }

  async function carryOut() {
    if (!checked) {
      const edit = edits;
      const verdict = await check();
      if (edit !== edits) return;
      fill(outcome, verdict);
      return setChecked(true);
    }
    const words = await submit();
    if (form.isConnected) dialog.close();
    if (words) tell(words);
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (press.ariaBusy) return;
    press.ariaBusy = "true";
    try {
      await carryOut();
    } catch (error) {
      if (form.isConnected && dialog.open) fill(outcome, h("p.failed", failure(error)));
      else tell(failure(error), { failed: true });
    }
    press.ariaBusy = null;
  }

  function oninput() {
    edits += 1;
    setChecked(false);
  }

  const footer = h(
    "footer",
    submit && press,
    button(submit ? "Cancel" : "Close", "cancel", () => dialog.close()),
  );
  const heading = [h("h2", { id: "dialog-title" }, title), note && h("p.note", note)];
  const form = h(trial ? "form.trial" : "form", { onsubmit, oninput }, heading, body, outcome, footer);
  setChecked(false);
  dialog.replaceChildren(form);
  dialog.showModal();
}
