// Nodes of the index as a list, each with its place, its text and a link to the reader.

import { el } from "./dom.js";
import { metidLabel } from "./metid.js";
import { picture } from "./picture.js";
import { readerAddress, varied } from "./route.js";

/** @typedef {import("./dom.js").Child} Child */

/**
 * @param {import("./api.js").Hit} hit
 * @returns {Child[]}
 */
function content({ snippet_parts: parts, excerpt, attributes, kind }) {
  if (parts?.length) return parts.map(({ text, matched }) => (matched ? el("mark", {}, text) : text));
  if (excerpt) return [excerpt];
  // Many dumps keep all that they say in attributes.
  if (attributes.length)
    return [el("code", {}, attributes.map(({ name, value }) => `${name}="${value}"`).join(" "))];
  return [el("span", { class: "quiet" }, kind === "text" ? "Only white space" : "No text")];
}

/**
 * @param {import("./api.js").Hit} hit
 * @param {URLSearchParams} [marks] The words that the reader is to mark.
 */
export function hitItem(hit, marks) {
  const { document, line, path, metid, score = 100, distance, tree } = hit;
  return el(
    "li",
    { class: "hit" },
    el(
      "div",
      {},
      el("a", { class: "place", href: readerAddress(hit, marks) }, `${document}:${line}`),
      marks &&
        el(
          "a",
          { class: "as-text", href: readerAddress(hit, varied(marks, { view: "text" })) },
          "Read as text",
        ),
      el("p", { class: "text", dir: "auto" }, content(hit)),
      el(
        "p",
        { class: "facts quiet" },
        el("code", {}, path),
        metid && el("span", {}, "METID ", metidLabel(metid)),
        distance !== undefined &&
          el(
            "abbr",
            { title: "The edges in the smallest tree that connects the words" },
            `distance ${distance}`,
          ),
        score < 100 && el("span", {}, `${Math.round(score)}% of the words`),
      ),
    ),
    tree && el("div", { class: "connection" }, picture(tree, document)),
  );
}

/**
 * @param {import("./api.js").Hit[]} hits
 * @param {URLSearchParams} [marks] The words that the reader is to mark.
 */
export function hitList(hits, marks) {
  return el(
    "ol",
    { class: "hits" },
    hits.map((hit) => hitItem(hit, marks)),
  );
}
