// Addresses and history. A screen is drawn from its address alone, so reload and bookmarks need nothing more.

/** @typedef {URLSearchParams | Record<string, string>} Query */

const LONGEST_PATH = 1500;

/**
 * @param {string} path
 * @param {Query} query
 * @returns {string}
 */
export function address(path, query) {
  // Slashes are legal in a query string, and keep paths readable.
  const text = new URLSearchParams(query).toString().replaceAll("%2F", "/");
  return text ? `${path}?${text}` : path;
}

/**
 * A copy of a query without some of its parameters.
 * @param {URLSearchParams} query
 * @param {...string} names
 */
export function without(query, ...names) {
  return new URLSearchParams([...query].filter(([name]) => !names.includes(name)));
}

/**
 * A copy of a query with some of its parameters set anew.
 * @param {URLSearchParams} query
 * @param {Record<string, string>} changes
 */
export function varied(query, changes) {
  const copy = new URLSearchParams(query);
  for (const [name, value] of Object.entries(changes)) copy.set(name, value);
  return copy;
}

/**
 * Where the reader shows a node.
 * @param {{document: string, path: string, id?: string | null}} node
 * @param {URLSearchParams} [view] Whether it hides the tags, and the words that it marks then.
 * @returns {string}
 */
export function readerAddress({ document, path, id }, view) {
  // A path outlasts indexing again and an id does not, but a very deep path is too long for an address.
  const place = id && path.length > LONGEST_PATH ? { id } : { document, path };
  return address("/read", new URLSearchParams([...Object.entries(place), ...(view ?? [])]));
}

/**
 * Shows another screen, remembering how far this one was scrolled.
 * @param {string} url
 */
export function go(url) {
  history.replaceState({ scroll: scrollY }, "");
  if (new URL(url, location.href).href === location.href) history.replaceState(null, "");
  else history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
}

/**
 * Records a move within a screen, which Back should skip.
 * @param {string} url
 */
export function amend(url) {
  history.replaceState(history.state, "", url);
}

/**
 * Whether a click means "open here", and not in a new tab or window.
 * @param {MouseEvent} event
 * @returns {boolean}
 */
export function isPlain(event) {
  return event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}
