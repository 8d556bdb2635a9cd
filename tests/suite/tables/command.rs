//! `table`, `describe` and `paths`, and where any command's rows and notes go.

use crate::harness::{Folder, assert_has, feed};

const BOOKS: &str = r#"<lib v="2"><b id="1"><t>One of the first</t><au><n>Ash</n><k>x</k><k>y</k></au><au><n>Elm</n></au></b>
<b id="2" xml:lang="da"><t>To</t><au><n>Søby</n></au></b></lib>"#;

fn books() -> Folder {
    Folder::with(&[("a.xml", BOOKS)])
}

#[test]
fn table_says_what_it_picked_and_takes_the_usual_options() {
    let folder = books();
    let output = folder.expect(0, &["table", "a.xml", "--format", "csv", "--keep", "id", "--keep", "au/n"]);
    assert_eq!(output.stdout, "id,au/n\n1,Ash|Elm\n2,Søby\n");
    assert_has(&output.stderr, "the records are /lib/b (2)");
    let second = ["table", "-", "--offset", "1", "--keep", "id", "--types", "--format", "json"];
    assert_eq!(feed(&mut folder.command(&second), BOOKS.as_bytes()).stdout, "[\n{\"@id\":2}\n]\n");
    assert_eq!(
        folder.expect(0, &["table", "a.xml", "//au[n = $n]", "--var", "n=Elm", "--count"]).stdout,
        "1\n"
    );
    assert_has(&folder.expect(0, &["table", "a.xml", "--explain"]).stdout, "au: list of object\n  n: text\n");
    assert_has(&folder.expect(1, &["table", "a.xml", "//aw"]).stderr, "did you mean `au`?");
}

#[test]
fn a_relational_file_has_a_table_for_each_thing_that_repeats() {
    let folder = books();
    folder.write("out.db", "an older file");
    folder.expect(0, &["table", "a.xml", "--relational", "--types", "--output", "out.db"]);
    let db = rusqlite::Connection::open(folder.path("out.db")).unwrap();
    let text = |sql: &str| db.query_row(sql, [], |row| row.get::<_, String>(0)).unwrap();
    assert_eq!(
        text("SELECT group_concat(name) FROM sqlite_schema WHERE type = 'table'"),
        "document,b,b_au,b_au_k"
    );
    let joined = r#"SELECT group_concat("lib/v" || typeof(id) || id || n || coalesce(k, ''), ' ') FROM document d
        JOIN b ON b._parent = d._id JOIN b_au a ON a._parent = b._id LEFT JOIN b_au_k k ON k._parent = a._id"#;
    assert_eq!(text(joined), "2integer1Ashx 2integer1Ashy 2integer1Elm 2integer2Søby");
    assert_eq!(text("SELECT '' || count(*) FROM pragma_foreign_key_check"), "0");
}

