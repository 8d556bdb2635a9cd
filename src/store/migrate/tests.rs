//! The mechanism, proved with made-up formats after the real ones, on copies of the version 1 fixture.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use rusqlite::types::Value;

use super::to_2::TO_2;
use super::*;
use crate::store::file::SCHEMA;
use crate::store::{Access, Opening, Pool};

const FIXTURE: &[u8] = include_bytes!("../../../tests/fixtures/version-1.db");

/// Adds a column and a table.
const TO_3: Migration = Migration {
    upgrade: |db| {
        Ok(db.execute_batch(
            "ALTER TABLE document ADD COLUMN title TEXT;
             UPDATE document SET title = upper(name);
             CREATE TABLE tag (name TEXT PRIMARY KEY);",
        )?)
    },
    stand_ins: &[
        StandIn { table: "document", select: "SELECT *, upper(name) AS title FROM {document}" },
        StandIn { table: "tag", select: "SELECT NULL AS name WHERE false" },
    ],
};

/// Builds on the column that the one before added, and changes the largest table too.
const TO_4: Migration = Migration {
    upgrade: |db| {
        Ok(db.execute_batch(
            "ALTER TABLE document ADD COLUMN initial TEXT;
             UPDATE document SET initial = substr(title, 1, 1);
             ALTER TABLE structure ADD COLUMN flag INTEGER DEFAULT 7;",
        )?)
    },
    stand_ins: &[
        StandIn { table: "document", select: "SELECT *, substr(title, 1, 1) AS initial FROM {document}" },
        StandIn { table: "structure", select: "SELECT *, 7 AS flag FROM {structure}" },
    ],
};

const FAILING: Migration = Migration {
    upgrade: |db| Ok(db.execute_batch("DELETE FROM structure; INSERT INTO missing VALUES (1)")?),
    stand_ins: TO_4.stand_ins,
};

/// Ends the process with no clean-up, once more has been changed than the page cache holds.
const DYING: Migration = Migration {
    upgrade: |db| {
        db.execute_batch("PRAGMA cache_size = 2; UPDATE structure SET text = hex(randomblob(100000))")?;
        std::process::exit(DIED)
    },
    stand_ins: &[],
};
const DIED: i32 = 42;

const VERSION_3: Formats = Formats { migrations: &[TO_2, TO_3] };
const VERSION_4: Formats = Formats { migrations: &[TO_2, TO_3, TO_4] };

struct Copy {
    folder: tempfile::TempDir,
    path: PathBuf,
}

impl Copy {
    fn of_fixture() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("i.db");
        fs::write(&path, FIXTURE).unwrap();
        Self { folder, path }
    }

    fn open(&self, formats: Formats) -> Arc<Pool> {
        Arc::new(Pool::open_with(&self.path, Opening::Existing, formats).unwrap())
    }

    /// Every pool must have been dropped.
    #[track_caller]
    fn assert_untouched(&self) {
        assert!(fs::read(&self.path).unwrap() == FIXTURE);
        assert_eq!(fs::read_dir(self.folder.path()).unwrap().count(), 1);
    }
}

fn value(access: &Access, sql: &str) -> String {
    match access.with(|store| store.first(sql, [], |row| row.get(0))).unwrap().unwrap() {
        Value::Integer(number) => number.to_string(),
        Value::Text(text) => text,
        other => panic!("{other:?}"),
    }
}

fn stored_version(access: &Access) -> String {
    value(access, "PRAGMA user_version")
}

/// The fixture's documents are `birds.xml` and `notes.xml`.
#[track_caller]
fn assert_reads_as_version_4(access: &Access) {
    let documents = "SELECT group_concat(initial || ' ' || title, ', ' ORDER BY id) FROM document";
    assert_eq!(value(access, documents), "B BIRDS.XML, N NOTES.XML");
    assert_eq!(value(access, "SELECT count(*) FROM tag"), "0");
    assert_eq!(value(access, "SELECT flag FROM structure WHERE text = 'terns'"), "7");
    // This reads every table through the store's own statements.
    assert_eq!(access.with(Store::check).unwrap(), [""; 0]);
}

