// The commonest words, each of which leads to its concordance.

import { get } from "./api.js";
import { el } from "./dom.js";
import { number } from "./format.js";
import { notes } from "./notices.js";
import { noResults, pages, resultsCard } from "./results.js";
import { address, varied, without } from "./route.js";

/**
 * The concordance of a word, in the text that it was counted in.
 * @param {string} word
 * @param {URLSearchParams} query
 */
function occurrencesOf(word, query) {
  const shared = without(query, "xpath", "ngram", "no-stop-words", "offset", "limit");
  const words = word.includes(" ") ? `"${word}"` : word;
  const asked = varied(shared, { words, exact: "true", "no-attributes": "true" });
  const xpath = query.get("xpath");
  // Words can be counted in text nodes, but only searched for in the elements that hold those.
  if (xpath) asked.set("in", xpath.replace(/\/+text\(\)$/, ""));
  return address("/concordance", asked);
}

/** @type {import("./questions.js").Show} */
export async function showWords(question, query, signal) {
  const { route } = question;
  /** @type {import("./api.js").Table} */
  const answer = await get(route, query, signal);
  if (answer.total === 0) return [...notes(answer.notes), noResults(question, query)];
  const items = answer.results.map(([word, count], at) => {
    const link = el(
      "a",
      { href: occurrencesOf(String(word), query) },
      el("span", { class: "rank number quiet" }, number(answer.offset + at + 1)),
      el("bdi", {}, String(word)),
      el("span", { class: "number" }, number(Number(count))),
    );
    link.style.setProperty("--share", String(Number(count) / Number(answer.results[0][1])));
    return el("li", {}, link);
  });
  const noun = Number(query.get("ngram") ?? 1) > 1 ? "different phrase" : "different word";
  const list = el("ol", { class: "word-list" }, items);
  return [
    ...notes(answer.notes),
    resultsCard({ route, query, answer, noun }, signal, list, pages(route, query, answer)),
  ];
}
