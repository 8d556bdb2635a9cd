// Moves between the pages of a list.

import { button, el } from "./dom.js";
import { number } from "./format.js";

/**
 * Nothing, if one page holds it all.
 * @param {import("./api.js").Page<unknown>} page
 * @param {number} limit
 * @param {(offset: number) => void} turn
 * @returns {HTMLElement | null}
 */
export function pager({ total, offset, results }, limit, turn) {
  if (limit < 1 || (offset === 0 && total <= limit)) return null;
  const last = Math.max(0, Math.ceil(total / limit) - 1) * limit;
  const atStart = offset === 0;
  const atEnd = offset + limit >= total;
  const shown = results.length ? `${number(offset + 1)}–${number(offset + results.length)}` : "none";
  return el(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    button({ disabled: atStart, "aria-label": "First page", title: "First page" }, "«", () => turn(0)),
    button({ disabled: atStart }, "Previous", () => turn(Math.max(0, Math.min(offset - limit, last)))),
    el("span", {}, `${shown} of ${number(total)}`),
    button({ disabled: atEnd }, "Next", () => turn(offset + limit)),
    button({ disabled: atEnd, "aria-label": "Last page", title: "Last page" }, "»", () => turn(last)),
  );
}
