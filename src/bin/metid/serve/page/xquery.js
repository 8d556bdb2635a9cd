// The XQuery screen's answer, which is items or a plan, and its examples.

import { get } from "./api.js";
import { el } from "./dom.js";
import { notes } from "./notices.js";
import { shownAnswer } from "./results.js";

const NOT_SERIALIZED =
  "The page lists the items, and does not apply the query's serialization parameters. `metid xquery` does.";

/** @type {import("./questions.js").Show} */
export async function showXQuery(question, query, signal) {
  /** @type {(import("./api.js").Sequence & {declares_output: boolean}) | {plan: string}} */
  const answer = await get(question.route, query, signal);
  if ("plan" in answer) {
    const heading = el("header", {}, el("strong", { role: "status" }, "How the query ran"));
    return [el("section", { class: "card plan", "aria-label": "Plan" }, heading, el("pre", {}, answer.plan))];
  }
  const caveats = notes(answer.declares_output ? [NOT_SERIALIZED] : []);
  return [...caveats, ...shownAnswer(question, query, answer, signal)];
}

/**
 * @param {import("./questions.js").Specimen} specimen
 * @returns {[string, Record<string, string>][]}
 */
export function xqueryExamples({ record, field }) {
  const longest = [`for $x in //${record}/${field}`, "order by string-length($x) descending", "return $x"];
  const frequent = [
    `for $x in //${record}/${field}`,
    "group by $value := string($x)",
    "order by count($x) descending",
    'return map { "value": $value, "count": count($x), "first": $x[1] }',
  ];
  const built = [
    `for $x at $n in //${record}[${field}]`,
    `return <entry n="{$n}">{string(($x/${field})[1])}</entry>`,
  ];
  return [
    ["The longest values first", { query: longest.join("\n") }],
    ["A table of the most frequent values", { query: frequent.join("\n") }],
    [`New XML from each ${record}`, { query: built.join("\n") }],
  ];
}
