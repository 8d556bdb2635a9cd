//! Which elements become rows.

use metid::{AddOptions, ErrorKind, Table, TableOptions};
use serde_json::{Value, json};

use super::{rows, rows_of, rows_with};
use crate::harness::{Folder, assert_has, index_of};

fn picked(documents: &[&str]) -> Value {
    rows_with(documents, &TableOptions::new())
}

#[test]
fn wrappers_are_passed_through_even_for_one_record() {
    assert_eq!(picked(&[r#"<a><b><row n="1"/><row n="2"/></b></a>"#]), json!([{"@n": "1"}, {"@n": "2"}]));
    assert_eq!(picked(&[r#"<a><b><row n="1"/></b></a>"#]), json!([{"@n": "1"}]));
    assert_eq!(picked(&["<a/>"]), json!([{"#text": null}]));
}

#[test]
fn records_of_several_kinds_share_a_table_and_say_which_they_are() {
    let found = picked(&["<r><art><t>A</t></art><thesis><t>B</t></thesis><art><t>C</t></art></r>"]);
    assert_eq!(
        found,
        json!([{"#name": "art", "t": "A"}, {"#name": "thesis", "t": "B"}, {"#name": "art", "t": "C"}])
    );
    let found = picked(&["<r><asia><i>1</i><i>2</i></asia><europe><i>3</i><i>4</i></europe></r>"]);
    assert_eq!(found[2], json!({"#path": "/r/europe/i", "#text": "3"}));
}

#[test]
fn headers_and_trailers_are_in_every_row_of_their_document() {
    let records = "<i>a record with a fair amount of text</i>".repeat(9);
    let full = format!(r#"<r v="1"><head><by>me</by></head>{records}<n>9</n></r>"#);
    let found = picked(&[r#"<r v="0"/>"#, &full, r#"<r v="2"/>"#]);
    assert_eq!(found.as_array().unwrap().len(), 11);
    assert_eq!(found[0], json!({"#text": null, "/r": {"@v": "0", "head": null, "n": null}}));
    assert_eq!(found[1]["/r"], json!({"@v": "1", "head": {"by": "me"}, "n": "9"}));
    assert_eq!(found[10]["/r"]["@v"], "2");
    assert_eq!(picked(&[&format!(r#"<r v="1">{records}</r>"#)])[8]["/r"], json!({"@v": "1"}));
}

#[test]
fn files_that_are_each_a_record_are_a_row_each() {
    let found = picked(&["<o><to>Ann Ash</to><l>a</l><l>b</l></o>", "<o><to>Bo Elm</to></o>"]);
    assert_eq!(found, json!([{"to": "Ann Ash", "l": ["a", "b"]}, {"to": "Bo Elm", "l": []}]));
}

#[test]
fn any_xpath_selects_records_even_inside_one_another() {
    let xml = r#"<r><s n="1"><s n="2"/></s><t n="3"/></r>"#;
    assert_eq!(rows(xml, "//s"), json!([{"@n": "1", "s": {"@n": "2"}}, {"@n": "2", "s": null}]));
    assert_eq!(rows(xml, "//*[@n = 2]"), json!([{"@n": "2"}]));
    assert_eq!(rows(xml, "/r/t | /*/s/s"), json!([{"#name": "s", "@n": "2"}, {"#name": "t", "@n": "3"}]));
    assert_eq!(rows(xml, "/"), rows(xml, "/r"));
    assert_eq!(rows(xml, "//none"), json!([]));
    let error = index_of(&[xml]).records(&TableOptions::new().records("//@n").unwrap()).unwrap_err();
    assert_has(error.message(), "records are elements");
}

#[test]
fn many_records_come_in_order_across_chunks() {
    let xml: String = (0..30_000).map(|n| format!(r#"<{} n="{n}"/>"#, ["a", "b", "b"][n % 3])).collect();
    let found = picked(&[&format!("<r>{xml}</r>")]);
    let numbers =
        found.as_array().unwrap().iter().map(|row| row["@n"].as_str().unwrap().parse::<u32>().unwrap());
    assert!(numbers.eq(0..30_000));
}

#[test]
fn a_bad_file_leaves_neither_rows_nor_columns() {
    let folder =
        Folder::with(&[("a.xml", r#"<r><b lost="1"/><b>"#), ("b.xml", r#"<r><b n="1"/><b n="2"/></r>"#)]);
    let metid::ReadTable { table, report, .. } =
        Table::read([folder.path("")], &AddOptions::new(), &TableOptions::new()).unwrap();
    assert_eq!(rows_of(&table), [json!({"@n": "1"}), json!({"@n": "2"})]);
    assert_eq!((report.added, report.errors.len()), (1, 1));
}

#[test]
fn a_file_that_no_longer_fits_its_columns_is_an_error() {
    let folder = Folder::with(&[("a.xml", "<r><b><n>1</n></b><b/></r>")]);
    let options = TableOptions::new().types(true);
    let table = Table::read([folder.path("a.xml")], &AddOptions::new(), &options).unwrap().table;
    for changed in
        ["<b><n>x</n></b>", "<b><n>1</n><n>2</n></b>", "<b><m/></b>", r#"<b a=""/>"#, "<b>t</b>", "<c/>"]
    {
        folder.write("a.xml", format!("<r>{changed}</r>"));
        assert_has(table.rows().unwrap().find_map(Result::err).unwrap().message(), "has changed");
    }
}

#[test]
fn reading_files_can_be_interrupted() {
    let error =
        Table::read(["corpus"], &AddOptions::new(), &TableOptions::new().interrupt(|| true)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}
