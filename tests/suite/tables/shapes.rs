//! What becomes of each construct inside a record.

use metid::{Cell, FieldType, TableOptions};
use serde_json::json;

use super::{rows, rows_of, rows_with};
use crate::harness::{assert_has, index_of};

#[test]
fn every_row_has_the_shape_of_all_the_records() {
    let xml = r#"<r><b id="1"><t> x </t><p c="EUR">5</p></b><b><k>a</k><p>6</p><k/></b><b late=""/></r>"#;
    let expected = json!([
        {"@id": "1", "t": " x ", "p": {"@c": "EUR", "#text": "5"}, "k": [], "@late": null},
        {"@id": null, "t": null, "p": {"@c": null, "#text": "6"}, "k": ["a", ""], "@late": null},
        {"@id": null, "t": null, "p": null, "k": [], "@late": ""},
    ]);
    assert_eq!(rows(xml, "//b").to_string(), expected.to_string());
}

#[test]
fn running_text_keeps_its_words_whole_and_apart() {
    for (content, text) in [
        ("CO<sub>2</sub> and H<sub>2</sub>O", "CO2 and H2O"),
        ("un<i>be</i><b>liev</b>able", "unbelievable"),
        ("<title>Background</title>Despite it<p>One.</p><p>Two</p>", "Background Despite it One. Two"),
        ("by (<name><surname>Dennehy</surname><given>John</given></name>).", "by (Dennehy John)."),
        ("one<br/>two wo<pb/><anchor/>rds", "one two words"),
        ("see <title>Hamlet</title>'s end<!-- c -->ing", "see Hamlet's ending"),
    ] {
        assert_eq!(rows(&format!("<r><t>{content}</t></r>"), "/r"), json!([{"t": text}]));
    }
}

#[test]
fn attributes_inside_running_text_are_listed_beside_it() {
    let xml = r#"<r><p>See <i><a href="x">this</a></i> or <a href="y">that</a><a>!</a></p><p>None</p></r>"#;
    let links = json!([{"@href": "x", "#text": "this"}, {"@href": "y", "#text": "that"}]);
    assert_eq!(
        rows(xml, "//p"),
        json!([{"#text": "See this or that!", "a": links}, {"#text": "None", "a": []}])
    );
}

#[test]
fn stray_text_in_a_few_records_does_not_cost_them_their_fields() {
    let xml = format!("<r><b>one<t>T</t>two</b>{}</r>", "<b> <t>U</t> </b>".repeat(20));
    let found = rows(&xml, "//b");
    assert_eq!(found[0], json!({"t": "T", "#text": "one two"}));
    assert_eq!(found[20], json!({"t": "U", "#text": null}));
}

#[test]
fn one_spelling_in_two_namespaces_makes_two_columns() {
    let xml = r#"<r><b><id>1</id><id xmlns="urn:b">2</id><p:id xmlns:p="urn:b">3</p:id></b></r>"#;
    assert_eq!(rows(xml, "//b"), json!([{"id": "1", "id{urn:b}": "2", "p:id": "3"}]));
}

#[test]
fn nil_is_null_and_hides_no_value() {
    let xml = r#"<r xmlns:i="http://www.w3.org/2001/XMLSchema-instance">
        <a i:nil="true"/><a i:nil="true">kept</a><o i:nil="1"/><o i:nil="true" unit="m"/></r>"#;
    assert_eq!(rows(xml, "/r"), json!([{"a": [null, "kept"], "o": [null, {"@unit": "m"}]}]));
}

#[test]
fn what_is_too_deep_is_kept_as_xml() {
    for depth in [12, 13, 200] {
        let nested = |depth: usize| format!("{}end{}", "<n>".repeat(depth), "</n>".repeat(depth));
        let found = rows(&format!("<r>{}</r>", nested(depth)), "/r");
        let twelfth = found.pointer(&format!("/0{}", "/n".repeat(12))).unwrap();
        assert_eq!(*twelfth, if depth == 12 { json!("end") } else { json!({"#xml": nested(depth - 12)}) });
    }
}

