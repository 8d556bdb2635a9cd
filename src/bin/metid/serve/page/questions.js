// The ways to ask: each one's fields, advice and examples. A field is named as its route's parameter is.

import { showConcordance } from "./concordance.js";
import { lastStep } from "./format.js";
import { showRanked } from "./search.js";
import { showTable } from "./table.js";
import { showWords } from "./words.js";
import { showXQuery, xqueryExamples } from "./xquery.js";

/** @typedef {import("./api.js").Path} Path */
/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {"code" | "editor" | "flag" | "repeated" | "choice"} [type] One line of text, if not given.
 * @property {string} [hint] For a flag, what it does.
 * @property {boolean} [mayBeEmpty] For a main field: the question can be asked without it.
 * @property {"elements" | "attributes" | "collections"} [suggest]
 * @property {[string, string][]} [choices] Values and their labels; the first is the default.
 */
/**
 * What examples are made from, so that they find something in whatever is indexed.
 * @typedef {object} Specimen
 * @property {string} record A frequent element that holds others.
 * @property {string} field Its child or attribute that has a value.
 * @property {string[]} words Some of that value.
 * @property {string | undefined} concept A top concept of a view.
 */
/**
 * Puts a question to the server, and gives what shows its answer.
 * @callback Show
 * @param {Question} question
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 * @returns {Promise<import("./dom.js").Child[]>}
 */
/**
 * @typedef {object} Question
 * @property {string} route
 * @property {string} title
 * @property {string} action
 * @property {Field} [main] Without one, every field is optional.
 * @property {string} [mode] Its name among the ways to ask by words, which share a tab.
 * @property {string[]} [kept] Parameters that are set beside the results, and outlast a new query.
 * @property {Field[]} fields With a main field, these are flags below it.
 * @property {Field[]} options Folded away until they are used.
 * @property {string} heading
 * @property {string} advice
 * @property {string} ifNone
 * @property {(specimen: Specimen) => [string, Record<string, string>][]} examples
 * @property {Show} [show] If the usual list of results will not do.
 */

/** @type {Field[]} */
const SCOPE = [
  { name: "collection", label: "Collection", hint: "all", suggest: "collections" },
  { name: "document", label: "Documents named", hint: "a pattern, as *.xml" },
];

/** @type {Field[]} */
const BINDINGS = [
  { name: "ns", label: "Namespace", type: "repeated", hint: "prefix=URI" },
  { name: "var", label: "Variable", type: "repeated", hint: "name=value" },
];

/** @type {Field[]} */
const SPELLING = [
  { name: "exact", label: "Exact", type: "flag", hint: "Whole spellings, not stems" },
  { name: "match-case", label: "Match case", type: "flag", hint: "Whole spellings, with case and accents" },
  { name: "fuzzy", label: "Fuzzy", type: "flag", hint: "Also words that are one or two slips away" },
  { name: "no-attributes", label: "No attributes", type: "flag", hint: "Only words of the text" },
];

/** @type {Field} */
const INSIDE = { name: "in", label: "Only in", type: "repeated", hint: "an XPath, as //l" };
/** @type {Field} */
const OUTSIDE = { name: "not-in", label: "Not in", type: "repeated", hint: "an XPath, as //note" };

const COUNTS = ["count-by", "where", "is"];

const RANGE = "2, 2..5 or 3..";

