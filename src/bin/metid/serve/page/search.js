// What the ranked results and the concordance share: counts beside them, and links that keep the words.

import { get } from "./api.js";
import { countsCard, narrowings } from "./counts.js";
import { el } from "./dom.js";
import { hitList } from "./hits.js";
import { notes } from "./notices.js";
import { noResults, pages, resultsCard } from "./results.js";
import { address, varied, without } from "./route.js";

/** @typedef {import("./dom.js").Child} Child */

/** The parameters that say which words match. */
const MATCHING = ["words", "exact", "match-case", "fuzzy", "no-attributes", "in", "not-in", "ns", "var"];

/**
 * The part of a query that the reader needs to mark the same words.
 * @param {URLSearchParams} query
 */
export function marksOf(query) {
  return new URLSearchParams([...query].filter(([name]) => MATCHING.includes(name)));
}

/**
 * A note, in which each word that it suggests leads to the search for that word.
 * @param {string} text
 * @param {string} route
 * @param {URLSearchParams} query
 */
function linkedNote(text, route, query) {
  const [note] = notes([text]);
  if (!/^for `[^`]+`, did you mean /.test(text)) return note;
  const [typed, ...suggested] = note.querySelectorAll("code");
  const parts = (query.get("words") ?? "").split(/([^\p{L}\p{M}\p{N}]+)/u);
  for (const word of suggested) {
    const words = parts.map((part) => (part === typed.textContent ? word.textContent : part)).join("");
    const link = el("a", { href: address(route, varied(query, { words })) });
    word.replaceWith(link);
    link.append(word);
  }
  return note;
}

/**
 * Puts an answer's notes and narrowings above its results, and the counts beside them.
 * @param {import("./questions.js").Question} question
 * @param {URLSearchParams} query
 * @param {import("./api.js").Page<unknown>} answer
 * @param {{card: HTMLElement, path?: string}} shown The results, and the path of the first.
 * @param {AbortSignal} signal
 * @returns {Child[]}
 */
export function framed(question, query, answer, { card, path }, signal) {
  const { route } = question;
  const above = [...answer.notes.map((text) => linkedNote(text, route, query)), narrowings(route, query)];
  if (answer.total === 0) return [...above, noResults(question, query)];
  return [...above, el("div", { class: "counted" }, card, countsCard(route, query, path ?? "", signal))];
}

/** @type {import("./questions.js").Show} */
export async function showRanked(question, query, signal) {
  const { route } = question;
  const asked = without(query, "count-by", "group-by");
  /** @type {import("./api.js").Hits} */
  const answer = await get(route, asked, signal);
  const card = resultsCard(
    { route, query: asked, answer, noun: "result" },
    signal,
    hitList(answer.results, marksOf(query)),
    pages(route, query, answer),
  );
  return framed(question, query, answer, { card, path: answer.results[0]?.path }, signal);
}
