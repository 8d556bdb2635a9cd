// Counts a search's results by document or by any XPath. A click on a count narrows the search to it.

import { Fault, get, overview } from "./api.js";
import { button, el, fill } from "./dom.js";
import { lastStep, number } from "./format.js";
import { failure, notes } from "./notices.js";
import { download } from "./results.js";
import { address, amend, varied, without } from "./route.js";

/** @typedef {{key: string, value: string}} Condition */

const BY_DOCUMENT = "document-name()";
const FIRST_SHOWN = 20;
const GROWTH = 5;
/** The server's longest page. The download has any more. */
const MOST_SHOWN = 1000;
/** A longer value may not fit in an address. */
const LONGEST_VALUE = 500;
const MOST_KEYS = 10;
/** A child or attribute describes its parent if there are about as many of the one as of the other. */
const FEWEST_PER_PARENT = 0.5;
const MOST_PER_PARENT = 1.2;

/**
 * @param {URLSearchParams} query
 * @returns {Condition[]}
 */
function conditionsIn(query) {
  const values = query.getAll("is");
  return query.getAll("where").map((key, at) => ({ key, value: values[at] ?? "" }));
}

/**
 * The first page of a query, with these conditions in place of its own.
 * @param {URLSearchParams} query
 * @param {Condition[]} conditions
 */
function narrowedTo(query, conditions) {
  const narrowed = without(query, "where", "is", "offset");
  for (const { key, value } of conditions) {
    narrowed.append("where", key);
    narrowed.append("is", value);
  }
  return narrowed;
}

/** @param {string} xpath */
function labelOf(xpath) {
  return xpath === BY_DOCUMENT ? "Document" : xpath.replace(/^ancestor-or-self::([^/[]+)\[1\]\//, "$1/");
}

/**
 * The conditions in force, each as a link that drops it.
 * @param {string} route
 * @param {URLSearchParams} query
 */
export function narrowings(route, query) {
  const conditions = conditionsIn(query);
  const links = conditions.map((condition) => {
    const others = conditions.filter((other) => other !== condition);
    return el(
      "a",
      { href: address(route, narrowedTo(query, others)), title: "Drop this condition" },
      el("span", { class: "quiet" }, labelOf(condition.key)),
      el("bdi", {}, condition.value || "(none)"),
      el("span", { "aria-hidden": "true" }, "×"),
    );
  });
  return links.length > 0 && el("nav", { class: "narrowings", "aria-label": "Narrowed to" }, "Only", links);
}

/**
 * XPaths worth counting by: the children and attributes that describe a result's ancestors, nearest first.
 * @param {string} resultPath
 * @param {import("./api.js").Path[]} paths
 * @returns {string[]}
 */
function likelyKeys(resultPath, paths) {
  const steps = resultPath.replace(/\[\d+\]/g, "").split("/");
  /** @type {Set<string>} */
  const keys = new Set();
  for (let depth = steps.length; depth > 1 && keys.size < MOST_KEYS; depth--) {
    const holder = steps.slice(0, depth).join("/");
    const holders = paths.find(({ path }) => path === holder)?.count ?? 0;
    for (const { path, count, sample } of paths) {
      const name = lastStep(path);
      const describes = count >= holders * FEWEST_PER_PARENT && count <= holders * MOST_PER_PARENT;
      if (sample && describes && path === `${holder}/${name}` && name !== steps[depth]) {
        keys.add(`ancestor-or-self::${steps[depth - 1]}[1]/${name}`);
      }
    }
  }
  return [...keys].slice(0, MOST_KEYS);
}

/**
 * @param {string} route
 * @param {URLSearchParams} query
 * @param {string} key
 * @param {import("./api.js").Cell[][]} rows Each a value and its count, the largest first.
 */
function countList(route, query, key, rows) {
  const conditions = conditionsIn(query);
  const others = conditions.filter((condition) => condition.key !== key);
  const items = rows.map(([cell, count]) => {
    const value = String(cell);
    const isChosen = conditions.some((condition) => condition.key === key && condition.value === value);
    const target = narrowedTo(query, isChosen ? others : [...others, { key, value }]);
    const name = key === BY_DOCUMENT ? lastStep(value) : value;
    const link = el(
      "a",
      {
        href: value.length <= LONGEST_VALUE && address(route, target),
        title: value,
        "aria-current": isChosen && "true",
      },
      el("bdi", { class: !value && "quiet" }, name || "(none)"),
      el("span", { class: "number" }, number(Number(count))),
    );
    link.style.setProperty("--share", String(Number(count) / Number(rows[0][1])));
    return el("li", {}, link);
  });
  return el("ol", {}, items);
}

/**
 * A list of likely keys, and a box for any other.
 * @param {string} first The key to begin with.
 * @param {Promise<string[]>} likely
 * @param {(key: string) => void} choose
 */
function keyChooser(first, likely, choose) {
  const list = el("select", { id: "count-by" });
  const box = el("input", {
    type: "text",
    "aria-label": "XPath to count by",
    placeholder: "An XPath from each result",
    spellcheck: "false",
    autocapitalize: "off",
    value: first,
  });
  /** @type {string[]} */
  let keys = [BY_DOCUMENT];
  const showKey = () => {
    list.value = keys.includes(box.value) ? box.value : "";
    box.hidden = box.value === BY_DOCUMENT;
  };
  const offer = () => {
    const options = keys.map((value) => el("option", { value }, labelOf(value)));
    fill(list, options, el("option", { value: "" }, "An XPath…"));
    showKey();
  };
  offer();
  likely.then((more) => {
    keys = [BY_DOCUMENT, ...more];
    offer();
  });
  list.addEventListener("change", () => {
    box.value = list.value;
    showKey();
    if (list.value) choose(list.value);
    else box.focus();
  });
  const form = el("form", {}, el("label", { for: "count-by" }, "Count by"), list, box);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    box.value = box.value.trim() || BY_DOCUMENT;
    showKey();
    choose(box.value);
  });
  return form;
}

