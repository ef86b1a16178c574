// Says how a command went. A success fades, and a refusal stays until it is dismissed.

import { Refusal } from "./api.js";
import { button, byId, fill, h } from "./dom.js";

const FADE_MS = 6000;
let fading;

const dismiss = () => fill(byId("notice"));

export function tell(text, { failed = false } = {}) {
  clearTimeout(fading);
  fill(byId("notice"), h(failed ? "p.failed" : "p", text, button("Dismiss", "dismiss", dismiss)));
  if (!failed) fading = setTimeout(dismiss, FADE_MS);
}

/** A click handler for an action that resolves to the words for its success. */
export const telling = (action) => async (event) => {
  const pressed = event.currentTarget;
  if (pressed.ariaBusy) return;
  pressed.ariaBusy = "true";
  try {
    tell(await action());
  } catch (error) {
    tell(failure(error), { failed: true });
  }
  pressed.ariaBusy = null;
};

export const failure = (error) => `${error instanceof Refusal ? "Refused" : "Failed"}: ${error.message}`;
