// A line for each occurrence of some words, with the matches one below the other.

import { get } from "./api.js";
import { el } from "./dom.js";
import { lastStep } from "./format.js";
import { pages, resultsCard } from "./results.js";
import { address, readerAddress, varied, without } from "./route.js";
import { framed, marksOf } from "./search.js";

/** Text in these scripts runs from right to left, so what comes before a match is on its right. */
const RIGHT_TO_LEFT = /[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}]/u;
/** No space is put beside a match where the script has none, nor before punctuation that ends something. */
const UNSPACED = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}]/u;
const CLOSING = /^[,.;:!?)\]’'،]/;

/**
 * A concordance lists stop words too, which a search marks only if they are quoted.
 * @param {string} words
 */
function allQuoted(words) {
  const quoted = (/** @type {string} */ part) =>
    /^\p{L}+$/u.test(part) && part !== "OR" ? `"${part}"` : part;
  return words.replace(/"[^"]*"\S*|\S+/g, quoted);
}

/**
 * @param {import("./api.js").Cell[]} row
 * @param {URLSearchParams} view What the reader is to show.
 */
function occurrence(row, view) {
  const [document, line, path, left, match, right] = row.map(String);
  const place = el(
    "a",
    { href: readerAddress({ document, path }, view), title: `${document}:${line}` },
    el("span", {}, lastStep(document)),
    `:${line}`,
  );
  const isUnspaced = UNSPACED.test(match);
  const before = el(
    "td",
    { class: isUnspaced ? "before close" : "before" },
    el("div", {}, el("span", {}, left)),
  );
  const isClose = isUnspaced || CLOSING.test(right);
  const after = el("td", { class: isClose ? "after close" : "after" }, el("div", {}, right));
  const found = el("td", { class: "match" }, el("mark", {}, match));
  return el("tr", {}, el("td", { class: "place" }, place), before, found, after);
}

/**
 * @param {URLSearchParams} query
 * @param {import("./api.js").Table} answer
 */
function lines(query, { results }) {
  /**
   * @param {string} sort
   * @param {string} label
   * @param {string} kind
   * @param {string} title
   */
  const heading = (sort, label, kind, title) => {
    const isSorted = sort === (query.get("sort") ?? "document");
    const href = address("/concordance", varied(without(query, "offset"), { sort }));
    return el(
      "th",
      { scope: "col", class: kind, "aria-sort": isSorted && "ascending" },
      el("a", { href, title }, label),
    );
  };
  const headings = [
    heading("document", "Document", "place", "Sort in document order"),
    heading("left", "Before", "before", "Sort by the word before the match"),
    el("th", { scope: "col", class: "match" }, "Match"),
    heading("right", "After", "after", "Sort by the words after the match"),
  ];
  const view = varied(marksOf(query), { words: allQuoted(query.get("words") ?? ""), view: "text" });
  const table = el(
    "table",
    { dir: RIGHT_TO_LEFT.test(String(results[0]?.[4])) ? "rtl" : "ltr" },
    el("thead", {}, el("tr", {}, headings)),
    el(
      "tbody",
      {},
      results.map((row) => occurrence(row, view)),
    ),
  );
  return el("div", { class: "concordance", tabindex: 0, role: "region", "aria-label": "Occurrences" }, table);
}

/** @type {import("./questions.js").Show} */
export async function showConcordance(question, query, signal) {
  const { route } = question;
  const asked = without(query, "count-by", "group-by");
  /** @type {import("./api.js").Table} */
  const answer = await get(route, asked, signal);
  const card = resultsCard(
    { route, query: asked, answer, noun: "occurrence" },
    signal,
    lines(query, answer),
    pages(route, query, answer),
  );
  return framed(question, query, answer, { card, path: String(answer.results[0]?.[2] ?? "") }, signal);
}
