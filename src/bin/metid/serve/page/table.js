// The table of some records, with a tick for each column and downloads of those that are ticked.

import { get } from "./api.js";
import { button, el, fill } from "./dom.js";
import { counted, duration, number } from "./format.js";
import { empty, notes } from "./notices.js";
import { pager } from "./pager.js";
import { PAGE, download, tableOf } from "./results.js";
import { address, amend, go } from "./route.js";

/** @typedef {import("./api.js").Table} Table */

const FORMATS = ["csv", "jsonl", "parquet"];

/**
 * A copy of a query that chooses no columns.
 * @param {URLSearchParams} query
 */
function withoutTicks(query) {
  return new URLSearchParams([...query].filter(([name]) => name !== "keep" && name !== "drop"));
}

/**
 * The columns that a query chooses.
 * @param {URLSearchParams} query
 * @param {string[]} columns
 */
function tickedIn(query, columns) {
  const kept = query.getAll("keep");
  const dropped = query.getAll("drop");
  /** @param {string} column */
  const isKept = (column) => !kept.length || kept.some((name) => `${column}/`.startsWith(`${name}/`));
  return new Set(columns.filter((column) => isKept(column) && !dropped.includes(column)));
}

/**
 * A copy of a query that chooses these columns. It names the ticked ones or the others, whichever are
 * fewer, since an address has no room for a thousand names.
 * @param {URLSearchParams} query
 * @param {string[]} columns
 * @param {Set<string>} ticked
 */
function withTicks(query, columns, ticked) {
  const chosen = withoutTicks(query);
  const namesTicked = ticked.size <= columns.length / 2;
  for (const column of columns.filter((column) => ticked.has(column) === namesTicked)) {
    chosen.append(namesTicked ? "keep" : "drop", column);
  }
  return chosen;
}

/**
 * @param {Table} table
 * @param {Set<string>} ticked
 * @returns {Table}
 */
function narrowed(table, ticked) {
  const columns = table.columns.filter((column) => ticked.has(column));
  const results = table.results.map((row) => row.filter((_, at) => ticked.has(table.columns[at])));
  return { ...table, columns, results };
}

/**
 * The ticks. They change `ticked`, and then call `changed`.
 * @param {string[]} columns
 * @param {Set<string>} ticked
 * @param {() => void} changed
 */
function chooser(columns, ticked, changed) {
  const boxes = columns.map((value) => el("input", { type: "checkbox", value, checked: ticked.has(value) }));
  const tally = el("span", { class: "quiet tally" });
  const count = () => fill(tally, `${number(ticked.size)} of ${number(columns.length)}`);
  const readTicks = () => {
    ticked.clear();
    for (const box of boxes) if (box.checked) ticked.add(box.value);
    count();
    changed();
  };
  /** @param {boolean} isTicked */
  const tickAll = (isTicked) => {
    for (const box of boxes) box.checked = isTicked;
    readTicks();
  };
  const list = el(
    "ul",
    {},
    boxes.map((box) => el("li", {}, el("label", {}, box, el("span", {}, box.value)))),
  );
  list.addEventListener("change", readTicks);
  count();
  const header = el(
    "header",
    {},
    el("h2", {}, "Columns ", tally),
    button({}, "All", () => tickAll(true)),
    button({}, "None", () => tickAll(false)),
  );
  return el("section", { class: "card columns", "aria-label": "Columns" }, header, list);
}

/**
 * @param {Table} table Has only the columns to show.
 * @param {URLSearchParams} query Chooses those columns.
 * @param {AbortSignal} signal
 */
function rowsCard(table, query, signal) {
  const status = el(
    "p",
    { role: "status" },
    el("strong", { class: "total" }, counted(table.total, "row")),
    el("span", { class: "quiet" }, ` in ${duration(table.milliseconds)}`),
  );
  const files = FORMATS.map((format) => download("/table", query, format, signal));
  const pages = pager(table, Number(query.get("limit") ?? PAGE), (offset) => {
    const turned = new URLSearchParams(query);
    turned.set("offset", String(offset));
    go(address("/table", turned));
  });
  const header = el("header", {}, status, files);
  return el("section", { class: "card", "aria-label": "Results" }, header, tableOf(table), pages);
}

/**
 * Gets a page with every column, so that a tick needs no new request.
 * @type {import("./questions.js").Show}
 */
export async function showTable({ ifNone }, query, signal) {
  /** @type {Table} */
  const table = await get("/table", withoutTicks(query), signal);
  if (table.total === 0) return [...notes(table.notes), empty("No records", ifNone)];
  const ticked = tickedIn(query, table.columns);
  const rows = el("div", { class: "output" });
  const draw = () => {
    const chosen = withTicks(query, table.columns, ticked);
    amend(address("/table", chosen));
    const advice = empty("No column is ticked", "Tick those that you want to see and download.");
    fill(rows, ticked.size ? rowsCard(narrowed(table, ticked), chosen, signal) : advice);
  };
  draw();
  return [...notes(table.notes), el("div", { class: "tabled" }, chooser(table.columns, ticked, draw), rows)];
}
