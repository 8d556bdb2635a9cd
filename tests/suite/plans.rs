//! Guards speed without timing anything: by the plan chosen, the rows read, and the work done.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use metid::{ErrorKind, Form, Index};

use crate::harness::{assert_has, index_of, value};

fn siblings(count: usize) -> Index {
    let rows = (0..count).map(|n| {
        format!("{}<x n='{n}'><b>v{n}</b></x><c d='v{}'/>", if n % 50 == 0 { "<pb/>" } else { "" }, n * 2)
    });
    index_of(&[&format!("<r>{}</r>", rows.collect::<String>())])
}

fn rows_read(index: &Index, query: &str) -> usize {
    index.explain_query(query).unwrap().rsplit("rows read: ").next().unwrap().trim().parse().unwrap()
}

#[test]
fn structure_and_look_ups_read_few_rows() {
    let index = siblings(5000);
    for query in [
        "count(//x)",
        "//x[b]",
        "//x[not(c)]",
        "//x[last()]",
        "//x[count(*) = 1]",
        "//b/ancestor::*",
        "//x[@n = '77']",
        "//x[contains-text(b, 'v77')]",
    ] {
        assert_eq!(rows_read(&index, query), 0, "{query}");
    }
    assert_eq!(rows_read(&index, "//x[b = 'v77']"), 1);
    assert_eq!(rows_read(&index, "//x[contains(b, '7')][@n = '77']"), 1);
    assert!((5000..16_000).contains(&rows_read(&index, "//b[contains(., '7')]")));
    assert!(rows_read(&index, "(//b[contains(., '7')])[1]") < 2000);
    assert_has(&index.explain_query("//x[@n = '77']").unwrap(), "index of attribute values");
    assert_has(&index.explain_query("//x[b = 'v77']").unwrap(), "/r/x/b; estimated 5000");
}

#[test]
fn the_form_goes_by_an_index() {
    let index = siblings(200);
    assert_has(
        &index.explain_find(&Form::new().element("x").children(1)).unwrap(),
        "USING COVERING INDEX structure_by_path (path=? AND cn=?)",
    );
    assert_has(
        &index.explain_find(&Form::new().attribute("n=7")).unwrap(),
        "INDEX attribute_by_value (name=? AND value=?)",
    );
    assert!(!index.explain_find(&Form::new().keyword("v7")).unwrap().contains("SCAN e"));
}

/// Any of these would take ten billion steps if it were quadratic.
#[test]
fn sibling_queries_finish_on_a_hundred_thousand() {
    let index = siblings(100_000);
    for (query, expected) in [
        ("//x/following-sibling::x[1]", 99_999),
        ("//x[following-sibling::x[1]/@n mod 2 = 1]", 50_000),
        ("//x/preceding::pb[1]", 2000),
        ("//x/preceding::*[1]", 100_000),
        ("//x[b = //c/@d]", 50_000),
        ("//x[last()]", 1),
        ("//x[count(preceding-sibling::x) < 10]", 10),
        ("//x[count(../x) > 1]", 100_000),
        ("//x[not(b = preceding-sibling::c/@d)]", 50_001),
        ("//x[not(@n < following-sibling::x/@n)]", 1),
        ("/r/node()[position() mod 2 = 0]", 101_000),
    ] {
        assert_eq!(value(&index, &format!("count({query})")), expected.to_string(), "{query}");
    }
    assert_eq!(
        index.table("//x", [("page", "count(preceding::pb)")]).unwrap().last().unwrap().unwrap()[0]
            .joined(""),
        "2000"
    );

    // The first result must not wait for the last. Long work asks whether to stop at a steady rate.
    let asked = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&asked);
    let watched = index.with_interrupt(move || counter.fetch_add(1, Ordering::Relaxed) == usize::MAX);
    let mut hits = watched.query("//b[contains(., '1')]").unwrap().into_hits().unwrap();
    assert_eq!(hits.next().unwrap().unwrap().text().unwrap(), "v1");
    let for_first = asked.load(Ordering::Relaxed);
    assert_eq!(hits.total().unwrap(), 100_000 - 9u64.pow(5) - 1);
    assert!(asked.load(Ordering::Relaxed) > 5 * for_first);
    assert_eq!(
        index.with_interrupt(|| true).query("count(//b[. != ''])").unwrap_err().kind(),
        ErrorKind::Interrupted
    );
}
