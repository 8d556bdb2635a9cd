// The reader: one element highlighted in its document, with moves to its relatives.

import { get } from "./api.js";
import { button, el, fill } from "./dom.js";
import { lastStep, number } from "./format.js";
import { metidFields, metidLabel, metidTable } from "./metid.js";
import { failure } from "./notices.js";
import { address, amend, readerAddress, varied, without } from "./route.js";
import { Scroller } from "./scroller.js";
import { marksOf } from "./search.js";

/** @typedef {import("./api.js").Place} Place */
/** @typedef {(query: import("./route.js").Query, stay?: boolean) => Promise<void>} Move */

/** @type {{relative: keyof import("./api.js").Relatives, label: string, key: string, cap: string}[]} */
const MOVES = [
  { relative: "parent", label: "Parent", key: "ArrowLeft", cap: "←" },
  { relative: "child", label: "First child", key: "ArrowRight", cap: "→" },
  { relative: "previous", label: "Previous sibling", key: "k", cap: "k" },
  { relative: "next", label: "Next sibling", key: "j", cap: "j" },
];
/** The trail shows this many of the nearest ancestors. */
const TRAIL = 12;

/**
 * @param {Place} place
 * @param {Move} move
 */
function trail({ ancestors, path }, move) {
  const steps = path.split("/").slice(1);
  const above = ancestors.map(({ id }, depth) => ({ id, step: steps[depth] })).slice(-TRAIL);
  return [
    ancestors.length > TRAIL && el("span", {}, "…"),
    ...above.map(({ id, step }) =>
      el(
        "span",
        {},
        button({}, step, () => move({ id })),
      ),
    ),
    el("span", { "aria-current": "location" }, lastStep(path)),
  ];
}

/**
 * Goes to a sibling by its number, which is the only quick way through a million of them.
 * @param {Place} place
 * @param {Move} move
 */
function jump({ document, path, metid, parent }, move) {
  const position = (metidFields(metid).find(({ name }) => name === "cs")?.value ?? 0) + 1;
  const siblings = parent?.children ?? 1;
  const box = el("input", {
    type: "number",
    min: 1,
    max: siblings,
    value: position,
    required: true,
    disabled: siblings === 1,
  });
  const form = el("form", {}, el("label", {}, "Sibling", box, `of ${number(siblings)}`));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    move({ document, path: `${path.slice(0, path.lastIndexOf("/"))}/*[${box.valueAsNumber}]` });
  });
  return form;
}

/** @param {Place} place */
function details({ name, line, path, namespace, attributes, metid }) {
  /** @param {string[][]} pairs */
  const list = (pairs) =>
    el(
      "dl",
      {},
      pairs.flatMap(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]),
    );
  const everywhere = address("/query", { xpath: path.replace(/\[\d+\]/g, "") });
  return [
    el("h2", {}, name),
    list([["Line", number(line)], ["Path", path], ...(namespace ? [["Namespace", namespace]] : [])]),
    el("p", {}, el("a", { href: everywhere }, "List all on this path")),
    attributes.length > 0 && el("h3", {}, "Attributes"),
    attributes.length > 0 && list(attributes.map(({ name, value }) => [name, value])),
    el("h3", {}, "METID ", metidLabel(metid)),
    metidTable(metid),
    el("p", { class: "quiet" }, "Depths and positions count from 0. The label writes them in base 62."),
  ];
}

/**
 * @param {HTMLElement} main
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 */
export async function read(main, query, signal) {
  fill(main, el("p", { class: "working", role: "status" }, "Opening…"));
  const marks = marksOf(query);
  let hidesTags = query.get("view") === "text";
  /** @type {Place} */
  let place = await get("/element", without(query, "view", ...marks.keys()), signal);
  let latest = new AbortController();
  const title = el("h1");
  const crumbs = el("nav", { class: "trail", "aria-label": "Ancestors" });
  const position = el("div", { class: "jump" });
  const trouble = el("div");
  const panel = el("aside", { class: "card", "aria-label": "The chosen element", "aria-live": "polite" });
  /** @param {unknown} error */
  const report = (error) => fill(trouble, failure(error));
  const scroller = new Scroller(signal, report);
  scroller.setView(hidesTags ? marks : undefined);

  /**
   * @param {AbortSignal} wanted
   * @param {boolean} stay
   */
  const show = async (wanted, stay) => {
    document.title = `${lastStep(place.document)}:${place.line} · metid`;
    amend(readerAddress(place, hidesTags ? varied(marks, { view: "text" }) : marks));
    tagsButton.ariaPressed = String(!hidesTags);
    textButton.ariaPressed = String(hidesTags);
    fill(title, place.document);
    fill(crumbs, trail(place, move));
    fill(position, jump(place, move));
    fill(panel, details(place));
    fill(trouble);
    MOVES.forEach(({ relative }, at) => (buttons[at].disabled = !place[relative]));
    const focused = document.activeElement;
    if (!focused || !main.contains(focused) || focused.matches("main, :disabled")) scroller.box.focus();
    await scroller.show(place, wanted, stay);
  };

  /** @type {Move} */
  const move = async (target, stay = false) => {
    latest.abort();
    latest = new AbortController();
    const wanted = AbortSignal.any([signal, latest.signal]);
    main.ariaBusy = "true";
    try {
      place = await get("/element", target, wanted);
      await show(wanted, stay);
    } catch (error) {
      if (!wanted.aborted) report(error);
    }
    if (!wanted.aborted) main.ariaBusy = "false";
  };

  /** @param {boolean} hides */
  const switchView = (hides) => {
    hidesTags = hides;
    scroller.setView(hides ? marks : undefined);
    move({ id: place.id });
  };
  const tagsButton = button({}, "Tags", () => switchView(false));
  const textButton = button({}, "Text", () => switchView(true));
  const views = el("div", { class: "modes", role: "group", "aria-label": "View" }, tagsButton, textButton);

  const buttons = MOVES.map(({ relative, label, key, cap }) =>
    button({ "aria-keyshortcuts": key }, [label, el("kbd", { "aria-hidden": "true" }, cap)], () => {
      const link = place[relative];
      if (link) move({ id: link.id });
    }),
  );
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    const isTyping = event.target instanceof Element && event.target.matches("input, select");
    const chosen = buttons[MOVES.findIndex(({ key }) => key === event.key)];
    if (!chosen || isTyping || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
    event.preventDefault();
    chosen.click();
  };
  addEventListener("keydown", onKey, { signal });
  scroller.box.addEventListener("click", ({ target }) => {
    const id = target instanceof Element && target.closest("[data-id]")?.getAttribute("data-id");
    // The end of a drag that selects text is a click too.
    if (id && getSelection()?.isCollapsed) move({ id }, true);
  });

  const revisions = el("a", { href: address("/history", { of: place.document }) }, "Revisions");
  const moves = el("div", { class: "moves" }, buttons, position);
  fill(
    main,
    el(
      "section",
      { class: "card" },
      el("header", {}, el("div", {}, title, crumbs), revisions, views),
      moves,
      trouble,
      scroller.box,
    ),
    panel,
  );
  await show(signal, false);
}