/** @type {Question[]} */
const ALL = [
  {
    route: "/table",
    title: "Table",
    action: "Show",
    main: {
      name: "xpath",
      label: "Records",
      type: "code",
      hint: "An XPath, or nothing to have them picked",
      mayBeEmpty: true,
    },
    fields: [],
    options: [...SCOPE, { name: "types", label: "Numbers and dates", type: "flag" }],
    heading: "Turn records into a table",
    advice:
      "Each element that the XPath selects is a row, and the columns are worked out from all of them. Tick " +
      "those that you want, and download them.",
    ifNone: "Names are case-sensitive. Explore has a link to the table of every path.",
    examples: ({ record }) => [
      ["Let the records be picked", { xpath: "" }],
      [`A row for each ${record}`, { xpath: `//${record}` }],
    ],
    show: showTable,
  },
  {
    route: "/search",
    title: "Search",
    action: "Search",
    mode: "Ranked",
    kept: COUNTS,
    main: { name: "words", label: "Words", hint: "Words to look for" },
    fields: SPELLING,
    options: [
      INSIDE,
      OUTSIDE,
      { name: "within", label: "Within element", hint: "the tightest one", suggest: "elements" },
      { name: "max-distance", label: "Greatest distance", hint: "any" },
      ...SCOPE,
      ...BINDINGS,
      { name: "any", label: "Partial matches too", type: "flag" },
    ],
    heading: "Search by words",
    advice:
      "Results are the tightest elements that connect your words, closest first. Words match by stem, whatever " +
      'their case or accents. `"a phrase"`, `prefix*`, `-without` and `a OR b` work.',
    ifNone: "Try fewer words, or end one with `*` to match all that start so.",
    examples: ({ record, words }) =>
      words.length
        ? [
            ["Elements that hold these words", { words: words.join(" ") }],
            [
              `Each ${record} with a word that starts so`,
              { words: `${[...words[0]].slice(0, 4).join("")}*`, within: record },
            ],
          ]
        : [],
    show: showRanked,
  },
  {
    route: "/concordance",
    title: "Concordance",
    action: "List",
    mode: "Concordance",
    kept: [...COUNTS, "sort"],
    main: { name: "words", label: "Words", hint: "Words or phrases to list" },
    fields: SPELLING,
    options: [
      INSIDE,
      OUTSIDE,
      { name: "width", label: "Characters each side", hint: "40" },
      ...SCOPE,
      ...BINDINGS,
    ],
    heading: "See every use of a word",
    advice:
      "Each occurrence is a line, with the text before and after it. Sort by either side to see the company " +
      'that a word keeps. `"a phrase"` and `prefix*` work.',
    ifNone: "Try Fuzzy, or end a word with `*` to match all that start so.",
    examples: ({ words }) =>
      words.length
        ? [
            ["Every use of a word", { words: words[0] }],
            ["Sorted by the word before it", { words: words[0], sort: "left" }],
          ]
        : [],
    show: showConcordance,
  },
  {
    route: "/words",
    title: "Word counts",
    action: "Count",
    mode: "Word counts",
    main: {
      name: "xpath",
      label: "Count the words of",
      type: "code",
      hint: "An XPath, or nothing for all the text",
      mayBeEmpty: true,
    },
    fields: [
      {
        name: "no-stop-words",
        label: "No stop words",
        type: "flag",
        hint: "Leave out the commonest words of each language",
      },
    ],
    options: [
      { name: "ngram", label: "Words in a row", hint: "1, or up to 10" },
      OUTSIDE,
      ...SCOPE,
      ...BINDINGS,
    ],
    heading: "Count words",
    advice:
      "Words are counted in lower case and unstemmed, the most frequent first. Each leads to its concordance.",
    ifNone:
      "These nodes have no words. Names are case-sensitive, and attributes count only if they are selected.",
    examples: ({ record }) => [
      ["All the text, without its stop words", { "no-stop-words": "true" }],
      [`Pairs of words in each ${record}`, { xpath: `//${record}`, ngram: "2" }],
    ],
    show: showWords,
  },
  {
    route: "/find",
    title: "Form",
    action: "Find",
    fields: [
      { name: "element", label: "Element", hint: "any name", suggest: "elements" },
      { name: "parent", label: "Parent", hint: "any name", suggest: "elements" },
      { name: "keyword", label: "Keyword", hint: "a word in its text" },
      { name: "text", label: "Exact text", hint: "its whole value" },
      {
        name: "attribute",
        label: "Attribute",
        type: "repeated",
        hint: "name or name=value",
        suggest: "attributes",
      },
      {
        name: "retrieve",
        label: "Retrieve",
        type: "choice",
        choices: [
          ["self", "The matches"],
          ["parent", "Their parents"],
          ["children", "Their children"],
          ["siblings", "Their siblings"],
          ["same-siblings", "Same-name siblings"],
          ["ancestors", "Their ancestors"],
          ["descendants", "Their descendants"],
        ],
      },
      { name: "children", label: "Child count", hint: RANGE },
      { name: "attributes", label: "Attribute count", hint: RANGE },
      { name: "descendants", label: "Descendant count", hint: RANGE },
      { name: "depth", label: "Depth", hint: "the root is 0" },
      { name: "sord", label: "Sibling (SORD)", hint: "the first is 0" },
      { name: "ssord", label: "Namesake (SSORD)", hint: "the first is 0" },
    ],
    options: SCOPE,
    heading: "Describe the elements that you want",
    advice:
      "Fill in any of the fields; an element must meet them all. A number can be a range, as `2..5` or `3..`.",
    ifNone: "An element must meet every field, so try clearing one. Names are case-sensitive.",
    examples: ({ record }) => [
      [`Every ${record}`, { element: record }],
      [`The children of each first ${record}`, { element: record, ssord: "0", retrieve: "children" }],
      ["The root of every document", { depth: "0" }],
    ],
  },
  {
    route: "/query",
    title: "XPath",
    action: "Run",
    main: { name: "xpath", label: "XPath", type: "code", hint: "//element[@attribute = 'value']" },
    fields: [],
    options: [
      { name: "column", label: "Column", type: "repeated", hint: "name=XPath" },
      { name: "list", label: "List column", type: "repeated", hint: "name=XPath" },
      { name: "group-by", label: "Count by", hint: "an XPath, as @year" },
      ...BINDINGS,
      ...SCOPE,
      { name: "strict", label: "Strict namespaces", type: "flag" },
      { name: "xql", label: "XQL subscripts", type: "flag" },
    ],
    heading: "Query with XPath 3.1",
    advice:
      "At the top of a query, `/` is every document. Names match as they are written, so namespaces need no " +
      "declaring. Enter runs the query, and Shift+Enter starts a new line.",
    ifNone: "Names are case-sensitive. Explore shows every path that there is.",
    examples: ({ record, field }) => [
      ["The first in each parent", { xpath: `//${record}[1]` }],
      ["How many there are", { xpath: `count(//${record})` }],
      ["The most frequent values", { xpath: `//${record}`, "group-by": field }],
    ],
  },
  {
    route: "/xquery",
    title: "XQuery",
    action: "Run",
    main: { name: "query", label: "XQuery", type: "editor", hint: "for $x in //element\nwhere …\nreturn …" },
    fields: [
      {
        name: "explain",
        label: "Explain",
        type: "flag",
        hint: "Show how the query runs, instead of its results",
      },
    ],
    options: [...BINDINGS, ...SCOPE, { name: "strict", label: "Strict namespaces", type: "flag" }],
    heading: "Query with XQuery 3.1",
    advice:
      "Join, group and sort, and build new XML. At the top of a query, `/` is every document. Return a map for " +
      "each result to get a table. Ctrl+Enter runs the query.",
    ifNone: "Names are case-sensitive. Explore shows every path that there is.",
    examples: xqueryExamples,
    show: showXQuery,
  },
  {
    route: "/select",
    title: "Select",
    action: "Run",
    main: { name: "statement", label: "Statement", type: "code", hint: "select … from … where …" },
    fields: [],
    options: [...BINDINGS, ...SCOPE, { name: "relax", label: "Allow near misses", type: "flag" }],
    heading: "Make a table with select … from … where",
    advice:
      "Range over collections and views, and join across documents. `contains` searches for words. Enter runs " +
      "the statement, and Shift+Enter starts a new line.",
    ifNone: "Drop a condition, or choose “Allow near misses” under Options.",
    examples: ({ record, field, words, concept }) => {
      const all = `select x/${field} from x in //${record}`;
      const statements = [
        ["One value of each record", all],
        ["Those that hold a word", words.length ? `${all} where x/${field} contains "${words[0]}"` : ""],
        ["A concept of a view", concept ? `select x from x in ${concept}` : ""],
      ];
      return statements
        .filter(([, statement]) => statement)
        .map(([label, statement]) => [label, { statement }]);
    },
  },
];

export const QUESTIONS = new Map(ALL.map((question) => [question.route, question]));

/**
 * @param {Path[]} paths
 * @param {import("./api.js").Mapping[]} views
 * @returns {Specimen | undefined}
 */
export function specimen(paths, views) {
  const valued = paths.filter(({ path, sample }) => sample && path.lastIndexOf("/") > 0);
  if (!valued.length) return undefined;
  const { path, sample } = valued.reduce((best, other) => (other.count > best.count ? other : best));
  // The last word of a sample may have been cut short.
  const words =
    (sample ?? "")
      .replace(/\S*…$/, "")
      .toLowerCase()
      .match(/\p{L}{4,}/gu) ?? [];
  return {
    record: lastStep(path.slice(0, path.lastIndexOf("/"))),
    field: lastStep(path),
    words: [...new Set(words)].sort((one, other) => other.length - one.length).slice(0, 2),
    concept: views[0] && `${views[0].view}/${views[0].concept.split("/")[0]}`,
  };
}