fn write_nothing(pool: &Arc<Pool>) {
    pool.write(None).unwrap().with(Store::commit).unwrap();
}

#[test]
fn the_schema_and_the_fixtures_keep_up_with_the_migrations() {
    let current = Formats::RELEASED.current();
    assert!(SCHEMA.starts_with(&format!("-- Format version {current}.")));
    for version in 1..=current.0 {
        assert!(Path::new(&format!("tests/fixtures/version-{version}.db")).exists());
    }
}

/// Every column of every table and view, and of every index.
fn layout(access: &Access) -> Vec<String> {
    let sql = "SELECT concat_ws(' ', m.name, c.cid, c.name, c.type, c.\"notnull\", c.dflt_value, c.pk)
               FROM sqlite_schema m, pragma_table_xinfo(m.name) c
               UNION ALL SELECT concat_ws(' ', name, wr) FROM pragma_table_list WHERE schema = 'main'
               UNION ALL SELECT sql FROM sqlite_schema WHERE type = 'index' AND sql IS NOT NULL ORDER BY 1";
    access.with(|store| store.all(sql, [], |row| row.get(0))).unwrap()
}

#[test]
fn an_old_file_gets_the_tables_of_a_new_one_by_migration_and_by_stand_ins() {
    let new = Pool::scratch().unwrap().read(None).unwrap();
    let copy = Copy::of_fixture();
    let pool = copy.open(Formats::RELEASED);
    for stand_in in Formats::RELEASED.migrations.iter().flat_map(|migration| migration.stand_ins) {
        let columns = format!("SELECT group_concat(name) FROM pragma_table_info('{}')", stand_in.table);
        assert_eq!(value(&pool.read(None).unwrap(), &columns), value(&new, &columns));
    }
    write_nothing(&pool);
    assert_eq!(layout(&pool.read(None).unwrap()), layout(&new));
}

#[test]
fn reading_an_older_format_changes_nothing() {
    let copy = Copy::of_fixture();
    let pool = copy.open(VERSION_4);
    for _ in 0..2 {
        assert_reads_as_version_4(&pool.read(None).unwrap());
    }
    assert_eq!(pool.take_notes(), [""; 0]);
    drop(pool);
    copy.assert_untouched();
}

#[test]
fn a_stand_in_is_searched_by_its_tables_own_key() {
    let copy = Copy::of_fixture();
    let access = copy.open(VERSION_4).read(None).unwrap();
    let sql = "EXPLAIN QUERY PLAN SELECT initial FROM document WHERE id = 1";
    let plan: Vec<String> = access.with(|store| store.all(sql, [], |row| row.get(3))).unwrap();
    assert!(plan.len() == 1 && plan[0].contains("USING INTEGER PRIMARY KEY"), "{plan:?}");
}

#[test]
fn a_read_only_file_is_read_and_never_migrated() {
    let copy = Copy::of_fixture();
    let mut permissions = copy.path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&copy.path, permissions).unwrap();
    let pool = copy.open(VERSION_4);
    assert_reads_as_version_4(&pool.read(None).unwrap());
    assert_eq!(pool.write(None).err().unwrap().kind(), ErrorKind::Io);
    assert_reads_as_version_4(&pool.read(None).unwrap());
    drop(pool);
    copy.assert_untouched();
}

#[test]
fn the_first_write_migrates_with_a_note() {
    let copy = Copy::of_fixture();
    let pool = copy.open(VERSION_4);
    // The writer is then a connection that has had stand-ins.
    assert_reads_as_version_4(&pool.read(None).unwrap());
    write_nothing(&pool);
    let notes = pool.take_notes();
    assert!(
        notes.len() == 1 && notes[0].contains("i.db: it was brought from format version 1 to 4"),
        "{notes:?}"
    );
    write_nothing(&pool);
    assert_eq!(pool.take_notes(), [""; 0]);

    let access = copy.open(VERSION_4).read(None).unwrap();
    assert_reads_as_version_4(&access);
    assert_eq!(stored_version(&access), "4");
    assert_eq!(value(&access, "SELECT count(*) FROM temp.sqlite_schema WHERE type = 'view'"), "0");
}

