//! The library's results, and what a query can reach.

use metid::{Cell, Dialect, ErrorKind, Index, ItemValue, NodeKind, XQuery};

use super::printed;
use crate::harness::{Folder, Source, assert_has, index_of};

const ORDERS: &str =
    "<r>\n<o day='2020-01-02' sum='15.49'>tea</o>\n<o day='2020-01-01' sum='0.1'>jam</o>\n</r>";

#[test]
fn items_have_their_types() {
    let index = index_of(&[ORDERS]);
    let query = "//o[2], <a/>, 'x', true(), 170141183460469231731687303715884105727, 0.10, 1e0, \
                 xs:hexBinary('0AFF'), xs:date('2020-01-01'), map { 'k': (1, 2) }, [(), 3], count#1";
    let items: Vec<_> = index.xquery(query).unwrap().map(Result::unwrap).collect();
    let types: Vec<String> = items.iter().map(|item| item.type_name()).collect();
    assert_eq!(
        types.join(" "),
        "element() element() xs:string xs:boolean xs:integer xs:decimal xs:double xs:hexBinary xs:date map(*) array(*) function(*)"
    );
    let values: Vec<ItemValue> = items.iter().map(|item| item.value().unwrap()).collect();
    assert!(matches!(&values[0], ItemValue::Node(hit) if hit.line().unwrap() == 3));
    assert!(matches!(values[1], ItemValue::NewNode(NodeKind::Element)));
    assert!(matches!(values[4], ItemValue::Integer(i128::MAX)));
    assert!(matches!(&values[5], ItemValue::Decimal(digits) if digits == "0.1"));
    assert!(matches!(&values[7], ItemValue::Binary(bytes) if bytes == &[10, 255]));
    assert!(matches!(&values[9], ItemValue::Map(entries) if entries[0].1.len() == 2));
    assert!(matches!(&values[10], ItemValue::Array(members) if members[0].is_empty()));
    assert_eq!(items[9].json().unwrap(), r#"{"k":[1,2]}"#);
}

#[test]
fn a_stored_node_keeps_its_place_through_sorting_and_maps() {
    let index = index_of(&[ORDERS]);
    let query = "for $o in //o order by $o/@day return map { 'o': $o }?o";
    let lines: Vec<u64> =
        index.xquery(query).unwrap().map(|item| item.unwrap().hit().unwrap().line().unwrap()).collect();
    assert_eq!(lines, [3, 2]);
}

#[test]
fn variables_need_no_declaration_and_take_a_declared_type() {
    let index = index_of(&[ORDERS]);
    let answer = |query: &str| {
        let query =
            XQuery::new(query)?.bind("n", "2").bind("k", 2).bind_all("days", ["2020-01-01", "1999-01-01"]);
        printed(&index, query)
    };
    assert_eq!(answer("$n + 1, //o[$k]/string(), //o[@day = $days]/string()").unwrap(), "3 jam jam");
    assert_eq!(answer("declare variable $n as xs:integer external; //o[$n]/string()").unwrap(), "jam");
    assert_eq!(answer("declare variable $n := 7; $n").unwrap(), "7");
    let error = answer("for $order in //o return $oder").unwrap_err();
    assert_eq!((error.code(), error.column()), (Some("XPST0008"), Some(27)));
    assert_has(error.hint().unwrap(), "order");
}

#[test]
fn an_error_comes_after_the_items_before_it_and_ends_the_result() {
    let mut items = index_of(&[ORDERS]).xquery("for $n in (4, 2, 1, 0, 1)\nreturn 4 idiv $n").unwrap();
    let first: Vec<String> = items.by_ref().take(3).map(|item| item.unwrap().text().unwrap()).collect();
    assert_eq!(first, ["1", "2", "4"]);
    let error = items.next().unwrap().unwrap_err();
    assert_eq!((error.code(), error.line(), error.column()), (Some("FOAR0001"), Some(2), Some(10)));
    assert!(items.next().is_none());
}

#[test]
fn results_stream_and_can_be_counted_from_anywhere() {
    let index = index_of(&[ORDERS]).with_memory_limit(1 << 20);
    let mut endless =
        index.xquery("for $n in 1 to 1000000000000 where $n mod 2 = 0 return <n>{$n}</n>").unwrap();
    assert_eq!(endless.nth(99_999).unwrap().unwrap().printed().unwrap(), "<n>200000</n>");
    let mut items = index.xquery("(1 to 5000) ! string()").unwrap();
    items.nth(1233).unwrap().unwrap();
    assert_eq!(items.total().unwrap(), 5000 - 1234);
}

#[test]
fn maps_become_rows_with_the_keys_of_all() {
    let index = index_of(&[ORDERS]);
    let table = |query: &str| {
        let rows = index.xquery(query).unwrap().into_rows().unwrap();
        (rows.columns().join(" "), rows.map(Result::unwrap).collect::<Vec<_>>())
    };
    let text = |text: &str| Cell::Text(text.into());
    let (columns, rows) = table("map { 'a': 1 }, map { 'b': //o, 'a': 12345678901234567890 }, 'loose'");
    assert_eq!(columns, "a b value");
    assert_eq!(rows[0], [Cell::Number(1.0), Cell::Empty, Cell::Empty]);
    assert_eq!(
        rows[1],
        [text("12345678901234567890"), Cell::List(vec!["tea".into(), "jam".into()]), Cell::Empty]
    );
    assert_eq!(rows[2], [Cell::Empty, Cell::Empty, text("loose")]);
    assert_eq!(table("//absent ! map { 'x': 1, 'y': 2 }"), ("x y".to_owned(), Vec::new()));
    assert!(index.xquery("map { 1: 'a', '1': 'b' }, 2").unwrap().into_rows().is_err());
}

#[test]
fn names_match_as_written_until_the_query_says_otherwise() {
    for source in Source::BOTH {
        let index = source.index_of(&["<t xmlns='urn:t' xmlns:d='urn:d'><p/><d:p/><p xmlns=''/></t>"]);
        for (query, count) in [
            ("count(//p)", "2"),
            ("count(//d:p)", "1"),
            ("declare namespace d = 'urn:t'; count(//d:p)", "1"),
            ("declare default element namespace 'urn:d'; count(//p)", "1"),
            ("count(//Q{}p)", "1"),
            ("count(<a>{/t/*}</a>/p)", "2"),
        ] {
            assert_eq!(printed(&index, query).unwrap(), count, "{query}");
        }
        let strict = Dialect::new().strict(true);
        assert_eq!(printed(&index, strict.compile_xquery("count(//p)").unwrap()).unwrap(), "1");
        assert_eq!(strict.compile_xquery("//d:p").unwrap_err().code(), Some("XPST0081"));
    }
}

#[test]
fn a_misspelled_name_is_noted_unless_the_query_builds_it() {
    let index = index_of(&[ORDERS]);
    let notes = |query: &str| index.xquery(query).unwrap().notes();
    assert_has(&notes("for $o in //o return $o/@dey").concat(), "`day`");
    assert_eq!(notes("<a><b/></a>/b, //o"), [""; 0]);
}

#[test]
fn a_query_reaches_the_index_and_no_file() {
    let folder =
        Folder::with(&[("in/a.xml", "<a>one</a>"), ("other/b.xml", "<b>two</b>"), ("secret.xml", "<s/>")]);
    let index = Index::temporary().unwrap();
    index.add(folder.path("in")).unwrap();
    index.add(folder.path("other")).unwrap();
    assert_eq!(
        printed(&index, "uri-collection() ! doc(.)/string(), collection('other')/name(*)").unwrap(),
        "one two b"
    );
    assert_eq!(printed(&index.collection("in").unwrap(), "count(collection()), count(/*)").unwrap(), "1 1");

    let secret = folder.path("secret.xml").display().to_string();
    for (query, code) in [
        ("doc($file)", "FODC0002"),
        ("doc('file://' || $file)", "FODC0002"),
        ("unparsed-text($file)", "FOUT1170"),
        ("json-doc($file)", "FOUT1170"),
        ("parse-xml('<!DOCTYPE a [<!ENTITY e SYSTEM \"' || $file || '\">]><a>&amp;e;</a>')", "FODC0006"),
    ] {
        let error = printed(&index, XQuery::new(query).unwrap().bind("file", secret.as_str())).unwrap_err();
        assert_eq!(error.code(), Some(code), "{query}");
    }
    assert_eq!(
        printed(&index, "available-environment-variables(), environment-variable('PATH')").unwrap(),
        ""
    );
    let error = XQuery::new(&format!("import module namespace m = 'urn:m' at '{secret}'; 1")).unwrap_err();
    assert_eq!((error.kind(), error.code()), (ErrorKind::Query, Some("XQST0059")));
}

/// A connection keeps the values that it has read.
#[test]
fn values_are_read_again_after_an_edit() {
    let many: String = (0..100).map(|n| format!("<o n='{n}'>old</o>")).collect();
    let index = index_of(&[&format!("<r>{many}</r>")]);
    let query = "distinct-values(for $o in //o return $o/text() || string-length($o/@n) idiv 3)";
    assert_eq!(printed(&index, query).unwrap(), "old0");
    let mut transaction = index.transaction().unwrap();
    transaction.set("//o", "new").unwrap();
    assert_eq!(printed(&transaction, query).unwrap(), "new0");
    transaction.set_attribute("//o", "n", "long").unwrap();
    assert_eq!(printed(&transaction, query).unwrap(), "new1");
    transaction.commit().unwrap();
    assert_eq!(printed(&index, query).unwrap(), "new1");
}