/**
 * It fills itself later, so that the results need not wait for the counts.
 * @param {string} route
 * @param {URLSearchParams} query Its `count-by` is changed when another key is chosen.
 * @param {string} resultPath The path of some result.
 * @param {AbortSignal} signal
 */
export function countsCard(route, query, resultPath, signal) {
  const body = el("div");
  let latest = new AbortController();

  /**
   * @param {string} key
   * @param {number} limit
   */
  const load = async (key, limit) => {
    latest.abort();
    latest = new AbortController();
    const wanted = AbortSignal.any([signal, latest.signal]);
    // A key's own condition is left out, so that its other values stay in reach.
    const others = conditionsIn(query).filter((condition) => condition.key !== key);
    const asked = varied(narrowedTo(without(query, "count-by", "sort"), others), {
      "group-by": key,
      limit: String(limit),
    });
    body.ariaBusy = "true";
    try {
      /** @type {import("./api.js").Table} */
      const counts = await get(route, asked, wanted);
      const hidden = counts.total - counts.results.length;
      const showMore = () => load(key, Math.min(limit * GROWTH, MOST_SHOWN));
      const isBlank = counts.total === 1 && !counts.results[0][0];
      fill(
        body,
        isBlank && notes(counts.notes),
        countList(route, query, key, counts.results),
        el(
          "footer",
          {},
          hidden > 0 && button({ disabled: limit === MOST_SHOWN }, `${number(hidden)} more`, showMore),
          download(route, asked, "csv", signal, "counts"),
        ),
      );
    } catch (error) {
      if (wanted.aborted) return;
      fill(
        body,
        failure(error, error instanceof Fault && error.details.parameter === "group-by" ? key : undefined),
      );
    }
    body.ariaBusy = "false";
  };

  /** @param {string} key */
  const choose = (key) => {
    if (key === BY_DOCUMENT) query.delete("count-by");
    else query.set("count-by", key);
    amend(address(route, query));
    // The links that are drawn already must lead to the same counts.
    for (const link of document.querySelectorAll("main a:not([download])")) {
      if (!(link instanceof HTMLAnchorElement) || !["/search", "/concordance"].includes(link.pathname))
        continue;
      const target = without(new URLSearchParams(link.search), "count-by");
      if (key !== BY_DOCUMENT) target.set("count-by", key);
      link.href = address(link.pathname, target);
    }
    load(key, FIRST_SHOWN);
  };

  const key = query.get("count-by") || BY_DOCUMENT;
  const likely = overview(signal, false).then(
    ({ paths }) => likelyKeys(resultPath, paths),
    () => [],
  );
  fill(body, el("p", { class: "working" }, "Counting…"));
  load(key, FIRST_SHOWN);
  return el(
    "section",
    { class: "card counts", "aria-label": "Counts" },
    keyChooser(key, likely, choose),
    body,
  );
}
