-- The tables of an index that keeps its history. An index that keeps none does not have them.

-- A step is one commit, numbered as `revision` in `meta` counts them. A long load takes several.
CREATE TABLE revision (
    id      INTEGER PRIMARY KEY,
    step    INTEGER NOT NULL,  -- its last
    time    INTEGER NOT NULL,  -- milliseconds since 1970, later than that of the revision before
    action  TEXT NOT NULL,
    added   INTEGER NOT NULL,  -- how many documents
    changed INTEGER NOT NULL,
    removed INTEGER NOT NULL
);

CREATE TABLE tag (name TEXT PRIMARY KEY, revision INTEGER NOT NULL) WITHOUT ROWID;

-- What each revision did to which document. A document is known by its collection and key, or else by its name.
CREATE TABLE journal (
    revision   INTEGER NOT NULL,
    fate       TEXT NOT NULL,  -- 'added', 'changed' or 'removed'
    name       TEXT NOT NULL,
    collection TEXT,
    key        TEXT
);
CREATE INDEX journal_by_revision ON journal (revision);

-- What a document's id stood for before a step changed that. If it was unused, `name` and the rest are NULL.
CREATE TABLE past (
    id         INTEGER PRIMARY KEY,
    document   INTEGER NOT NULL,
    step       INTEGER NOT NULL,
    name       TEXT,     -- this and the next seven are as in `document`
    collection TEXT,
    key        TEXT,
    ordinal    INTEGER,
    bytes      INTEGER,
    edited     INTEGER,
    language   TEXT,
    mends      INTEGER,
    base       INTEGER,  -- the document, as it was after the step, that its patches refer to
    hash       INTEGER   -- of the transcript that they must give
);
CREATE UNIQUE INDEX past_by_document ON past (document, step);
CREATE INDEX past_by_step ON past (step);

-- In the order of their ids, these spell the transcript of a past document. See patch.rs.
CREATE TABLE patch (
    id     INTEGER PRIMARY KEY,
    past   INTEGER NOT NULL,
    start  INTEGER NOT NULL,  -- some bytes of the base's transcript
    length INTEGER NOT NULL,
    data   BLOB               -- NULL to copy them; else a Zstandard frame that has them as its prefix
);
CREATE INDEX patch_by_past ON patch (past);

-- A view, or with no name the markup, as it was before a step changed it. NULL if there was no such view.
CREATE TABLE past_setting (step INTEGER NOT NULL, view TEXT, definition TEXT);

-- The documents that the open transaction may have changed. Every change writes its document's row.
CREATE TABLE touched (document INTEGER PRIMARY KEY);

-- OR IGNORE would not do, since the OR FAIL of the statement that fires a trigger overrides it.
CREATE TRIGGER touch_inserted AFTER INSERT ON document WHEN new.id NOT IN touched
BEGIN INSERT INTO touched VALUES (new.id); END;
CREATE TRIGGER touch_updated AFTER UPDATE ON document WHEN new.id NOT IN touched
BEGIN INSERT INTO touched VALUES (new.id); END;
CREATE TRIGGER touch_deleted AFTER DELETE ON document WHEN old.id NOT IN touched
BEGIN INSERT INTO touched VALUES (old.id); END;
