// The first screen: what is in the index, for someone who has never seen the data.

import { get, overview } from "./api.js";
import { el, fill } from "./dom.js";
import { counted, lastStep, number, plural, size } from "./format.js";
import { empty, failure } from "./notices.js";
import { pager } from "./pager.js";
import { address, amend } from "./route.js";
import { summary } from "./summary.js";

/** @typedef {import("./api.js").Stored} Stored */

const PAGE = 20;

/** @param {Stored} stored */
function entry({ document: name, collection, elements, bytes, edited, mended, key }) {
  const folder = name.slice(0, -lastStep(name).length - 1);
  const state = [key !== null && `key ${key}`, edited && "edited", mended && "mended"];
  const facts = [counted(elements, "element"), size(bytes), collection, ...state];
  return el(
    "li",
    {},
    el("a", { href: address("/read", { document: name }), title: name }, lastStep(name)),
    name.includes("/") && el("span", { class: "folder quiet", title: folder }, folder),
    el("span", { class: "facts quiet" }, facts.filter(Boolean).join(" · ")),
  );
}

/**
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 * @returns {Promise<HTMLElement>}
 */
async function documents(query, signal) {
  const filter = el("input", {
    type: "search",
    placeholder: "Filter by name",
    "aria-label": "Filter documents by name",
  });
  filter.value = query.get("filter") ?? "";
  const list = el("div");
  let latest = new AbortController();
  /** @param {number} offset */
  const draw = async (offset) => {
    latest.abort();
    latest = new AbortController();
    const wanted = AbortSignal.any([signal, latest.signal]);
    const glob = `*${filter.value.replace(/[*?[\]{}]/g, "[$&]").replaceAll("\\", "[\\]")}*`;
    try {
      /** @type {import("./api.js").Page<Stored>} */
      const page = await get(
        "/documents",
        { document: glob, offset: String(offset), limit: String(PAGE) },
        wanted,
      );
      const entries = el("ul", { class: "documents" }, page.results.map(entry));
      fill(
        list,
        page.total ? entries : el("p", { class: "none quiet" }, "No name holds that."),
        pager(page, PAGE, draw),
      );
      amend(
        address("/", {
          ...(filter.value && { filter: filter.value }),
          ...(offset > 0 && { offset: String(offset) }),
        }),
      );
    } catch (error) {
      if (!wanted.aborted) fill(list, failure(error));
    }
  };
  filter.addEventListener("input", () => draw(0));
  await draw(Number(query.get("offset") ?? 0));
  return el("section", { class: "card" }, el("header", {}, el("h2", {}, "Documents"), filter), list);
}

/**
 * @param {HTMLElement} main
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 */
export async function explore(main, query, signal) {
  document.title = "Explore · metid";
  fill(main, el("p", { class: "working", role: "status" }, "Reading the index…"));
  const [{ totals, paths }, list] = await Promise.all([overview(signal, true), documents(query, signal)]);
  signal.throwIfAborted();
  if (!totals.documents) {
    return fill(
      main,
      empty(
        "There are no documents yet",
        `Add some with \`metid index ${totals.source} FOLDER\`, then reload.`,
      ),
    );
  }
  const figures = [
    [number(totals.documents), plural(totals.documents, "document")],
    [number(totals.elements), plural(totals.elements, "element")],
    [number(paths.length), plural(paths.length, "distinct path")],
    [size(totals.bytes), "of XML"],
  ];
  fill(
    main,
    el("h1", { class: "unseen" }, "Explore"),
    el(
      "ul",
      { class: "figures" },
      figures.map(([value, label]) => el("li", {}, el("strong", {}, value), ` ${label}`)),
    ),
    el("div", { class: "overview" }, summary(paths), list),
  );
}
