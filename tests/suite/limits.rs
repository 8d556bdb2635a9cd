//! Both sides of the limits on indexes and queries in `docs/input.md`. The reader tests its own.

use std::io::Read;

use metid::{AddOptions, Error, Form, Index, Select};

use crate::harness::{Folder, assert_has, index_of, sql};

/// Checks that `attempt(limit)` works, and that one more is refused with the limit named.
#[track_caller]
fn assert_limit<T>(limit: usize, attempt: impl Fn(usize) -> Result<T, Error>) {
    attempt(limit).unwrap();
    let Err(error) = attempt(limit + 1) else { panic!("{} was not refused", limit + 1) };
    assert_has(error.message(), &limit.to_string());
}

fn series(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn words(count: usize) -> String {
    series(count, " ", |number| format!("w{number}"))
}

#[test]
fn words_in_a_search_and_in_a_phrase() {
    let index = index_of(&[&format!("<r>{}</r>", words(201))]);
    for (limit, quote) in [(64, ""), (200, "\"")] {
        let query = |count| format!("{quote}{}{quote}", words(count));
        assert_limit(limit, |count| {
            index.search(query(count).as_str()).map(|found| assert_eq!(found.count(), 1))
        });
        assert_limit(limit, |count| {
            index.find(&Form::new().keyword(query(count)))?.total().map(|total| assert_eq!(total, 1))
        });
        assert_limit(limit, |count| {
            let found = index.query(format!("contains-text(/r, '{}')", query(count)).as_str())?;
            found.into_string().map(|truth| assert_eq!(truth, "true"))
        });
    }
}

#[test]
fn nesting_in_xpath() {
    let index = index_of(&["<a/>"]);
    assert_limit(64, |levels| {
        let nested = index.query(format!("{}7{}", "(".repeat(levels), ")".repeat(levels)).as_str())?;
        nested.into_string().map(|value| assert_eq!(value, "7"))
    });
}

fn one_collection(xml: &str) -> Index {
    let index = Index::temporary().unwrap();
    index.add_reader("a.xml", xml.as_bytes(), &AddOptions::new().collection("c")).unwrap();
    index
}

#[track_caller]
fn expect_rows(index: &Index, select: Select, expected: u64) -> Result<(), Error> {
    index.select(select)?.total().map(|total| assert_eq!(total, expected))
}

#[test]
fn variables_and_relaxed_conditions() {
    let index = one_collection("<r>0</r>");
    assert_limit(16, |count| {
        let variables = series(count, ", ", |number| format!("v{number} in c"));
        expect_rows(&index, Select::new(format!("select v0 from {variables}")), 1)
    });
    assert_limit(10, |count| {
        let conditions = series(count, " and ", |number| format!("d/r = {}", number.min(1)));
        expect_rows(&index, Select::new(format!("select d/r from d in c where {conditions}")).relax(true), 1)
    });
}

#[test]
fn levels_of_concepts() {
    let index = one_collection(&("<a>".repeat(40) + &"</a>".repeat(40)));
    let concept = |levels| vec!["k"; levels].join("/");
    assert_limit(32, |levels| {
        let below = series(levels - 1, "\n", |level| format!("'{}' = 'a'", concept(level + 2)));
        index.add_view(&format!("name = 'v'\n[[mapping]]\ncollection = 'c'\nk = '/a'\n{below}"))?;
        expect_rows(&index, Select::new(format!("select x from x in v/{}", concept(levels))), 1)
    });
}

#[test]
fn translations_of_a_statement() {
    let index = one_collection("<r><a0/></r>");
    // 4,096 is 64 × 64, and 4,097 is 17 × 241.
    assert_limit(4096, |translations| {
        let first = if translations == 4096 { 64 } else { 17 };
        for (view, mappings) in [("v", first), ("w", translations / first)] {
            let mappings = series(mappings, "\n", |n| format!("[[mapping]]\ncollection = 'c'\nk = '//a{n}'"));
            index.add_view(&format!("name = '{view}'\n{mappings}"))?;
        }
        expect_rows(&index, Select::new("select x from x in v/k, y in w/k"), 1)
    });
}

#[test]
fn documents_in_an_index() {
    let folder = Folder::with(&[("a.xml", "<r>last</r>"), ("b.xml", "<r>extra</r>")]);
    // A billion documents take days, so one row stands for all but the last.
    let index = Index::create(folder.path("i.db")).unwrap();
    sql(
        &index,
        "INSERT INTO document VALUES
         (1073741822, 'x', NULL, 0, 0, 0, 'none', NULL, 0, '', NULL, '', NULL, 0, 0, NULL, NULL, NULL, NULL)",
    );
    let refusal = folder.expect(2, &["index", "i.db", "a.xml", "b.xml"]).stderr;
    assert_has(&refusal, "b.xml: the index has reached its limit of 1073741824 documents");
    sql(&index, "DELETE FROM document WHERE name = 'x'");
    assert_eq!(folder.values("/r"), "last");
    folder.write("a.xml", "<r>refreshed</r>");
    folder.expect(0, &["index", "i.db", "a.xml"]);
    assert_eq!(folder.values("/r[contains-text(., 'refreshed')]"), "refreshed");
    folder.expect(0, &["check", "i.db"]);
}

#[test]
#[ignore = "takes a gigabyte of memory"]
fn distinct_paths_in_an_index() {
    let folder =
        Folder::with(&[("a.xml", "<r><a/></r>"), ("b.xml", "<r><b/></r>"), ("c.xml", "<r><a/></r>")]);
    // Paths that were removed leave such a gap in the ids.
    let index = Index::create(folder.path("i.db")).unwrap();
    sql(&index, "INSERT INTO name VALUES (1, 'r', 'r', '')");
    sql(&index, "INSERT INTO path VALUES (16777215, 0, 1, 0, 0, '/r')");
    let refusal = folder.expect(2, &["index", "i.db", "a.xml", "b.xml", "c.xml"]).stderr;
    assert_has(&refusal, "b.xml: the index has reached its limit of 16777216 distinct paths");
    assert_eq!(sql(&index, "SELECT document FROM element WHERE cd = 1 ORDER BY id"), ["a.xml", "c.xml"]);
    folder.expect(0, &["compact", "i.db"]);
    folder.expect(0, &["index", "i.db", "b.xml"]);
    folder.expect(0, &["check", "i.db"]);
}

#[test]
#[ignore = "takes a gigabyte of memory"]
fn the_text_between_two_tags() {
    let index = Index::temporary().unwrap();
    let add = |length: u64| {
        let bytes = b"<r>".chain(std::io::repeat(b'.').take(length)).chain(&b"</r>"[..]);
        index.add_reader("a.xml", bytes, &AddOptions::new()).unwrap().into_result()
    };
    assert_eq!(add(256 << 20).unwrap().added, 1);
    assert_has(&add((256 << 20) + 1).unwrap_err().to_string(), "a.xml:1:");
    assert_eq!(index.root("a.xml").unwrap().text().unwrap().len(), 256 << 20);
}