#[test]
fn a_file_that_is_part_of_the_way_takes_only_the_later_steps() {
    let copy = Copy::of_fixture();
    let pool = copy.open(VERSION_4);
    assert_reads_as_version_4(&pool.read(None).unwrap());
    write_nothing(&copy.open(VERSION_3));
    assert_eq!(stored_version(&pool.read(None).unwrap()), "3");
    assert_reads_as_version_4(&pool.read(None).unwrap());
    write_nothing(&pool);
    assert!(pool.take_notes()[0].contains("version 3 to 4"));
    assert_reads_as_version_4(&pool.read(None).unwrap());
}

#[test]
fn a_write_that_is_not_committed_migrates_nothing() {
    let copy = Copy::of_fixture();
    let pool = copy.open(VERSION_4);
    assert_reads_as_version_4(&pool.write(None).unwrap());
    assert_reads_as_version_4(&pool.read(None).unwrap());
    assert_eq!(pool.take_notes(), [""; 0]);
    drop(pool);
    copy.assert_untouched();
}

#[test]
fn a_migration_that_fails_half_way_leaves_the_old_file() {
    let copy = Copy::of_fixture();
    let pool = copy.open(Formats { migrations: &[TO_2, TO_3, FAILING] });
    let error = pool.write(None).err().unwrap().to_string();
    assert!(error.contains("i.db: it could not be brought to format version 4, and is unchanged"), "{error}");
    assert_reads_as_version_4(&pool.read(None).unwrap());
    assert_eq!(pool.take_notes(), [""; 0]);
    drop(pool);
    copy.assert_untouched();
}

#[test]
fn a_migration_whose_process_dies_leaves_the_old_file() {
    const VICTIM: &str = "METID_TEST_MIGRATE";
    if let Some(path) = std::env::var_os(VICTIM) {
        let formats = Formats { migrations: &[TO_2, TO_3, DYING] };
        write_nothing(&Arc::new(Pool::open_with(Path::new(&path), Opening::Existing, formats).unwrap()));
        return;
    }
    let copy = Copy::of_fixture();
    let name = "store::migrate::tests::a_migration_whose_process_dies_leaves_the_old_file";
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.args([name, "--exact"]).env(VICTIM, &copy.path).output().unwrap();
    assert_eq!(output.status.code(), Some(DIED));
    assert!(copy.folder.path().join("i.db-wal").metadata().unwrap().len() > 100_000);

    assert_reads_as_version_4(&copy.open(VERSION_4).read(None).unwrap());
    copy.assert_untouched();
    write_nothing(&copy.open(VERSION_4));
    assert_reads_as_version_4(&copy.open(VERSION_4).read(None).unwrap());
}

#[test]
fn a_reader_keeps_its_snapshot_through_a_migration_and_then_follows() {
    let copy = Copy::of_fixture();
    let reading = copy.open(VERSION_4);
    let snapshot = reading.read(None).unwrap();

    let writer = copy.open(VERSION_4).write(None).unwrap();
    writer.with(|store| store.execute("INSERT INTO tag VALUES ('new')", [])).unwrap();
    assert_reads_as_version_4(&copy.open(VERSION_4).read(None).unwrap());
    writer.with(Store::commit).unwrap();

    assert_reads_as_version_4(&snapshot);
    assert_eq!(stored_version(&snapshot), "1");
    drop(snapshot);
    assert_eq!(value(&reading.read(None).unwrap(), "SELECT name FROM tag"), "new");
}

#[test]
fn a_newer_format_is_refused_even_by_a_handle_that_is_open_already() {
    let copy = Copy::of_fixture();
    let older = copy.open(VERSION_3);
    // A long load commits now and then, and another process may write in between.
    let load = older.write(None).unwrap();
    load.with(Store::commit).unwrap();
    write_nothing(&copy.open(VERSION_4));
    for error in [
        load.with(Store::begin_write).err(),
        Pool::open_with(&copy.path, Opening::Create, VERSION_3).err(),
        older.read(None).err(),
        older.write(None).err(),
    ] {
        let error = error.unwrap();
        assert_eq!(error.kind(), ErrorKind::NotAnIndex);
        assert!(
            error.message().contains("format version 4, and this metid reads up to version 3"),
            "{error}"
        );
    }
}
