// A question's form: its controls, filled from the address and read back into one.

import { el } from "./dom.js";
import { lastStep } from "./format.js";

/** @typedef {import("./questions.js").Field} Field */

/** Browsers grow slow on longer lists, so the rarest names are left out. */
const MOST_SUGGESTIONS = 2000;

/**
 * @param {Field} field
 * @param {string} value
 */
function textBox({ name, hint, suggest }, value) {
  const list = suggest && `known-${suggest}`;
  return el("input", {
    type: "text",
    name,
    value,
    list,
    placeholder: hint,
    spellcheck: "false",
    autocapitalize: "off",
  });
}

/**
 * A box for each value, and always an empty one after them.
 * @param {Field} field
 * @param {string[]} values
 */
function repeated(field, values) {
  const boxes = el("span", { class: "repeated" });
  /** @param {string} value */
  const add = (value) => {
    const box = textBox(field, value);
    if (boxes.children.length) box.ariaLabel = `${field.label} ${boxes.children.length + 1}`;
    box.addEventListener("input", () => box.value && box === boxes.lastChild && add(""));
    boxes.append(box);
  };
  [...values, ""].forEach(add);
  return boxes;
}

/**
 * Enter runs a short query. In an editor it starts a new line, unless Ctrl or ⌘ is held.
 * @param {Field} field
 * @param {string} value
 */
function codeBox({ name, hint, type }, value) {
  const isEditor = type === "editor";
  const box = el(
    "textarea",
    {
      name,
      class: isEditor && "editor",
      placeholder: hint,
      spellcheck: "false",
      autocapitalize: "off",
      rows: 2,
    },
    value,
  );
  box.addEventListener("keydown", (event) => {
    const runs = isEditor ? event.ctrlKey || event.metaKey : !event.shiftKey;
    if (event.key !== "Enter" || !runs || event.isComposing) return;
    event.preventDefault();
    box.form?.requestSubmit();
  });
  return box;
}

/**
 * @param {Field} field
 * @param {URLSearchParams} query
 * @returns {HTMLElement}
 */
function control(field, query) {
  const { name, type, choices = [] } = field;
  const value = query.get(name) ?? "";
  switch (type) {
    case "code":
    case "editor":
      return codeBox(field, value);
    case "repeated":
      return repeated(field, query.getAll(name));
    case "flag":
      return el("input", {
        type: "checkbox",
        name,
        value: "true",
        checked: query.has(name) && value !== "false",
      });
    case "choice":
      return el(
        "select",
        { name },
        choices.map(([key, label]) => el("option", { value: key, selected: key === value }, label)),
      );
    default:
      return textBox(field, value);
  }
}

/**
 * @param {import("./questions.js").Question} question
 * @param {URLSearchParams} query
 * @returns {HTMLFormElement}
 */
export function questionForm({ main, fields, options, action, title }, query) {
  /** @param {Field} field */
  const labelled = (field) =>
    el(
      "label",
      field.type === "flag" ? { class: "flag", title: field.hint } : { class: "field" },
      el("span", {}, field.label),
      control(field, query),
    );
  const submit = el("button", { class: "primary" }, action);
  const more = el(
    "details",
    { open: options.some(({ name }) => query.has(name)) },
    el("summary", {}, "Options"),
    el("div", { class: "fields" }, options.map(labelled)),
  );
  const switches = main && fields.length > 0 && el("div", { class: "switches" }, fields.map(labelled));
  return el(
    "form",
    { class: "question card", "aria-label": title, autocomplete: "off" },
    main
      ? [
          el("div", { class: "main" }, labelled(main), submit),
          el("div", { class: "closing" }, switches, more),
        ]
      : [el("div", { class: "fields" }, fields.map(labelled)), el("div", { class: "closing" }, more, submit)],
  );
}

/**
 * The fields that are filled in.
 * @param {HTMLFormElement} form
 */
export function filledIn(form) {
  const query = new URLSearchParams();
  for (const [name, value] of new FormData(form)) {
    // Spaces count only in an exact text.
    const text = name === "text" ? String(value) : String(value).trim();
    if (text) query.append(name, text);
  }
  return query;
}

/**
 * The lists that fields suggest from, most frequent first.
 * @param {import("./api.js").Overview} overview
 */
export function suggestions({ totals, paths }) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const { path, count } of paths) counts.set(lastStep(path), (counts.get(lastStep(path)) ?? 0) + count);
  const names = [...counts].sort(([, one], [, other]) => other - one).map(([name]) => name);
  const lists = {
    elements: names.filter((name) => name[0] !== "@"),
    attributes: names.filter((name) => name[0] === "@").map((name) => name.slice(1)),
    collections: totals.collections,
  };
  return Object.entries(lists).map(([kind, values]) =>
    el(
      "datalist",
      { id: `known-${kind}` },
      values.slice(0, MOST_SUGGESTIONS).map((value) => el("option", { value })),
    ),
  );
}