#[test]
fn names_that_sql_would_confuse_stay_apart() {
    let folder = Folder::with(&[("a.xml", r#"<r><sqlite_x _id="a" n="b" N="c"/><sqlite_x/></r>"#)]);
    folder.expect(0, &["table", "a.xml", "--relational", "--output", "out.db"]);
    let db = rusqlite::Connection::open(folder.path("out.db")).unwrap();
    let found =
        db.query_row("SELECT _id || _id_2 || n || N_2 FROM _sqlite_x", [], |row| row.get::<_, String>(0));
    assert_eq!(found.unwrap(), "1abc");
}

#[test]
fn an_output_file_appears_whole_or_not_at_all() {
    let folder = books();
    assert_eq!(
        folder.expect(0, &["query", "a.xml", "//t", "--column", "t=.", "--output", "o.csv", "--bom"]).stdout,
        ""
    );
    let written = "\u{FEFF}t\nOne of the first\nTo\n".as_bytes();
    assert_eq!(folder.read("o.csv"), written);

    folder.write("bad.xml", "<r><b/><b>");
    folder.expect(2, &["table", "bad.xml", "--output", "o.csv"]);
    folder.expect(2, &["query", "a.xml", "//t[", "--output", "new.csv"]);
    assert_has(&folder.expect(2, &["table", "a.xml", "--output", "./a.xml"]).stderr, "what is being read");
    assert_has(&folder.expect(2, &["table", "a.xml", "--output", "no/o.csv"]).stderr, "no/o.csv");
    assert_has(&folder.expect(2, &["table", "a.xml", "--bom"]).stderr, "--format csv");
    assert_has(&folder.expect(2, &["table", "a.xml", "--count", "--output", "o.parquet"]).stderr, "--count");
    assert_eq!(folder.read("o.csv"), written);
    assert_eq!(folder.names(""), ["a.xml", "bad.xml", "o.csv"]);
}

#[test]
#[cfg(feature = "parquet")]
fn every_command_that_gives_rows_writes_parquet() {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    let folder = books();
    for (command, rows) in [
        (&["table", "a.xml"][..], 2),
        (&["table", "a.xml", "//none"], 0),
        (&["query", "a.xml", "//n"], 3),
        (&["query", "a.xml", "count(//n)"], 1),
        (&["query", "a.xml", "//b", "--column", "n=au/n"], 2),
        (&["find", "a.xml", "--element", "k"], 2),
        (&["search", "a.xml", "elm"], 1),
        (&["select", "a.xml", "select b/t from b in //b"], 2),
        (&["list", "a.xml"], 1),
        (&["paths", "a.xml", "--depth", "1"], 5),
        (&["labels", "a.xml"], 13),
    ] {
        folder.expect(i32::from(rows == 0), &[command, &["--output", "o.parquet"]].concat());
        let reader =
            SerializedFileReader::new(std::fs::File::open(folder.path("o.parquet")).unwrap()).unwrap();
        assert_eq!(reader.get_row_iter(None).unwrap().map(Result::unwrap).count(), rows, "{command:?}");
    }
}

#[test]
fn describe_and_paths_give_a_short_look() {
    let folder = books();
    let screen = folder.expect(0, &["describe", "a.xml"]).stdout;
    for part in [
        "13 elements",
        "<lib>: 1 document",
        "Likely records\n  /lib/b: 2\n\n",
        "  da\n",
        "table a.xml /lib/b",
    ] {
        assert_has(&screen, part);
    }
    let output = folder.expect(0, &["paths", "a.xml", "--depth", "1", "--limit", "3"]);
    assert_eq!((output.stdout.lines().count(), output.stderr.as_str()), (4, "3 of 9 paths\n"));
}

#[test]
fn repeated_notes_are_folded_and_errors_come_last() {
    let noted = r#"<?xml version="1.0" encoding="ISO-8859-1"?><r>Søby</r>"#;
    let files =
        [("d/a.xml", "<r>"), ("d/b.xml", noted), ("d/c.xml", noted), ("d/e.xml", noted), ("d/f.txt", "text")];
    let folder = Folder::with(&files);
    let stderr = folder.expect(2, &["index", "i.db", "d"]).stderr;
    assert!(stderr.starts_with("note: d/b.xml and 2 more: "), "{stderr}");
    assert!(stderr.find("3 documents added").unwrap() < stderr.find("error: d/a.xml").unwrap(), "{stderr}");
    assert!(!stderr.contains("f.txt"));
    let stderr = folder.expect(2, &["index", "j.db", "d", "--verbose"]).stderr;
    assert_has(&stderr, "note: d/e.xml: ");
    assert_has(&stderr, "note: d/f.txt: skipped");
}

#[test]
fn a_power_does_not_become_another_number() {
    let folder = Folder::with(&[(
        "a.xml",
        "<r><td>over 10<sup>3</sup>, 10<sup>−2</sup>, 1<sup>st</sup>, m<sup>2</sup></td></r>",
    )]);
    let output = folder.expect(0, &["table", "a.xml", "//td", "--format", "text"]);
    assert_eq!(output.stdout, "over 10^3, 10^−2, 1st, m2\n");
}
