//! Any text, as XPath, as a select statement, as a search and as a view, gives an answer or an error.

#![no_main]

use std::sync::LazyLock;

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
    let explained = [INDEX.explain_query(text), INDEX.explain_select(text), INDEX.explain_search(text)];
    if explained[0].is_ok() {
        let _ = INDEX.query_sql(text);
        let _ = INDEX.answer(text);
    }
    if explained[1].is_ok() {
        let _ = INDEX.select(text).map(Iterator::count);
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
