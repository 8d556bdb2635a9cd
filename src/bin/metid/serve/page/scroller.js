// A window on a document of any size. It loads stretches as they near the view, and drops those far from it.

import { get } from "./api.js";
import { el, fill } from "./dom.js";
import { lines } from "./markup.js";
import { prose } from "./prose.js";
import { varied } from "./route.js";

/** @typedef {import("./api.js").Stretch} Tagged */
/** @typedef {import("./api.js").Prose} Prose */
/** @typedef {Tagged | Prose} Stretch */
/** @typedef {import("./api.js").Place} Place */

/** Elements in a stretch. */
const STRETCH = 100;
/** In pixels beyond the view: what is loaded ahead, and what is kept behind. */
const AHEAD = 800;
const KEPT = 2400;

export class Scroller {
  box = el("div", { class: "source", tabindex: 0, role: "region", "aria-label": "The document" });
  /** @type {Stretch[]} Neighbours, in document order. */
  #stretches = [];
  /** @type {Place | undefined} */
  #chosen;
  /** @type {URLSearchParams | undefined} The words to mark, while the tags are hidden. */
  #marks;
  #isLoading = false;
  #signal;

  /**
   * @param {AbortSignal} signal
   * @param {(error: unknown) => void} report
   */
  constructor(signal, report) {
    this.#signal = signal;
    const extend = () => this.#extend().catch(report);
    this.box.addEventListener("scroll", extend, { passive: true });
    addEventListener("resize", extend, { signal });
  }

  /**
   * Chooses how the next element is shown.
   * @param {URLSearchParams} [marks] If given, the tags are hidden and these words are marked.
   */
  setView(marks) {
    this.#marks = marks;
    this.#stretches = [];
  }

  /**
   * Highlights an element, and brings it into view.
   * @param {Place} place
   * @param {AbortSignal} signal
   * @param {boolean} stay Leaves the view where it is, if the element is loaded.
   */
  async show(place, signal, stay) {
    const isLoaded = this.#stretches.length > 0 && Boolean(this.#tag(place.id));
    if (!isLoaded) this.#stretches = [await this.#read(place.id, STRETCH / 2, STRETCH, signal)];
    this.#chosen = place;
    this.#draw();
    const top = this.#top(place.id);
    const height = this.box.clientHeight;
    if (!isLoaded || (!stay && (top < 0 || top > height * 0.8))) this.box.scrollTop += top - height / 4;
    if (!isLoaded) this.#revealMark(place.id);
    await this.#extend();
  }

  /**
   * In a long element, the first marked word may be far below its start.
   * @param {string} id
   */
  #revealMark(id) {
    const mark = this.#tag(id)?.querySelector("mark")?.getBoundingClientRect();
    const view = this.box.getBoundingClientRect();
    if (mark && mark.bottom > view.bottom) this.box.scrollTop += mark.top - view.top - view.height / 2;
  }

  /**
   * @param {string} id
   * @param {number} before
   * @param {number} after
   * @param {AbortSignal} signal
   * @returns {Promise<Stretch>}
   */
  #read(id, before, after, signal) {
    const stretch = { id, before: String(before), after: String(after) };
    return this.#marks ? get("/text", varied(this.#marks, stretch), signal) : get("/read", stretch, signal);
  }

  /** @param {string} id */
  #tag(id) {
    return this.box.querySelector(`[data-start="${id}"]`);
  }

  /**
   * How far below the top of the view an element starts.
   * @param {string} id
   */
  #top(id) {
    return (this.#tag(id)?.getBoundingClientRect().top ?? 0) - this.box.getBoundingClientRect().top;
  }

  #draw() {
    const { scrollTop } = this.box;
    if (!this.#chosen) return;
    if (this.#marks) {
      fill(this.box, prose(/** @type {Prose[]} */ (this.#stretches), this.#chosen));
    } else {
      const pieces = /** @type {Tagged[]} */ (this.#stretches).flatMap(({ pieces }) => pieces);
      fill(this.box, lines(pieces, this.#chosen));
    }
    this.box.scrollTop = scrollTop;
  }

  /** Loads until both ends are far enough from the view. */
  async #extend() {
    if (this.#isLoading) return;
    this.#isLoading = true;
    try {
      while (await this.#extendOnce());
    } finally {
      this.#isLoading = false;
    }
  }

  /** @returns {Promise<boolean>} Whether there was anything to load. */
  async #extendOnce() {
    const stretches = this.#stretches;
    const { scrollTop, scrollHeight, clientHeight } = this.box;
    if (!stretches.length || !clientHeight) return false;
    const first = stretches[0];
    const last = stretches[stretches.length - 1];
    const down = scrollHeight - scrollTop - clientHeight < AHEAD && last.next;
    const from = down || (scrollTop < AHEAD && first.previous);
    if (!from) return false;
    const more = await this.#read(from.id, down ? 0 : STRETCH - 1, down ? STRETCH - 1 : 0, this.#signal);
    // A move has taken the window elsewhere meanwhile.
    if (stretches !== this.#stretches) return true;

    /** @param {Stretch} stretch */
    const startOf = ({ pieces }) =>
      pieces.flatMap((piece) => (piece.kind === "start" ? [piece.id] : []))[0] ?? "";
    const anchor = startOf(down ? last : first);
    const before = this.#top(anchor);
    if (down) {
      while (stretches.length > 1 && this.#top(startOf(stretches[1])) < -KEPT) stretches.shift();
      stretches.push(more);
    } else {
      const isFar = () => this.#top(startOf(stretches[stretches.length - 1])) > clientHeight + KEPT;
      while (stretches.length > 1 && isFar()) stretches.pop();
      stretches.unshift(more);
    }
    this.#draw();
    this.box.scrollTop += this.#top(anchor) - before;
    return true;
  }
}
