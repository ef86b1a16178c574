// Builds the page's elements. Strings only ever become text nodes, so no id or name can be read as markup.

export const byId = (id) => document.getElementById(id);
export const remPixels = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("button.primary", {onclick}, "Go")`. The attributes are optional, and empty children are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const drawn = new WeakMap();

/**
 * Replaces the container's children, unless they would look the same.
 * The focus, open `details` and scroll positions carry over to the elements with the same `data-key`.
 */
export function fill(container, ...children) {
  const draft = h("div", ...children);
  if (drawn.get(container) === draft.outerHTML) return;
  drawn.set(container, draft.outerHTML);
  const keyed = () => [...container.querySelectorAll("[data-key]")];
  const stateOf = (element) => [element === document.activeElement, element.open, element.scrollTop];
  const states = new Map(keyed().map((element) => [element.dataset.key, stateOf(element)]));
  container.replaceChildren(...draft.childNodes);
  for (const element of keyed()) {
    const [focused, open, scrollTop] = states.get(element.dataset.key) ?? [];
    if (open !== undefined) element.open = open;
    if (scrollTop) element.scrollTop = scrollTop;
    if (focused) element.focus({ preventScroll: true });
  }
}

/** The key stands for everything that the action depends on, since `fill` keeps a button that looks the same. */
export const button = (label, key, onclick, classes = "") =>
  h(`button${classes}`, { type: "button", "data-key": key, onclick }, label);

export const disclosure = (key, summary, ...children) =>
  h("details", { "data-key": key }, h("summary", { "data-key": `${key} summary` }, summary), ...children);

export const option = ([value, label]) => h("option", { value }, label);
