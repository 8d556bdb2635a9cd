// The items of a result of XQuery or XPath: a list of them, or a table if they are all maps.

import { el } from "./dom.js";
import { number } from "./format.js";
import { hitItem } from "./hits.js";
import { readerAddress } from "./route.js";

/** @typedef {import("./api.js").Item} Item */
/** @typedef {import("./api.js").Entry} Entry */

const NUMBER_TYPES = ["xs:integer", "xs:decimal", "xs:double", "xs:float"];

/**
 * An item that is no node of the index. XML and JSON are shown as code.
 * @param {Item} item
 */
function printed({ type, text }) {
  if (!text) return el("span", { class: "quiet" }, "An empty string");
  return type.startsWith("xs:") ? el("span", { dir: "auto" }, text) : el("code", {}, text);
}

/** @param {Item} item */
function listed(item) {
  if (item.node) return hitItem(item.node);
  const type = el("code", { class: "type quiet" }, item.type);
  return el("li", { class: "hit item" }, el("p", {}, printed(item)), type);
}

/** @param {Item} item */
function inCell(item) {
  const { node } = item;
  if (!node) return item.text && printed(item);
  const title = `${node.document}:${node.line}`;
  return el("a", { href: readerAddress(node), title }, node.excerpt || title);
}

/** @param {Entry | undefined} entry */
function isNumber(entry) {
  return entry?.count === 1 && NUMBER_TYPES.includes(entry.items[0].type);
}

/** @param {Entry | undefined} entry */
function cell(entry) {
  if (!entry?.count) return el("td");
  if (entry.count === 1) return el("td", { class: isNumber(entry) && "number" }, inCell(entry.items[0]));
  const values = entry.items.map((item) => el("li", {}, inCell(item)));
  const hidden = entry.count - values.length;
  const more = hidden > 0 && el("li", { class: "quiet" }, `and ${number(hidden)} more`);
  return el("td", {}, el("ul", {}, values, more));
}

/**
 * An item's entries by their keys, if it can be a row. The keys `1` and `"1"` would both need one column.
 * @param {Item} item
 */
function asRow({ entries = [] }) {
  const row = new Map(entries.map((entry) => [entry.key, entry]));
  return row.size > 0 && row.size === entries.length ? [row] : [];
}

/** @param {Map<string, Entry>[]} rows */
function table(rows) {
  const keys = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const heads = keys.map((key) =>
    el("th", { scope: "col", class: isNumber(rows[0].get(key)) && "number" }, key),
  );
  const lines = rows.map((row) =>
    el(
      "tr",
      {},
      keys.map((key) => cell(row.get(key))),
    ),
  );
  const whole = el("table", {}, el("thead", {}, el("tr", {}, heads)), el("tbody", {}, lines));
  return el("div", { class: "rows", tabindex: 0, role: "region", "aria-label": "Rows" }, whole);
}

/** @param {Item[]} items */
export function itemsOf(items) {
  const rows = items.flatMap(asRow);
  if (rows.length > 0 && rows.length === items.length) return table(rows);
  return el("ol", { class: "hits" }, items.map(listed));
}
