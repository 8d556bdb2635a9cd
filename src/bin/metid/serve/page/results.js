// Shows an answer: nodes, items, a table or one value, with its total, pages and downloads.

import { get, request } from "./api.js";
import { el } from "./dom.js";
import { counted, duration, number } from "./format.js";
import { hitList } from "./hits.js";
import { itemsOf } from "./items.js";
import { empty, failure, notes } from "./notices.js";
import { pager } from "./pager.js";
import { address, go, isPlain, varied } from "./route.js";

/** @typedef {import("./dom.js").Child} Child */

/** The server's page size, unless `limit` is given. */
export const PAGE = 50;
const VALUES_SHOWN = 20;
/** @type {Record<string, string>} */
const FORMAT_NAMES = { csv: "CSV", json: "JSON", jsonl: "JSON Lines", parquet: "Parquet" };

/** @param {import("./api.js").Cell} cell */
function tableCell(cell) {
  if (!Array.isArray(cell))
    return el("td", { class: typeof cell === "number" && "number" }, String(cell ?? ""));
  const hidden = cell.length - VALUES_SHOWN;
  const values = cell.slice(0, VALUES_SHOWN).map((value) => el("li", {}, value));
  return el(
    "td",
    {},
    el("ul", {}, values, hidden > 0 && el("li", { class: "quiet" }, `and ${number(hidden)} more`)),
  );
}

/** @param {import("./api.js").Table} table */
export function tableOf({ columns, results }) {
  const heads = columns.map((name, at) =>
    el("th", { scope: "col", class: typeof results[0]?.[at] === "number" && "number" }, name),
  );
  const rows = results.map((row) => el("tr", {}, row.map(tableCell)));
  const table = el("table", {}, el("thead", {}, el("tr", {}, heads)), el("tbody", {}, rows));
  return el("div", { class: "rows", tabindex: 0, role: "region", "aria-label": "Rows" }, table);
}

/**
 * A link to all the results as a file. It fetches them itself, because a browser shows no cause when a
 * download fails.
 * @param {string} route
 * @param {URLSearchParams} query
 * @param {string} format
 * @param {AbortSignal} signal
 * @param {string} [subject] What the file holds, if not the results.
 */
export function download(route, query, format, signal, subject) {
  const all = new URLSearchParams([...query].filter(([name]) => name !== "offset" && name !== "limit"));
  all.set("format", format);
  const href = address(`/api${route}`, all);
  const name = FORMAT_NAMES[format];
  const link = el(
    "a",
    {
      class: "button",
      href,
      download: true,
      "aria-label": subject ? `Download the ${subject}` : `Download ${name}`,
    },
    `↓ ${name}`,
  );
  link.addEventListener("click", async (event) => {
    if (!isPlain(event)) return;
    event.preventDefault();
    if (link.ariaBusy) return;
    link.ariaBusy = "true";
    document.getElementById("failure")?.remove();
    try {
      const file = URL.createObjectURL(await (await request(href, signal)).blob());
      el("a", { href: file, download: `${subject ?? "results"}.${format}` }).click();
      signal.addEventListener("abort", () => URL.revokeObjectURL(file));
    } catch (error) {
      link.closest(".card")?.before(failure(error));
    }
    link.ariaBusy = null;
  });
  return link;
}

/**
 * The card around some results, with their total and their downloads.
 * @param {object} about
 * @param {string} about.route
 * @param {URLSearchParams} about.query
 * @param {{total: number, milliseconds: number}} about.answer
 * @param {string} about.noun What one result is called.
 * @param {AbortSignal} signal
 * @param {...Child} body
 */
export function resultsCard({ route, query, answer, noun }, signal, ...body) {
  const total = el("strong", { class: "total" }, counted(answer.total, noun));
  const time = el("span", { class: "quiet" }, ` in ${duration(answer.milliseconds)}`);
  const files = ["csv", "json"].map((format) => download(route, query, format, signal));
  const status = el("p", { role: "status" }, total, time);
  return el("section", { class: "card", "aria-label": "Results" }, el("header", {}, status, files), body);
}

/**
 * @param {string} route
 * @param {URLSearchParams} query
 * @param {import("./api.js").Page<unknown>} answer
 */
export function pages(route, query, answer) {
  return pager(answer, Number(query.get("limit") ?? PAGE), (offset) =>
    go(address(route, varied(query, { offset: String(offset) }))),
  );
}

/**
 * @param {import("./questions.js").Question} question
 * @param {URLSearchParams} query
 */
export function noResults({ route, ifNone }, query) {
  const mayRelax = route === "/search" && !query.has("any") && /\S\s+\S/.test(query.get("words") ?? "");
  const href = address(route, varied(query, { any: "true" }));
  const none = empty(
    "No results",
    ifNone,
    mayRelax && el("a", { class: "button", href }, "Show partial matches"),
  );
  none.role = "status";
  return none;
}

/** @type {import("./questions.js").Show} */
export async function showResults(question, query, signal) {
  return shownAnswer(question, query, await get(question.route, query, signal), signal);
}

/** @param {Exclude<import("./api.js").Answer, import("./api.js").Scalar>} answer */
function listOf(answer) {
  if ("columns" in answer) return tableOf(answer);
  return "sequence" in answer ? itemsOf(answer.results) : hitList(answer.results);
}

/**
 * @param {import("./questions.js").Question} question
 * @param {URLSearchParams} query
 * @param {import("./api.js").Answer} answer
 * @param {AbortSignal} signal
 * @returns {Child[]}
 */
export function shownAnswer(question, query, answer, signal) {
  const { route } = question;
  if ("value" in answer) {
    const value = el(
      "p",
      { class: "value" },
      String(answer.value) || el("span", { class: "quiet" }, "An empty string"),
    );
    const single = { ...answer, total: 1 };
    return [
      ...notes(answer.notes),
      resultsCard({ route, query, answer: single, noun: "value" }, signal, value),
    ];
  }
  const sql =
    "sql" in answer &&
    el(
      "details",
      { class: "sql" },
      el("summary", {}, "The SQL for this form"),
      el("pre", {}, `${answer.sql};`),
    );
  if (answer.total === 0) return [sql, ...notes(answer.notes), noResults(question, query)];
  const noun = "columns" in answer ? "row" : "result";
  const body = listOf(answer);
  const card = resultsCard({ route, query, answer, noun }, signal, body, pages(route, query, answer));
  return [sql, ...notes(answer.notes), card];
}
