// The revisions of a document or of the whole index, and what changed in the one that is chosen.

import { get } from "./api.js";
import { el, fill } from "./dom.js";
import { number } from "./format.js";
import { empty, failure, notes } from "./notices.js";
import { pager } from "./pager.js";
import { pages, resultsCard } from "./results.js";
import { address, go, varied, without } from "./route.js";

/**
 * @typedef {object} Revision
 * @property {number} revision
 * @property {string} time
 * @property {string} action
 * @property {number} added
 * @property {number} changed
 * @property {number} removed
 * @property {string[]} tags
 */

const REVISIONS_SHOWN = 30;
const FLAGS = [
  { name: "ignore-blank", label: "Ignore blank text" },
  { name: "ignore-order", label: "Ignore order" },
];

/**
 * The first page of changes, under another choice.
 * @param {URLSearchParams} query
 * @param {Record<string, string>} changes
 */
function choosing(query, changes) {
  return address("/history", varied(without(query, "offset"), changes));
}

/**
 * @param {Revision} revision
 * @param {URLSearchParams} query
 * @param {boolean} isChosen
 */
function revisionItem({ revision, time, action, added, changed, removed, tags }, query, isChosen) {
  const counts = Object.entries({ added, changed, removed }).filter(([, count]) => count > 0);
  const summary = [action, ...counts.map(([fate, count]) => `${number(count)} ${fate}`)].join(" · ");
  const link = el(
    "a",
    { href: choosing(without(query, "from"), { to: String(revision) }), "aria-current": isChosen && "true" },
    el("strong", {}, `Revision ${revision}`),
    tags.map((tag) => el("bdi", { class: "revision-tag" }, tag)),
    el("time", { datetime: time, class: "quiet" }, new Date(time).toLocaleString()),
    el("span", { class: "quiet" }, summary),
  );
  return el("li", {}, link);
}

/**
 * A value, with the part marked that the other lacks.
 * @param {string} value
 * @param {string | null} other
 */
function contrasted(value, other) {
  if (other === null) return [value];
  const own = value.split(/(\s+)/);
  const others = other.split(/(\s+)/);
  const shorter = Math.min(own.length, others.length);
  let start = 0;
  while (start < shorter && own[start] === others[start]) start++;
  let kept = 0;
  while (start + kept < shorter && own.at(-1 - kept) === others.at(-1 - kept)) kept++;
  const end = own.length - kept;
  return [
    own.slice(0, start).join(""),
    el("mark", {}, own.slice(start, end).join("")),
    own.slice(end).join(""),
  ];
}

/**
 * @param {string[]} columns
 * @param {import("./api.js").Cell[]} row
 */
function changeItem(columns, row) {
  /** @param {string} name */
  const cell = (name) => row[columns.indexOf(name)]?.toString() ?? null;
  const before = cell("old");
  const after = cell("new");
  const document = cell("document") ?? "";
  const href = address("/history", { of: cell("key") ?? document });
  return el(
    "li",
    {},
    el(
      "p",
      {},
      el("strong", {}, cell("change")),
      el("code", {}, cell("path")),
      cell("change") === "moved" && el("span", { class: "quiet" }, `from ${cell("old_path")}`),
      el("a", { href, title: "The revisions of this document" }, `${document}:${cell("line")}`),
    ),
    before !== null && el("del", { dir: "auto" }, contrasted(before, after)),
    after !== null && el("ins", { dir: "auto" }, contrasted(after, before)),
  );
}

/**
 * Chooses the two revisions, and what counts as a change.
 * @param {URLSearchParams} query
 * @param {URLSearchParams} asked
 */
function choices(query, asked) {
  /**
   * @param {string} name
   * @param {string} label
   */
  const box = (name, label) =>
    el("label", {}, label, el("input", { type: "text", name, value: asked.get(name), size: 10 }));
  const flags = FLAGS.map(({ name, label }) =>
    el("label", {}, el("input", { type: "checkbox", name, value: "true", checked: asked.has(name) }), label),
  );
  const submit = el("button", { type: "submit" }, "Compare");
  const form = el("form", { class: "card comparing" }, box("from", "From"), box("to", "To"), flags, submit);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const given = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]);
    const kept = without(query, "from", "to", ...FLAGS.map(({ name }) => name));
    go(choosing(kept, Object.fromEntries(given.filter(([, value]) => value))));
  });
  return form;
}

/**
 * @param {URLSearchParams} query
 * @param {URLSearchParams} asked
 * @param {AbortSignal} signal
 */
async function changes(query, asked, signal) {
  /** @type {import("./api.js").Table} */
  const answer = await get("/diff", asked, signal);
  if (answer.total === 0)
    return [empty("No changes", "Spelling, such as quotes and the order of attributes, is none.")];
  const items = answer.results.map((row) => changeItem(answer.columns, row));
  const about = { route: "/diff", query: asked, answer, noun: "change" };
  const list = el("ol", { class: "changes" }, items);
  return [...notes(answer.notes), resultsCard(about, signal, list, pages("/history", query, answer))];
}

/**
 * @param {HTMLElement} main
 * @param {URLSearchParams} query `of` names a document, and `skip` is the offset in the list of revisions.
 * @param {AbortSignal} signal
 */
export async function showHistory(main, query, signal) {
  const subject = query.get("of");
  document.title = [subject, "History", "metid"].filter(Boolean).join(" · ");
  const listing = {
    "latest-first": "true",
    limit: String(REVISIONS_SHOWN),
    offset: query.get("skip") ?? "0",
  };
  /** @type {import("./api.js").Page<Revision>} */
  const revisions = await get("/history", subject ? { ...listing, of: subject } : listing, signal);
  const [latest] = revisions.results;
  if (!latest) return fill(main, empty("No revisions", "Each load, edit and removal will be listed here."));

  const to = query.get("to") ?? String(latest.revision);
  const chosen = revisions.results.find(({ revision }) => String(revision) === to);
  const from = query.get("from") ?? (chosen ? String(chosen.revision - 1) : "-1");
  const asked = varied(without(query, "skip"), { from, to });
  const items = revisions.results.map((revision) => revisionItem(revision, query, revision === chosen));
  const list = el(
    "section",
    { class: "card revisions", "aria-label": "Revisions" },
    el(
      "header",
      {},
      el("h1", {}, subject ?? "All documents"),
      subject && el("a", { href: "/history" }, "All"),
    ),
    el("ol", {}, items),
    pager(revisions, REVISIONS_SHOWN, (skip) =>
      go(choosing(without(query, "from", "to"), { skip: String(skip) })),
    ),
  );
  const output = el("div", { class: "output" }, el("p", { class: "working", role: "status" }, "Comparing…"));
  fill(main, list, el("div", { class: "compared" }, choices(query, asked), output));

  /** @type {import("./api.js").Totals} */
  const { earliest_revision: earliest } = await get("/index", {}, signal);
  if (!query.has("from") && earliest !== null && Number(from) < earliest) {
    return fill(output, empty("The history begins here", "Nothing is kept from before this revision."));
  }
  fill(output, await changes(query, asked, signal).catch((error) => [failure(error)]));
}
