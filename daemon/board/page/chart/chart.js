// The duty chart. Only the rows in sight exist, so it is as quick with thousands of duties as with ten.

import { byId, fill, h, remPixels } from "../dom.js";
import { openDetail } from "../panels/detail.js";
import { store, update } from "../store.js";
import { duties, number } from "../words.js";
import { shownRows } from "./filters.js";
import { drawFrame } from "./frame.js";
import { rowElement } from "./row.js";
import { pan, timeWindow } from "./window.js";

const ROW_REM = 1.85;
const SPARE_ROWS = 6;

const scroller = byId("scroller");
let rows = [];
let cursor = null; // the id of the duty that the keys act on

const rowHeight = () => Math.round(ROW_REM * remPixels());
const cursorIndex = () =>
  Math.max(
    0,
    rows.findIndex((row) => row.id === cursor),
  );

function drawRows() {
  if (!store.news) return;
  const [height, window, active] = [rowHeight(), timeWindow(), cursorIndex()];
  byId("chart").style.setProperty("--row", `${height}px`);
  byId("rows").style.height = `${rows.length * height}px`;
  byId("chart").style.setProperty("--scrollbar", `${scroller.offsetWidth - scroller.clientWidth}px`);
  const first = Math.max(0, Math.floor(scroller.scrollTop / height) - SPARE_ROWS);
  const inSight = rows.slice(first, first + Math.ceil(scroller.clientHeight / height) + 2 * SPARE_ROWS);
  const elements = inSight.map((row, offset) => {
    const [element, index] = [rowElement(row, window), first + offset];
    element.style.top = `${index * height}px`;
    element.classList.toggle("cursor", index === active);
    const place = { id: `row-${index}`, ariaPosInSet: index + 1, ariaSetSize: rows.length };
    return Object.assign(element, place, { ariaSelected: row.id === store.selected });
  });
  fill(byId("rows"), rows.length ? elements : h("p.empty", "No duty fits these filters."));
  scroller.setAttribute("aria-activedescendant", `row-${active}`);
}

export function drawChart() {
  const window = timeWindow();
  rows = shownRows(window);
  byId("count").textContent = `${number(rows.length)} of ${duties(store.rows.size)}`;
  drawFrame(window);
  drawRows();
}

function moveCursor(steps) {
  if (!rows.length) return;
  const [index, height] = [Math.min(Math.max(cursorIndex() + steps, 0), rows.length - 1), rowHeight()];
  cursor = rows[index].id;
  const highest = (index + 1) * height - scroller.clientHeight;
  scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, highest), index * height);
  update(store.selected ? { selected: cursor } : {});
}

function onKey(event) {
  const page = Math.floor(scroller.clientHeight / rowHeight());
  const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: rows.length, Home: -rows.length };
  const directions = { ArrowLeft: -1, ArrowRight: 1 };
  if (event.altKey || !store.news) return;
  if (event.key in steps) moveCursor(steps[event.key]);
  else if (event.key in directions) pan(directions[event.key]);
  else if (event.key === "Enter" && rows.length) openDetail(rows[cursorIndex()].id);
  else return;
  event.preventDefault();
}

/** On the press, since a redraw may replace the row before the release. */
function onPress(event) {
  const row = event.target.closest("[data-duty]");
  if (!row || event.button !== 0) return;
  event.preventDefault();
  scroller.focus();
  cursor = row.dataset.duty;
  update({ selected: cursor });
}

export function setUpChart() {
  scroller.addEventListener("scroll", drawRows);
  scroller.addEventListener("keydown", onKey);
  scroller.addEventListener("mousedown", onPress);
  new ResizeObserver(() => store.news && drawChart()).observe(scroller);
}
