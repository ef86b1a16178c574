// The stretch of the day that the chart shows.

import { byId, remPixels } from "../dom.js";
import { store, update } from "../store.js";

const PAST_SHARE = 0.2;
const LETTER_REM = 0.49; // the mean width of a letter in a bar
const STEP_S = 300; // the window follows the clock in steps, so that the bars mostly stand still

export function timeWindow() {
  const length = store.hours * 3600;
  const { first_work: firstWork } = store.network;
  const following = store.hours < 24 ? Math.max(store.now, firstWork) - length * PAST_SHARE : firstWork;
  const start = store.start ?? Math.max(0, Math.floor(following / STEP_S) * STEP_S);
  return { start, end: start + length, length, letters: byId("axis").clientWidth / (LETTER_REM * remPixels()) };
}

export function pan(direction) {
  const { start, length } = timeWindow();
  update({ start: Math.max(0, start + (direction * length) / 4) });
}

export const overlaps = (window, from, until) => until > window.start && from < window.end;

/** Lays the element over the part of its time that is in the window. Gives nothing if none is. */
export function placed(element, window, from, until) {
  if (!overlaps(window, from, until)) return null;
  const share = (time) => (100 * (Math.min(Math.max(time, window.start), window.end) - window.start)) / window.length;
  element.style.left = `${share(from).toFixed(3)}%`;
  element.style.width = `${(share(until) - share(from)).toFixed(3)}%`;
  return element;
}
