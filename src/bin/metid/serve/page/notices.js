// Errors, notes and empty states.

import { Fault } from "./api.js";
import { el } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */

/** Characters of a long query shown on each side of its fault. */
const CONTEXT = 80;

/**
 * A message in which `backquotes` mark code.
 * @param {string} text
 * @returns {Child[]}
 */
export function prose(text) {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? el("code", {}, part) : part));
}

/** @param {string} text */
function sentence(text) {
  return prose(text.replace(/^[a-z]+(?= )/, (word) => word[0].toUpperCase() + word.slice(1)));
}

/**
 * Where in a query's text a fault lies. The server counts characters, and strings count UTF-16 units.
 * @param {string} source
 * @param {import("./api.js").Details} details
 * @returns {number | undefined}
 */
export function faultOffset(source, { line, column }) {
  if (!line || !column) return undefined;
  const lines = source.split("\n");
  const before = [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
  return [...lines.slice(0, line - 1), before].join("\n").length;
}

/**
 * @param {unknown} error
 * @param {string} [source] The query that it is about, which is quoted with the place marked.
 * @returns {HTMLElement}
 */
export function failure(error, source) {
  const details = error instanceof Fault ? error.details : {};
  const offset = source === undefined ? undefined : faultOffset(source, details);
  const box = el("div", { class: "failure", role: "alert", id: "failure" });
  const cause = sentence(error instanceof Error ? error.message : String(error));
  box.append(el("p", { class: "cause" }, cause, details.code && ` [${details.code}]`));
  if (source !== undefined && offset !== undefined) {
    const before = [...source.slice(source.slice(0, offset).lastIndexOf("\n") + 1, offset)];
    const [at = " ", ...after] = source.slice(offset).split("\n")[0];
    box.append(
      el("pre", {}, before.slice(-CONTEXT).join(""), el("mark", {}, at), after.slice(0, CONTEXT).join("")),
      el("p", { class: "quiet" }, `Line ${details.line}, column ${details.column}`),
    );
  }
  if (details.hint) box.append(el("p", {}, sentence(details.hint)));
  return box;
}

/** @param {string[]} texts */
export function notes(texts) {
  return texts.map((text) => el("p", { class: "note" }, sentence(text)));
}

/**
 * @param {string} heading
 * @param {string} advice
 * @param {...(Child | Child[])} more
 */
export function empty(heading, advice, ...more) {
  return el("div", { class: "empty" }, el("h2", {}, heading), el("p", {}, prose(advice)), ...more);
}
