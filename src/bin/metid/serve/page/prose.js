// Lays out a stretch of a document without its tags, by the role of each element.

import { el } from "./dom.js";

/** @typedef {import("./api.js").Start} Start */
/**
 * An element that has started and not ended.
 * @typedef {object} Open
 * @property {Start} start
 * @property {HTMLElement} box
 * @property {boolean} isRunning Whether its children stand in running text.
 * @property {boolean} hasText
 */

/** The roles that always start a line, and those that never do. The others go by what holds them. */
const BLOCKS = ["block", "paragraph", "line", "stanza"];
const INLINE = ["token", "inline", "alternatives", "break", "hyphen"];
/** Browsers fail on very deep trees, so the elements below this depth are not nested. */
const DEEPEST = 100;
const LONGEST_HEADING = 100;
/** It stands where escaped HTML ends a line. */
const LINE_ENDS = /\u2028[\s\u2028]*/;

/**
 * @param {import("./api.js").Part[]} parts
 * @returns {(Node | string)[]}
 */
function marked(parts) {
  return parts.flatMap(({ text, matched }) => {
    /** @type {(Node | string)[]} */
    const lines = text.split(LINE_ENDS).flatMap((line, at) => (at ? [el("br"), line] : [line]));
    return matched ? [el("mark", {}, lines)] : lines;
  });
}

/**
 * @param {Start} start
 * @param {Open | undefined} parent
 * @returns {Open}
 */
function opened(start, parent) {
  const { id, name, role, mixed } = start;
  // A paragraph with no words of its own, such as a speech, has its asides on lines of their own.
  const isAmongWords =
    role === "aside" && parent?.start.role === "paragraph" ? parent.start.mixed : Boolean(parent?.isRunning);
  const isInline = INLINE.includes(role) || (!BLOCKS.includes(role) && isAmongWords);
  const box = el(isInline ? "span" : "div", { "data-role": role, "data-id": id, title: name });
  const isRunning = mixed || isInline || role === "paragraph" || role === "line";
  return { start, box, isRunning, hasText: false };
}

/**
 * Shows what an element with no text stands for.
 * @param {Open} element
 */
function fillEmpty({ start, box }) {
  const { role, name, children, attributes = [] } = start;
  if (role === "break") box.append(el("br"));
  else if (role === "hyphen") box.append("-");
  else if (role === "token") box.append(" ");
  else if (role === "field" && box.tagName === "DIV" && (attributes.length || !children)) {
    // Many dumps keep all that they say in attributes.
    const values = attributes.map(({ name, parts }) =>
      el("span", { class: "attribute-value" }, el("span", { class: "label" }, name), " ", marked(parts), " "),
    );
    box.prepend(values.length ? el("p", {}, values) : el("span", { class: "label" }, name));
  }
}

/**
 * Sets a short first child in bold if something of another kind follows it, as lines follow a speaker.
 * @param {HTMLElement} box
 */
function markHeading({ children }) {
  const [first, second] = children;
  if (!(first instanceof HTMLDivElement && second instanceof HTMLDivElement)) return;
  const isPlain = (/** @type {HTMLElement} */ child) => !child.querySelector("div");
  const leadsOn = second.dataset.role !== "field" || !isPlain(second);
  const isShort = (first.textContent ?? "").trim().length <= LONGEST_HEADING;
  const mayHead = ["field", "paragraph", "aside"].includes(first.dataset.role ?? "");
  if (mayHead && first.title !== second.title && leadsOn && isShort && isPlain(first)) {
    first.classList.add("heading");
  }
}

/**
 * @param {import("./api.js").Prose[]} stretches Neighbours, in document order.
 * @param {import("./api.js").Place} chosen The element to highlight.
 * @returns {HTMLElement}
 */
export function prose(stretches, chosen) {
  const page = el("div", { class: "prose" });
  /** @type {Open[]} */
  const open = [];
  /** @param {Start} start */
  const begin = (start) => {
    const element = opened(start, open.at(-1));
    // A chosen root would tint the whole document.
    element.box.classList.toggle("chosen", start.id === chosen.id && chosen.parent !== null);
    if (element.box.tagName === "DIV" && (element.isRunning || !start.children)) element.box.dir = "auto";
    (open[Math.min(open.length, DEEPEST) - 1]?.box ?? page).append(element.box);
    open.push(element);
    return element.box;
  };
  /** @param {import("./api.js").Part[]} parts */
  const write = (parts) => {
    // Below the deepest level, text goes after the boxes there and not into them, to keep its order.
    open[Math.min(open.length, DEEPEST) - 1]?.box.append(...marked(parts));
    if (!parts.some(({ text }) => text.trim())) return;
    for (let depth = open.length - 1; depth >= 0 && !open[depth].hasText; depth--) {
      open[depth].hasText = true;
      open[depth].box.classList.add("worded");
    }
  };
  /** @param {Open | undefined} element */
  const finish = (element) => {
    // Of an element that started before the window, neither the first child nor all the text is known.
    if (!element?.box.dataset.start) return;
    if (element.hasText && !element.start.mixed) markHeading(element.box);
    if (!element.hasText) fillEmpty(element);
  };

  stretches[0]?.open.forEach(begin);
  for (const piece of stretches.flatMap(({ pieces }) => pieces)) {
    if (piece.kind === "start") begin(piece).dataset.start = piece.id;
    else if (piece.kind === "text") write(piece.parts);
    else finish(open.pop());
  }
  open.forEach(finish);
  return page;
}
