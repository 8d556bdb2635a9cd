// The path summary as a collapsible tree. A branch is built only when it is opened.

import { button, el, fill } from "./dom.js";
import { lastStep, number } from "./format.js";
import { address } from "./route.js";

/** @typedef {import("./api.js").Path} Path */
/** @typedef {Path & {depth: number, children: Twig[], open: boolean}} Twig */

/** The tree opens level by level, as far as this many rows. */
const FIRST_ROWS = 60;
/** "Expand all" stops at this many, and one branch shows this many at a time. */
const MOST_ROWS = 3000;
const SIBLINGS = 200;
const DEEPEST_OPENED = 100;

/**
 * @param {Path[]} paths In depth-first order.
 * @returns {Twig[]} The roots.
 */
function grow(paths) {
  /** @type {Twig[][]} */
  const levels = [[]];
  for (const path of paths) {
    /** @type {Twig} */
    const twig = { ...path, depth: path.path.split("/").length - 2, children: [], open: false };
    levels[twig.depth].push(twig);
    levels[twig.depth + 1] = twig.children;
  }
  return levels[0];
}

/**
 * Opens the upper branches that fit in `rows`, and closes all others.
 * @param {Twig[]} roots
 * @param {number} rows
 */
function openFirst(roots, rows) {
  const waiting = roots.map((twig) => ({ twig, isShown: true }));
  let left = rows - roots.length;
  for (const { twig, isShown } of waiting) {
    const cost = Math.min(twig.children.length, SIBLINGS);
    // A lone root says nothing while it is closed.
    const fits = cost <= left || (rows > 0 && roots.length === 1 && twig.depth === 0);
    twig.open = isShown && fits && twig.depth < DEEPEST_OPENED;
    if (twig.open) left -= cost;
    for (const child of twig.children) waiting.push({ twig: child, isShown: twig.open });
  }
}

/**
 * @param {Twig} twig
 * @param {number} most The largest count, which gets a full bar.
 * @returns {HTMLElement}
 */
function item(twig, most) {
  const name = lastStep(twig.path);
  const below = el("ul");
  const draw = () => {
    toggle.ariaExpanded = String(twig.open);
    fill(below, twig.open && items(twig.children, most));
  };
  const toggle = button({ class: "toggle", "aria-label": `Paths in ${name}` }, null, () => {
    twig.open = !twig.open;
    draw();
  });
  const title = twig.namespace ? `${twig.path}\nin ${twig.namespace}` : twig.path;
  const link = el(
    "a",
    { href: address("/query", { xpath: twig.path }), title, class: name[0] === "@" && "attribute" },
    name,
  );
  const tableLink =
    name[0] !== "@" &&
    el(
      "a",
      { href: address("/table", { xpath: twig.path }), class: "as-table", "aria-label": `Table of ${name}` },
      "table",
    );
  const bar = el("span", { class: "bar" });
  bar.style.setProperty("--share", String(Math.sqrt(twig.count / most)));
  const row = el(
    "div",
    { class: "path" },
    el(
      "span",
      { class: "step" },
      twig.children.length ? toggle : el("span", { class: "toggle" }),
      link,
      tableLink,
    ),
    el("span", { class: "number" }, number(twig.count)),
    bar,
    el("span", { class: "sample", title: twig.sample }, twig.sample),
  );
  row.style.setProperty("--depth", String(twig.depth));
  draw();
  return el("li", {}, row, twig.children.length > 0 && below);
}

/**
 * @param {Twig[]} twigs
 * @param {number} most
 * @returns {HTMLElement[]}
 */
function items(twigs, most) {
  const shown = twigs.slice(0, SIBLINGS).map((twig) => item(twig, most));
  const rest = twigs.slice(SIBLINGS);
  if (!rest.length) return shown;
  const more = el("li", { class: "more" });
  more.append(
    button({}, `Show more (${number(rest.length)} left)`, () => more.replaceWith(...items(rest, most))),
  );
  return [...shown, more];
}

/**
 * @param {Path[]} paths
 * @returns {HTMLElement}
 */
export function summary(paths) {
  const roots = grow(paths);
  const most = paths.reduce((most, { count }) => Math.max(most, count), 1);
  const tree = el("ul", { class: "paths" });
  /** @param {number} rows */
  const draw = (rows) => {
    openFirst(roots, rows);
    fill(tree, items(roots, most));
  };
  draw(FIRST_ROWS);
  return el(
    "section",
    { class: "card" },
    el(
      "header",
      {},
      el(
        "div",
        {},
        el("h2", {}, "Structure"),
        el("p", { class: "quiet" }, "Choose a path to list what is on it, or see it as a table."),
      ),
      button({}, "Expand", () => draw(MOST_ROWS)),
      button({}, "Collapse", () => draw(0)),
    ),
    el(
      "div",
      { class: "path heading", "aria-hidden": "true" },
      el("span", {}, "Path"),
      el("span", { class: "number" }, "Count"),
      el("span"),
      el("span", { class: "sample" }, "Sample"),
    ),
    tree,
  );
}
