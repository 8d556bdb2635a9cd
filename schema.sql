-- Format version 2. docs/sql.md says which parts are stable. A history and subscriptions add tables of their own:
-- see src/store/history/schema.sql and src/store/subscriptions.rs.

-- One row per element. An id is (document << 32) + a number that grows in document order, with
-- gaps. The parent and the last descendant are stored as distances, which take a byte or two.
CREATE TABLE structure (
    id     INTEGER PRIMARY KEY,
    up     INTEGER,  -- id less the parent's id
    span   INTEGER,  -- the last descendant's id less id
    path   INTEGER,
    text   TEXT,     -- before the first child element
    tail   TEXT,     -- after the end tag, up to the next tag
    cd     INTEGER,
    cn     INTEGER,
    ac     INTEGER,
    ps     INTEGER,
    pss    INTEGER,
    cs     INTEGER,
    css    INTEGER,
    line   INTEGER,
    mixed  INTEGER,  -- 1 if its child elements stand in running text
    parent INTEGER AS (CASE WHEN cd > 0 THEN id - up END),
    last   INTEGER AS (id + span)
);

-- Where a phrase can run through tags.
CREATE INDEX structure_mixed ON structure (id, span) WHERE mixed;

CREATE TABLE attribute (
    element INTEGER,
    asord   INTEGER,
    name    INTEGER,
    value   TEXT,
    PRIMARY KEY (element, asord)
) WITHOUT ROWID;

-- Namespace declarations, on the element that makes them.
CREATE TABLE binding (
    element INTEGER,
    ordinal INTEGER,
    prefix  TEXT,
    uri     TEXT,
    PRIMARY KEY (element, ordinal)
) WITHOUT ROWID;

-- Comments and processing instructions, each at a byte of an element's text (side 0) or tail
-- (side 1). Those before the root belong to element (document << 32).
CREATE TABLE remark (
    element INTEGER,
    side    INTEGER,
    ordinal INTEGER,
    byte    INTEGER,
    line    INTEGER,
    target  TEXT,  -- NULL for a comment
    value   TEXT,
    PRIMARY KEY (element, side, ordinal)
) WITHOUT ROWID;

CREATE TABLE document (
    id         INTEGER PRIMARY KEY,
    name       TEXT NOT NULL UNIQUE,
    collection TEXT,
    elements   INTEGER NOT NULL,
    bytes      INTEGER NOT NULL,
    edited     INTEGER NOT NULL,
    language   TEXT NOT NULL,     -- of words that no xml:lang covers
    doctype    TEXT,
    doctype_at INTEGER NOT NULL,  -- how many remarks stand before it
    ids        TEXT NOT NULL,     -- "element attribute" lines: what the DTD declares as ID
    source     INTEGER,
    member     TEXT NOT NULL,     -- its path in an archive, or ''
    digest     INTEGER,           -- of an archive member or one of a series, to tell whether it changed
    xml_1_1    INTEGER NOT NULL DEFAULT 0,
    mends      INTEGER NOT NULL DEFAULT 0,  -- how many faults were mended as it was read
    conversion TEXT,              -- 'html' or 'xinclude', if its file does not hold it as XML
    ordinal    INTEGER,           -- its place in a series or a dump, from 1
    dump       INTEGER,           -- set for a record, which has no source of its own
    key        TEXT               -- of a record, as it was read
);
CREATE INDEX document_by_source ON document (source, member, ordinal) WHERE source IS NOT NULL;
CREATE INDEX document_by_dump ON document (dump) WHERE dump IS NOT NULL;
CREATE INDEX document_by_key ON document (key) WHERE key IS NOT NULL;

-- XML that was split into records. Of the records and deletions that have one key in one collection,
-- the last counts, in the order of: the path of the source, turn, member, ordinal and place in the dump.
CREATE TABLE dump (
    id         INTEGER PRIMARY KEY,
    name       TEXT NOT NULL,     -- of its file or member
    source     INTEGER,
    member     TEXT NOT NULL,
    ordinal    INTEGER,           -- its place in a series
    follows    BLOB,              -- if it has no source, the path that it sorts by
    turn       INTEGER NOT NULL,  -- 0 for a file; for a stream, one more than any before it
    collection TEXT,
    documents  INTEGER NOT NULL,  -- how many of its records are in `document`
    left_out   INTEGER NOT NULL,  -- how many had no usable key
    first      INTEGER NOT NULL,  -- `room` document ids from this one are kept for its records
    room       INTEGER NOT NULL,
    last       INTEGER NOT NULL   -- the greatest id that it keeps or has used
);
CREATE INDEX dump_by_source ON dump (source, member, ordinal);
CREATE INDEX dump_by_name ON dump (name);
CREATE INDEX dump_by_last ON dump (last);

-- Deletions, and the records that something later has displaced. Such a record comes back when that goes.
CREATE TABLE shelf (
    id       INTEGER PRIMARY KEY,
    key      TEXT NOT NULL,
    dump     INTEGER NOT NULL,
    ordinal  INTEGER NOT NULL,  -- for a deletion, that of the record before it
    document INTEGER,           -- NULL for a deletion, like the columns below, which are as in `document`
    bytes    INTEGER,
    edited   INTEGER,
    language TEXT,
    xml_1_1  INTEGER,
    mends    INTEGER,
    events   BLOB               -- see src/store/tape.rs
);
CREATE INDEX shelf_by_key ON shelf (key);
CREATE INDEX shelf_by_dump ON shelf (dump);

-- The keys for which a load has yet to work out what counts. One stays while an edited record is in the way.
CREATE TABLE contested (key TEXT PRIMARY KEY) WITHOUT ROWID;

