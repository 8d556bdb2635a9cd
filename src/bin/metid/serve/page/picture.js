// Draws the tree that connects a search result's words, from left to right.

import { svg } from "./dom.js";
import { lastStep } from "./format.js";
import { readerAddress } from "./route.js";

/** In pixels. CHARACTER is the width of one in the picture's fixed-width font. */
const CHARACTER = 6.7;
const PADDING = 7;
const GAP = 22;
const ROW = 28;
const BOX = 22;
const LONGEST_LABEL = 32;

/** @param {string} text */
function shortened(text) {
  const characters = [...text];
  return characters.length > LONGEST_LABEL ? `${characters.slice(0, LONGEST_LABEL).join("")}…` : text;
}

/**
 * East Asian characters take two places.
 * @param {string} text
 */
function measure(text) {
  return (
    [...text].reduce((sum, character) => sum + (character >= "\u2e80" ? 2 : 1), 0) * CHARACTER + 2 * PADDING
  );
}

/**
 * @param {import("./api.js").Branch[]} tree In document order.
 * @param {string} document
 * @returns {SVGElement}
 */
export function picture(tree, document) {
  /** @type {{x: number, y: number}[]} The right edge of the latest element at each depth. */
  const ends = [];
  /** @type {SVGElement[]} */
  const shapes = [];
  let [y, width] = [ROW / 2, 0];
  /**
   * @param {string} kind
   * @param {string} text
   * @param {number} x
   */
  const box = (kind, text, x) =>
    svg(
      "g",
      { class: kind },
      svg("rect", { x, y: y - BOX / 2, width: measure(text), height: BOX, rx: 5 }),
      svg("text", { x: x + measure(text) / 2, y }, text),
    );
  tree.forEach(({ depth, path, line, words }, at) => {
    // A first child stays on its parent's row.
    if (at > 0 && depth <= tree[at - 1].depth) y += ROW;
    const parent = ends[depth - 1];
    const x = parent ? parent.x + GAP : 1;
    if (parent) {
      const bend = y > parent.y ? `h${GAP / 2 - 2}V${y - 6}q0 6 6 6` : "";
      shapes.push(svg("path", { d: `M${parent.x} ${parent.y}${bend}H${x}` }));
    }
    const name = shortened(lastStep(path));
    const held = shortened(words.join(", "));
    shapes.push(
      svg(
        "a",
        { href: readerAddress({ document, path }), tabindex: -1 },
        svg("title", {}, `${path}, line ${line}`),
        box("element", name, x),
        held && box("word", held, x + measure(name) + 2),
      ),
    );
    ends[depth] = { x: x + measure(name) + (held ? measure(held) + 2 : 0), y };
    width = Math.max(width, ends[depth].x + 1);
  });
  const holders = tree
    .filter(({ words }) => words.length)
    .map(({ name, words }) => `${words.join(", ")} in ${name}`);
  const label = `${tree[0]?.name} connects ${holders.join("; ")}`;
  return svg(
    "svg",
    { class: "picture", width, height: y + ROW / 2, role: "img", "aria-label": label },
    shapes,
  );
}