#[test]
fn what_is_too_wide_is_kept_as_xml() {
    let fields: String = (0..1992).map(|number| format!("<f{number}>{number}</f{number}>")).collect();
    let found = rows(&format!(r#"<r><b>{fields}</b><b a="&lt;"/></r>"#), "//b");
    assert_eq!(found[0]["f1989"], "1989");
    assert_eq!(found[0]["#xml"], "<f1990>1990</f1990><f1991>1991</f1991>");
    assert_eq!(found[1]["#xml"], r#"a="&lt;""#);
}

#[test]
fn a_type_needs_every_value_and_keeps_what_matters() {
    use FieldType::{Boolean, Date, Integer, Number, Text, Timestamp, UtcTimestamp};
    for (values, kind) in [
        (&["0", " -7 ", "9223372036854775807"][..], Integer),
        (&["1", "12.50", "1.5e-3", "0.30000000000000004"], Number),
        (&["24.50", "9.95", "18", "0.125"], Number),
        (&["3.0", "4.25", "4.5"], Number),
        (&["true", "false"], Boolean),
        (&["2024-02-29", "0001-01-01"], Date),
        (&["2024-02-29T23:59:59.123456"], Timestamp),
        (&["2024-02-29T00:00:00Z"], UtcTimestamp),
    ] {
        assert_eq!(type_of(values), kind, "{values:?}");
    }
    for values in [
        &["1", "007"][..],
        &["1.9", "1.10"],
        &["+4512345678"],
        &["1", ""],
        &["9223372036854775808"],
        &["0.5", "9007199254740993"],
        &["0.1234567890123456789"],
        &["2310009E13"],
        &["1.0e999"],
        &["NaN"],
        &["1", "true"],
        &["2023-02-29"],
        &["2024-02-29T00:00:00+01:00"],
        &["2024-02-29T00:00:00.1234567"],
        &["2024-02-29", "2024-02-29T00:00:00"],
    ] {
        assert_eq!(type_of(values), Text, "{values:?}");
    }
}

fn type_of(values: &[&str]) -> FieldType {
    let xml: String = values.iter().map(|value| format!("<b><v>{value}</v></b>")).collect();
    let options = TableOptions::new().records("//b").unwrap().types(true);
    let table = index_of(&[&format!("<r>{xml}</r>")]).records(&options).unwrap();
    assert_eq!(rows_of(&table).len(), values.len());
    table.fields()[0].kind.clone()
}

#[test]
fn flat_columns_stay_in_step_and_can_be_chosen() {
    let xml =
        r#"<b id="1" n="2"><id>3</id><au><l>Ash</l><k>x</k><k>y</k></au><au><f>Fay</f><l>Fir</l></au></b>"#;
    let table = index_of(&[xml]).records(&TableOptions::new().records("/b").unwrap()).unwrap();
    assert_eq!(table.flat_columns().collect::<Vec<_>>(), ["@id", "n", "id", "au/l", "au/k", "au/f"]);
    let row = table.rows().unwrap().next().unwrap().unwrap();
    let cells: Vec<String> = table.flatten(&row).iter().map(|cell| cell.joined("|")).collect();
    assert_eq!(cells, ["1", "2", "3", "Ash|Fir", r#"[["x","y"],[]]"#, "|Fay"]);

    let kept = table.keep(["au/f", "@n"]).unwrap();
    assert_eq!(rows_of(&kept), [json!({"@n": "2", "au": [{"f": null}, {"f": "Fay"}]})]);
    assert_eq!(table.keep(["au"]).unwrap().flat_columns().len(), 3);
    assert_has(&table.keep(["au/g"]).unwrap_err().to_string(), "no column `au/g`");
}

#[test]
fn the_cells_of_a_query_get_one_type_in_each_column() {
    let mut builder = metid::TableBuilder::new(["a", "a", "n", "mixed"]).unwrap();
    let text = |text: &str| Cell::Text(text.into());
    builder.push(vec![text("x"), Cell::Number(1.0), Cell::Number(1.0), Cell::Number(1.0)]).unwrap();
    builder
        .push(vec![Cell::List(vec!["y".into(), "z".into()]), Cell::Empty, Cell::Number(0.5), text("t")])
        .unwrap();
    builder.push(vec![Cell::Empty; 4]).unwrap();
    assert!(builder.push(Vec::new()).is_err());
    let expected = [
        json!({"a": ["x"], "a_2": 1, "n": 1.0, "mixed": "1"}),
        json!({"a": ["y", "z"], "a_2": null, "n": 0.5, "mixed": "t"}),
        json!({"a": [], "a_2": null, "n": null, "mixed": null}),
    ];
    assert_eq!(rows_of(&builder.finish().unwrap()), expected);
}

#[test]
fn merged_surveys_give_parts_the_columns_of_the_whole() {
    let documents = [r#"<r v="1"><b><k>1</k></b></r>"#, "<r><b><k>x</k><k>y</k></b><b><n>2</n></b></r>"];
    for options in [TableOptions::new().types(true), TableOptions::new().records("//b").unwrap()] {
        let parts = documents.map(|xml| index_of(&[xml]));
        let mut survey = parts[0].survey(&options).unwrap();
        let sent = serde_json::to_string(&parts[1].survey(&options).unwrap()).unwrap();
        survey.merge(&serde_json::from_str(&sent).unwrap());
        let shared = options.clone().survey(survey);
        let found: Vec<_> = parts.iter().flat_map(|part| rows_of(&part.records(&shared).unwrap())).collect();
        assert_eq!(json!(found), rows_with(&documents, &options));
    }
}
