// Starts the page: picks the screen for the address, and runs the bar above it.

import { get } from "./api.js";
import { ask } from "./ask.js";
import { fill } from "./dom.js";
import { explore } from "./explore.js";
import { showHistory } from "./history.js";
import { failure } from "./notices.js";
import { QUESTIONS } from "./questions.js";
import { read } from "./reader.js";
import { go, isPlain } from "./route.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let current = new AbortController();

/** Draws the screen for the address, and drops whatever the last one was waiting for. */
async function show() {
  current.abort();
  current = new AbortController();
  const { signal } = current;
  const { pathname } = location;
  const query = new URLSearchParams(location.search);
  for (const tab of document.querySelectorAll("nav a")) {
    if (!(tab instanceof HTMLAnchorElement) || !tab.closest(".top")) continue;
    const screens = tab.dataset.screens?.split(" ") ?? [tab.pathname];
    tab.ariaCurrent = screens.includes(pathname) ? "page" : null;
    // So that a tab leads back to its last query.
    if (tab.ariaCurrent && pathname !== "/") tab.href = pathname + location.search;
  }
  main.dataset.screen = pathname.slice(1) || "explore";
  main.ariaBusy = "true";
  try {
    const question = QUESTIONS.get(pathname);
    if (question) await ask(main, question, query, signal);
    else if (pathname === "/read") await read(main, query, signal);
    else if (pathname === "/history") await showHistory(main, query, signal);
    else await explore(main, query, signal);
  } catch (error) {
    if (!signal.aborted) fill(main, failure(error));
  }
  if (signal.aborted) return;
  main.ariaBusy = "false";
  if (document.activeElement === document.body) main.focus({ preventScroll: true });
  scrollTo(0, history.state?.scroll ?? 0);
}

/** Applies the theme that was chosen last, and keeps any new choice. */
function offerThemes() {
  const choice = /** @type {HTMLSelectElement} */ (document.getElementById("theme"));
  const apply = () => (document.documentElement.dataset.theme = choice.value);
  choice.addEventListener("change", apply);
  try {
    const store = localStorage;
    choice.value = store.getItem("metid-theme") ?? "";
    choice.addEventListener("change", () => store.setItem("metid-theme", choice.value));
  } catch {
    // With storage blocked, a choice lasts until the page is left.
  }
  apply();
}

/** Names what is served, so that two servers' tabs can be told apart, and says whether that has a history. */
async function nameSource() {
  /** @type {import("./api.js").Totals} */
  const { source, earliest_revision } = await get("/index", {}, new AbortController().signal);
  document.body.classList.toggle("has-history", earliest_revision !== null);
  const label = /** @type {HTMLElement} */ (document.getElementById("source"));
  label.textContent = label.title = source === "-" ? "standard input" : source;
}

document.addEventListener("click", (event) => {
  const href =
    event.target instanceof Element && event.target.closest("a:not([download])")?.getAttribute("href");
  if (!href || event.defaultPrevented || !isPlain(event)) return;
  event.preventDefault();
  go(href);
});

document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const field = main.querySelector("form.question :is(input, textarea)");
  if (field instanceof HTMLElement) field.focus();
  else go("/search");
});

history.scrollRestoration = "manual";
addEventListener("popstate", show);
offerThemes();
show();
// If this fails, so does the screen, which says why.
nameSource().catch(() => {});