-- A file as it was when last read whole. A NULL size, time or hash cannot be trusted.
CREATE TABLE source (
    id       INTEGER PRIMARY KEY,
    file     BLOB NOT NULL UNIQUE,  -- absolute, links resolved
    link     BLOB,                  -- the absolute path that it is named by, if a link is in that
    home     INTEGER NOT NULL,      -- how many bytes of `file` were the index's own folder
    size     INTEGER,
    modified INTEGER,               -- -1 after an export to it
    hash     INTEGER,
    reading  INTEGER                -- NULL if it was read alone and with no options
);
CREATE INDEX source_by_link ON source (link) WHERE link IS NOT NULL;
CREATE INDEX source_by_reading ON source (reading) WHERE reading IS NOT NULL;

-- What files were read with. Many share one row, whose id is a hash of the rest.
CREATE TABLE reading (
    id         INTEGER PRIMARY KEY,
    language   TEXT,
    encoding   TEXT,
    dtd_dir    BLOB,
    ignore_dtd INTEGER NOT NULL,
    members    TEXT,          -- the globs, one to a line, if only some of an archive was read
    parts      BLOB NOT NULL, -- each DTD, entity or included file: its path from the file's folder, NUL, a hash, NUL
    recover    INTEGER NOT NULL DEFAULT 0,
    series     INTEGER NOT NULL DEFAULT 0,
    xinclude   INTEGER NOT NULL DEFAULT 0,
    html       INTEGER NOT NULL DEFAULT 0,
    split      TEXT,          -- the names of the records, with spaces between them
    key        TEXT,
    deletions  TEXT
);

-- How to read the files that appear in a folder, if that was indexed with an option from `recover` on.
CREATE TABLE folder (
    path       BLOB PRIMARY KEY,  -- links resolved; from the index's own folder if it is inside that
    reading    INTEGER NOT NULL,  -- its `members` are the globs that chose files
    collection TEXT
) WITHOUT ROWID;

CREATE TABLE view (name TEXT PRIMARY KEY, definition TEXT NOT NULL);

CREATE TABLE meta (key TEXT PRIMARY KEY, value) WITHOUT ROWID;

CREATE TABLE name (
    id      INTEGER PRIMARY KEY,
    written TEXT NOT NULL,  -- with its prefix
    local   TEXT NOT NULL,
    uri     TEXT NOT NULL
);

-- The path summary. Parent 0 is the document node.
CREATE TABLE path (
    id        INTEGER PRIMARY KEY,
    parent    INTEGER NOT NULL,
    name      INTEGER NOT NULL,
    attribute INTEGER NOT NULL,
    count     INTEGER NOT NULL,
    label     TEXT  -- '/PLAY/ACT', or NULL when that would be long
);

-- The groups: each path's nodes in document order, in blocks of LEB128 pairs: the id less the one
-- before (or less `first`), then the span, or for an attribute its asord. Path 0 lists documents.
CREATE TABLE block (
    id    INTEGER PRIMARY KEY,
    path  INTEGER NOT NULL,
    first INTEGER NOT NULL,
    data  BLOB NOT NULL
);
CREATE UNIQUE INDEX block_by_path ON block (path, first);

-- Each element's own words and those of its attributes, already folded and stemmed.
CREATE VIRTUAL TABLE content USING fts5 (
    text, attributes, tokenize = 'ascii', columnsize = 0, content = 'own_text', content_rowid = 'id'
);

-- The spellings that differ from their term, for prefix searches and missing accents.
CREATE TABLE word (form TEXT, term TEXT, count INTEGER NOT NULL, PRIMARY KEY (form, term)) WITHOUT ROWID;

-- How many words each stemmer handled.
CREATE TABLE language (name TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;

CREATE VIEW own_text (id, text, attributes) AS
SELECT s.id,
       s.text || coalesce((SELECT group_concat(c.tail, '') FROM structure c
                           WHERE c.id > s.id AND c.id <= s.last AND c.cd = s.cd + 1), ''),
       coalesce((SELECT group_concat(a.value, ' ') FROM attribute a WHERE a.element = s.id), '')
FROM structure s;

CREATE VIEW element (id, parent, document, name, path, cn, ac, ps, pss, cd, cs, css, line, text) AS
SELECT s.id, s.parent,
       (SELECT d.name FROM document d WHERE d.id = s.id >> 32),
       n.written,
       coalesce(p.label, (
           WITH RECURSIVE climb (at, label) AS (
               SELECT s.path, ''
               UNION ALL
               SELECT q.parent, '/' || m.written || climb.label
               FROM climb JOIN path q ON q.id = climb.at JOIN name m ON m.id = q.name)
           SELECT label FROM climb WHERE at = 0)),
       s.cn, s.ac, s.ps, s.pss, s.cd, s.cs, s.css, s.line,
       CASE WHEN s.span = 0 THEN s.text ELSE coalesce((
           SELECT group_concat(piece, '') FROM (
               SELECT t.text AS piece, t.id AS at, -1 AS reach FROM structure t
               WHERE t.id BETWEEN s.id AND s.last
               UNION ALL
               SELECT t.tail, t.last, t.span FROM structure t
               WHERE t.id > s.id AND t.id <= s.last
               ORDER BY at, reach)), '') END
FROM name n JOIN path p ON p.name = n.id JOIN structure s ON s.path = p.id;

CREATE VIEW element_attribute (element, asord, name, namespace, value) AS
SELECT a.element, a.asord, n.written, n.uri, a.value
FROM name n JOIN attribute a ON a.name = n.id;

-- The indexes below are built last in a first or large load: sorting once beats inserting at random.
CREATE INDEX IF NOT EXISTS structure_by_path ON structure (path, cn);
CREATE INDEX IF NOT EXISTS attribute_by_value ON attribute (name, value) WHERE length(value) <= 100;
