//! Format 2: XML 1.1, mended and converted documents, series, and dumps that are split into records.

use super::{Migration, StandIn};

const UPGRADE: &str = "
    ALTER TABLE document ADD COLUMN xml_1_1 INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE document ADD COLUMN mends INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE document ADD COLUMN conversion TEXT;
    ALTER TABLE document ADD COLUMN ordinal INTEGER;
    ALTER TABLE document ADD COLUMN dump INTEGER;
    ALTER TABLE document ADD COLUMN key TEXT;
    DROP INDEX document_by_source;
    CREATE INDEX document_by_source ON document (source, member, ordinal) WHERE source IS NOT NULL;
    CREATE INDEX document_by_dump ON document (dump) WHERE dump IS NOT NULL;
    CREATE INDEX document_by_key ON document (key) WHERE key IS NOT NULL;

    CREATE TABLE dump (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL, source INTEGER, member TEXT NOT NULL, ordinal INTEGER,
        follows BLOB, turn INTEGER NOT NULL, collection TEXT, documents INTEGER NOT NULL,
        left_out INTEGER NOT NULL, first INTEGER NOT NULL, room INTEGER NOT NULL, last INTEGER NOT NULL
    );
    CREATE INDEX dump_by_source ON dump (source, member, ordinal);
    CREATE INDEX dump_by_name ON dump (name);
    CREATE INDEX dump_by_last ON dump (last);

    CREATE TABLE shelf (
        id INTEGER PRIMARY KEY, key TEXT NOT NULL, dump INTEGER NOT NULL, ordinal INTEGER NOT NULL,
        document INTEGER, bytes INTEGER, edited INTEGER, language TEXT, xml_1_1 INTEGER, mends INTEGER,
        events BLOB
    );
    CREATE INDEX shelf_by_key ON shelf (key);
    CREATE INDEX shelf_by_dump ON shelf (dump);

    CREATE TABLE contested (key TEXT PRIMARY KEY) WITHOUT ROWID;

    ALTER TABLE reading ADD COLUMN recover INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE reading ADD COLUMN series INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE reading ADD COLUMN xinclude INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE reading ADD COLUMN html INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE reading ADD COLUMN split TEXT;
    ALTER TABLE reading ADD COLUMN key TEXT;
    ALTER TABLE reading ADD COLUMN deletions TEXT;

    CREATE TABLE folder (path BLOB PRIMARY KEY, reading INTEGER NOT NULL, collection TEXT) WITHOUT ROWID;";

pub(super) const TO_2: Migration = Migration {
    upgrade: |db| Ok(db.execute_batch(UPGRADE)?),
    stand_ins: &[
        StandIn {
            table: "document",
            select: "SELECT *, 0 AS xml_1_1, 0 AS mends, NULL AS conversion, NULL AS ordinal, NULL AS dump,
                     NULL AS key FROM {document}",
        },
        StandIn {
            table: "dump",
            select: "SELECT NULL AS id, NULL AS name, NULL AS source, NULL AS member, NULL AS ordinal,
                     NULL AS follows, NULL AS turn, NULL AS collection, NULL AS documents, NULL AS left_out,
                     NULL AS first, NULL AS room, NULL AS last WHERE false",
        },
        StandIn {
            table: "shelf",
            select: "SELECT NULL AS id, NULL AS key, NULL AS dump, NULL AS ordinal, NULL AS document,
                     NULL AS bytes, NULL AS edited, NULL AS language, NULL AS xml_1_1, NULL AS mends,
                     NULL AS events WHERE false",
        },
        StandIn { table: "contested", select: "SELECT NULL AS key WHERE false" },
        StandIn {
            table: "reading",
            select:
                "SELECT *, 0 AS recover, 0 AS series, 0 AS xinclude, 0 AS html, NULL AS split, NULL AS key,
                     NULL AS deletions FROM {reading}",
        },
        StandIn {
            table: "folder",
            select: "SELECT NULL AS path, NULL AS reading, NULL AS collection WHERE false",
        },
    ],
};
