// The screen of a question: its form, and below that examples, results or what went wrong.

import { Fault, get, overview } from "./api.js";
import { button, el, fill } from "./dom.js";
import { filledIn, questionForm, suggestions } from "./fields.js";
import { empty, failure, faultOffset } from "./notices.js";
import { QUESTIONS, specimen } from "./questions.js";
import { showResults } from "./results.js";
import { address, go } from "./route.js";

/** @typedef {import("./questions.js").Question} Question */

/**
 * @param {Question} question
 * @param {import("./api.js").Path[]} paths
 * @param {AbortSignal} signal
 */
async function examples(question, paths, signal) {
  /** @type {import("./api.js").Mapping[]} */
  const views = question.route === "/select" ? await get("/views", { format: "json" }, signal) : [];
  const found = specimen(paths, views);
  const links = (found ? question.examples(found) : []).map(([label, query]) => {
    const parts = Object.entries(query).map(([name, value]) =>
      name === question.main?.name ? value : `${name}: ${value}`,
    );
    const link = el(
      "a",
      { href: address(question.route, query) },
      el("span", {}, label),
      el("code", {}, parts.join(" · ")),
    );
    return el("li", {}, link);
  });
  return el("ul", { class: "examples", "aria-label": "Examples" }, links);
}

/**
 * Links to the ways of asking by words. Each takes along what it can use of the query.
 * @param {Question} current
 * @param {URLSearchParams} query
 */
function modes(current, query) {
  const links = [...QUESTIONS.values()]
    .filter(({ mode }) => mode)
    .map((question) => {
      const { route, mode, main, fields, options, kept = [] } = question;
      const names = [main?.name, ...[...fields, ...options].map(({ name }) => name), ...kept];
      const shared = new URLSearchParams([...query].filter(([name]) => names.includes(name)));
      return el("a", { href: address(route, shared), "aria-current": question === current && "page" }, mode);
    });
  return el("nav", { class: "modes", "aria-label": "Ways to search" }, links);
}

/**
 * Describes an error, and puts the cursor on its place in the form.
 * @param {unknown} error
 * @param {HTMLFormElement} form
 */
function pointAt(error, form) {
  const details = error instanceof Fault ? error.details : {};
  const box = form.querySelector(`[name="${CSS.escape(details.parameter ?? "")}"]`);
  if (!(box instanceof HTMLInputElement || box instanceof HTMLTextAreaElement)) return failure(error);
  box.closest("details")?.setAttribute("open", "");
  box.ariaInvalid = "true";
  box.setAttribute("aria-describedby", "failure");
  box.focus();
  // The place of a fault in a repeated field could be in any of its values.
  if (box.closest(".repeated")) return failure(error);
  const offset = faultOffset(box.value, details);
  if (offset !== undefined) box.setSelectionRange(offset, offset);
  return failure(error, box.value);
}

/**
 * @param {HTMLElement} output
 * @param {HTMLFormElement} form
 * @param {Question} question
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 */
async function answer(output, form, question, query, signal) {
  const stop = new AbortController();
  fill(
    output,
    el(
      "p",
      { class: "working", role: "status" },
      "Working…",
      button({}, "Stop", () => stop.abort()),
    ),
  );
  try {
    const show = question.show ?? showResults;
    fill(output, await show(question, query, AbortSignal.any([signal, stop.signal])));
  } catch (error) {
    if (signal.aborted) return;
    fill(
      output,
      stop.signal.aborted ? empty("Stopped", "Change the query, or run it again.") : pointAt(error, form),
    );
  }
}

/**
 * @param {HTMLElement} main
 * @param {Question} question
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 */
export async function ask(main, question, query, signal) {
  const text = question.main && query.get(question.main.name);
  const isAsked = question.main && !question.main.mayBeEmpty ? Boolean(text) : query.size > 0;
  document.title = [text, question.title, "metid"].filter(Boolean).join(" · ");
  const form = questionForm(question, query);
  const output = el("div", { class: "output" });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const filled = filledIn(form);
    // An address with no query at all would lead back to the examples.
    if (question.main?.mayBeEmpty && !filled.size) filled.set(question.main.name, "");
    for (const [name, value] of query) if (question.kept?.includes(name)) filled.append(name, value);
    go(address(question.route, filled));
  });
  // The form is drawn anew for each query, and typing should go on where it was.
  const earlier = document.activeElement;
  const typedIn = earlier?.closest("form.question") && earlier.getAttribute("name");
  const isEditor = earlier instanceof HTMLTextAreaElement && earlier.matches(".editor");
  const cursor = isEditor ? earlier.selectionEnd : undefined;
  fill(
    main,
    el("h1", { class: "unseen" }, question.title),
    question.mode && modes(question, query),
    form,
    output,
  );
  const box = form.querySelector(typedIn ? `[name="${typedIn}"]` : "input, textarea");
  if (box instanceof HTMLElement && (typedIn || !isAsked)) box.focus();
  if ((box instanceof HTMLInputElement && box.type === "text") || box instanceof HTMLTextAreaElement) {
    box.setSelectionRange(cursor ?? box.value.length, cursor ?? box.value.length);
  }

  // The form works without suggestions and examples, so a failure to get them is not shown.
  const known = overview(signal, false).catch(() => undefined);
  known.then((found) => found && form.append(...suggestions(found)));
  if (isAsked) return answer(output, form, question, query, signal);
  const advice = empty(question.heading, question.advice);
  fill(output, advice);
  advice.append(await examples(question, (await known)?.paths ?? [], signal).catch(() => ""));
}
