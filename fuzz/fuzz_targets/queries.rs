//! Any text, as XPath, as XQuery, as a select statement, as a search and as a view, gives an answer or an error.

#![no_main]

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use libfuzzer_sys::fuzz_target;
use metid::Index;

/// Small, so that the time goes into parsing and planning.
const DOCUMENT: &str = "<a xmlns:p='urn:p' id='1'><b n='2'>one two</b><p:c>é</p:c><!--d--></a>";

/// A file, since searches and SQL need one.
static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let index = Index::temporary().unwrap();
    index.add_xml("a.xml", DOCUMENT).unwrap();
    index
});

fuzz_target!(|text: &str| {
    // A query may loop for ever, or ask for any amount of memory.
    let deadline = Instant::now() + Duration::from_millis(200);
    let index = INDEX.with_memory_limit(50 << 20).with_interrupt(move || Instant::now() > deadline);
    let explained =
        [index.explain_query(text), index.explain_select(text), index.explain_search(text), index.explain_xquery(text)];
    if explained[3].is_ok() {
        let _ = index.xquery(text).and_then(|mut items| items.serialize());
    }
    if explained[0].is_ok() {
        let _ = index.query_sql(text);
        let _ = index.answer(text);
    }
    if explained[1].is_ok() {
        let _ = index.select(text).map(Iterator::count);
    }
    if let Ok(name) = INDEX.add_view(text) {
        let _ = INDEX.views();
        INDEX.remove_view(&name).unwrap();
    }
    // An error points into the text, which is one more place to cut a character in two.
    for error in explained.into_iter().filter_map(Result::err) {
        assert!(!error.to_string().is_empty());
    }
});
