// The JSON routes, as docs/web.md describes them.

import { address } from "./route.js";

/** @typedef {{name: string, value: string}} Attribute */
/** @typedef {{text: string, matched: boolean}} Part */
/** @typedef {{depth: number, name: string, path: string, line: number, words: string[]}} Branch */
/**
 * @typedef {object} Hit
 * @property {string} document
 * @property {number} line
 * @property {string} path
 * @property {string} name
 * @property {string | null} metid
 * @property {string} kind
 * @property {string | null} id
 * @property {Attribute[]} attributes
 * @property {string} excerpt
 * @property {number} [distance]
 * @property {number} [score]
 * @property {Part[]} [snippet_parts]
 * @property {Branch[]} [tree]
 */
/** @typedef {string | string[] | number | boolean | null} Cell */
/**
 * @template T
 * @typedef {{total: number, offset: number, results: T[], notes: string[], milliseconds: number}} Page
 */
/** @typedef {Page<Hit> & {sql?: string}} Hits */
/** @typedef {Page<Cell[]> & {columns: string[]}} Table */
/** @typedef {{value: string | number | boolean, notes: string[], milliseconds: number}} Scalar */
/** @typedef {{type: string, node?: Hit, text?: string, entries?: Entry[]}} Item */
/** @typedef {{key: string, count: number, items: Item[]}} Entry */
/** @typedef {Page<Item> & {sequence: true}} Sequence */
/** @typedef {Hits | Table | Sequence | Scalar} Answer */
/**
 * @typedef {{source: string, documents: number, elements: number, bytes: number, collections: string[],
 *   earliest_revision: number | null}} Totals
 */
/**
 * @typedef {{document: string, collection: string | null, elements: number, bytes: number, edited: boolean,
 *   mended: boolean, key: string | null}} Stored
 */
/** @typedef {{path: string, namespace: string, count: number, sample: string | null}} Path */
/** @typedef {{view: string, concept: string}} Mapping */
/** @typedef {{id: string, name: string, children: number}} Link */
/** @typedef {Record<"parent" | "child" | "previous" | "next" | "following", Link | null>} Relatives */
/** @typedef {Hit & Relatives & {id: string, metid: string, namespace: string, ancestors: Link[]}} Place */
/**
 * @typedef {object} Piece
 * @property {"start" | "end" | "text" | "comment" | "processing-instruction"} kind
 * @property {string | null} id
 * @property {number} depth
 * @property {boolean} inline
 * @property {string} [name]
 * @property {number} [line]
 * @property {Attribute[]} [attributes]
 * @property {string} [text]
 */
/** @typedef {{pieces: Piece[], previous: Link | null, next: Link | null}} Stretch */
/**
 * @typedef {object} Start
 * @property {"start"} kind
 * @property {string} id
 * @property {string} name
 * @property {string} role
 * @property {boolean} mixed
 * @property {number} children
 * @property {{name: string, parts: Part[]}[]} [attributes]
 */
/** @typedef {Start | {kind: "end", id: string} | {kind: "text", parts: Part[]}} ProsePiece */
/** @typedef {{open: Start[], pieces: ProsePiece[], previous: Link | null, next: Link | null}} Prose */
/**
 * @typedef {{hint?: string | null, code?: string | null, parameter?: string | null, line?: number | null,
 *   column?: number | null}} Details
 */

/** A request that got no answer. */
export class Fault extends Error {
  /** @param {Details & {message: string}} details */
  constructor(details) {
    super(details.message);
    /** @type {Details} */
    this.details = details;
  }
}

/**
 * Aborting `signal` closes the connection, which stops the query on the server.
 * @param {string} url
 * @param {AbortSignal} signal
 * @returns {Promise<Response>}
 */
export async function request(url, signal) {
  const response = await fetch(url, { signal }).catch(() => {
    throw new Fault({
      message: "the server does not answer",
      hint: "start `metid serve` again, then reload",
    });
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  throw new Fault(body?.error ?? { message: `the server refused the request: ${response.statusText}` });
}

/**
 * @template T
 * @param {string} route
 * @param {import("./route.js").Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<T>}
 */
export async function get(route, query, signal) {
  return (await request(address(`/api${route}`, query), signal)).json();
}

/** @typedef {{totals: Totals, paths: Path[]}} Overview */

/** @type {Overview | undefined} */
let latest;

/**
 * What the index holds. Suggestions can do with the last answer, so it is kept unless `fresh` is set.
 * @param {AbortSignal} signal
 * @param {boolean} fresh
 * @returns {Promise<Overview>}
 */
export async function overview(signal, fresh) {
  if (fresh || !latest) {
    /** @type {[Totals, Path[]]} */
    const [totals, paths] = await Promise.all([
      get("/index", {}, signal),
      get("/paths", { format: "json" }, signal),
    ]);
    latest = { totals, paths };
  }
  return latest;
}
