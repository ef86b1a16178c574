// The clock, and whether what the page shows can be trusted.

import { byId, fill, h } from "../dom.js";
import { store, withoutDriver } from "../store.js";
import { counted, fromNow, hhmm, span } from "../words.js";

const SLOW_REVISION_MS = 15_000;

const CONSEQUENCES = {
  start: "the daemon is starting",
  broker: "without the broker, no events come in and no driver is told",
  journal: "no event or command can be saved",
  revisions: "the duties are not being repaired",
};

const faultWords = ([part, cause]) => (CONSEQUENCES[part] ? `${CONSEQUENCES[part]} (${cause})` : cause);

const age = (since) => {
  const seconds = Math.round((Date.now() - since) / 1000);
  return seconds < 120 ? `${seconds} s` : span(seconds);
};

function alarms() {
  if (store.lost) {
    const shown = store.heardAt ? ` This is the day as it was at ${hhmm(store.now)}. Do not act on it.` : "";
    const way = !store.news && location.search && h("a", { href: "?" }, "Go to the current day");
    return h("p.lost", h("b", "Not live. "), `${store.lost}.${shown} Trying again. `, way);
  }
  const isSlow = store.waitingSince && Date.now() - store.waitingSince > SLOW_REVISION_MS;
  const slow = isSlow ? [`${counted(store.news.waiting, "report")} not yet answered by a revision`] : [];
  const faults = [...Object.entries(store.faults).map(faultWords), ...store.doubts, ...slow];
  return faults.length > 0 && h("p.fault", h("b", "May be out of date: "), `${faults.join("; ")}.`);
}

/** Silence may be a quiet railway or a dead feed. The controller knows which is likely. */
function latestEvent({ latest_event: at }) {
  return at === null ? "no event yet" : `latest event ${fromNow(Math.min(at, store.now - 1))}`;
}

function dayLinks() {
  const address = new URLSearchParams(location.search);
  const isPinned = address.has("day");
  function link(label, day) {
    day ? address.set("day", day) : address.delete("day");
    return h("a", { href: `?${address}` }, label);
  }
  return [store.news.other_days.map((day) => link(day, day)), isPinned && link("Current day")];
}

export function drawHeader() {
  const { network, news, lost, heardAt } = store;
  document.body.classList.toggle("stale", Boolean(lost));
  fill(byId("alarm"), alarms());
  if (!news) return;
  byId("connection").textContent = lost ? `✕ Last heard ${age(heardAt)} ago` : "● Live";
  byId("network").textContent = network.name;
  byId("day").textContent = network.day;
  fill(byId("other-days"), dayLinks());
  byId("now").textContent = hhmm(store.now);
  byId("clock-kind").textContent = store.clock === "events" ? "time of the latest event" : latestEvent(news);
  byId("mode").textContent = `Mode: ${news.mode}…`;
  const bare = withoutDriver(news.scene).length;
  const headline = lost ? "Not live" : news.proposal ? "Proposal waits" : bare && `${bare} without a driver`;
  document.title = [headline, network.name, "reduty"].filter(Boolean).join(" · ");
}
