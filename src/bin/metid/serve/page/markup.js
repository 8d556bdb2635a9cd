// Lays out a stretch of a document as lines of tags and text.

import { el } from "./dom.js";

/** @typedef {import("./api.js").Piece} Piece */

/**
 * @param {Piece} piece
 * @param {boolean} isEmpty Whether it is a start tag that its end tag follows at once.
 */
function span({ kind, id, name, text, attributes = [] }, isEmpty) {
  switch (kind) {
    case "start": {
      const written = attributes.flatMap(({ name, value }) => [
        " ",
        el("span", { class: "attribute" }, `${name}=`),
        el("span", { class: "string" }, `"${value}"`),
      ]);
      return el(
        "span",
        { class: "tag", "data-id": id, "data-start": id },
        `<${name}`,
        written,
        isEmpty ? "/>" : ">",
      );
    }
    case "end":
      return el("span", { class: "tag", "data-id": id }, `</${name}>`);
    case "comment":
      return el("span", { class: "remark" }, `<!--${text}-->`);
    case "processing-instruction":
      return el("span", { class: "remark" }, `<?${name} ${text}?>`);
    default:
      return el("span", { class: "words" }, text);
  }
}

/**
 * @param {Piece[]} pieces
 * @param {import("./api.js").Place} chosen The element to highlight, with all that it holds.
 * @returns {HTMLElement[]}
 */
export function lines(pieces, chosen) {
  // Ids grow in document order.
  const first = BigInt(chosen.id);
  const beyond = chosen.following && BigInt(chosen.following.id);
  /** @param {Piece} piece */
  const isChosen = ({ id }) => id !== null && BigInt(id) >= first && (beyond === null || BigInt(id) < beyond);
  /** @type {{start: Piece, spans: HTMLElement[]}[]} */
  const rows = [];
  for (let at = 0; at < pieces.length; at++) {
    const piece = pieces[at];
    const next = pieces[at + 1];
    if (piece.kind === "text" && !piece.inline && !piece.text?.trim()) continue;
    const isEmpty = piece.kind === "start" && next?.kind === "end" && next.id === piece.id;
    if (isEmpty) at++;
    if (!piece.inline || !rows.length) rows.push({ start: piece, spans: [] });
    const shown = span(piece, isEmpty);
    shown.classList.toggle("chosen", isChosen(piece));
    rows[rows.length - 1].spans.push(shown);
  }
  return rows.map(({ start, spans }) => {
    // A chosen root would tint the whole document, so only its own tags are marked.
    const isWhole = chosen.parent !== null && spans.every((shown) => shown.classList.contains("chosen"));
    if (!chosen.parent)
      spans.forEach((shown) => shown.classList.toggle("chosen", shown.dataset.id === chosen.id));
    const row = el(
      "div",
      { class: isWhole ? "line whole" : "line", "data-line": start.line },
      el("div", {}, spans),
    );
    row.style.setProperty("--depth", String(start.depth));
    return row;
  });
}
