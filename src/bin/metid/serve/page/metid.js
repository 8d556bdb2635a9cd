// Shows a METID, and what its seven fields mean.

import { el } from "./dom.js";
import { number } from "./format.js";

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

const FIELDS = [
  ["cn", "Child elements"],
  ["ac", "Attributes"],
  ["ps", "Parent’s position"],
  ["pss", "Parent’s position among its namesakes"],
  ["cd", "Depth"],
  ["cs", "Position among siblings"],
  ["css", "Position among namesakes"],
];

/**
 * @param {string} metid Written as `/cn/ac/ps/pss/cd/cs/css`, in base 62.
 * @returns {{name: string, meaning: string, written: string, value: number}[]}
 */
export function metidFields(metid) {
  return metid
    .split("/")
    .slice(1)
    .map((written, at) => {
      const [name, meaning] = FIELDS[at];
      return {
        name,
        meaning,
        written,
        value: [...written].reduce((sum, digit) => sum * 62 + DIGITS.indexOf(digit), 0),
      };
    });
}

/**
 * The label, with each field explained on hover.
 * @param {string} metid
 */
export function metidLabel(metid) {
  const fields = metidFields(metid).map(({ name, meaning, written, value }) =>
    el("abbr", { title: `${meaning} (${name}): ${number(value)}` }, `/${written}`),
  );
  return el("span", { class: "metid" }, fields);
}

/** @param {string} metid */
export function metidTable(metid) {
  const rows = metidFields(metid).map(({ name, meaning, value }) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, el("code", {}, name)),
      el("td", {}, meaning),
      el("td", { class: "number" }, number(value)),
    ),
  );
  return el("table", {}, el("tbody", {}, rows));
}
