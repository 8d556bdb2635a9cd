//! Queries whose SQL comes near SQLite's limits get the right answer or a clear error. A sound index is
//! never called damaged, and a damaged one still is.

use metid::{ErrorKind, Form, Index, Retrieve};

use crate::harness::{assert_has, index_of, paths, sql};

/// Of the root's two children, the first has the attributes `a0="0"` and so on, and the second lacks the last.
fn with_attributes(count: usize) -> Index {
    let attributes = |count: usize| (0..count).map(|n| format!(" a{n}='{n}'")).collect::<String>();
    index_of(&[&format!("<r><e{}/><e{}/></r>", attributes(count), attributes(count - 1))])
}

fn asking_for(attributes: impl Iterator<Item = String>) -> Form {
    attributes.fold(Form::new(), Form::attribute)
}

fn rows_of(index: &Index, statement: &str) -> usize {
    sql(index, statement).len()
}

#[test]
fn a_form_may_have_more_conditions_than_sqlite_can_nest() {
    // Both sides of the length at which a list is bracketed, and past SQLite's depth of 1,000.
    for count in [200, 201, 990, 1100] {
        let index = with_attributes(count);
        let by_name = asking_for((0..count).map(|n| format!("a{n}")));
        let by_value = asking_for((0..count).map(|n| format!("a{n}={n}")));
        for form in [by_name, by_value] {
            assert_eq!(paths(index.find(&form).unwrap()), ["/r[1]/e[1]"], "{count}");
            assert_eq!(rows_of(&index, &index.find_sql(&form).unwrap()), 1, "{count}");
            assert_has(&index.explain_find(&form).unwrap(), "results: 1");
            let siblings = form.retrieve(Retrieve::Siblings);
            assert_eq!(paths(index.find(&siblings).unwrap()), ["/r[1]/e[2]"], "{count}");
        }
    }
}

#[test]
fn a_long_list_of_alternatives_can_be_written_as_sql() {
    let index = index_of(&["<r><e n='7'/><e n='1099'/><e n='1100'/></r>"]);
    let alternatives: Vec<String> = (0..1100).map(|n| format!("@n = '{n}'")).collect();
    let statement = index.query_sql(&format!("//e[{}]", alternatives.join(" or "))).unwrap();
    assert_eq!(rows_of(&index, &statement), 2);
}

#[test]
fn a_query_past_a_limit_of_sqlite_is_refused_with_the_reason() {
    let index = with_attributes(2);
    // Each takes two parameters, of which SQLite allows 32,766.
    let form = asking_for((0..16_400).map(|_| "a0=0".to_owned()));
    let errors = [
        (index.find(&form).unwrap().next().unwrap().unwrap_err(), "32766"),
        (index.find(&form).unwrap().total().unwrap_err(), "32766"),
        (index.explain_find(&form).unwrap_err(), "32766"),
        (index.query_sql(&format!("//r[e{}]", "/e".repeat(70))).unwrap_err(), "64 tables"),
    ];
    for (error, reason) in errors {
        assert_eq!(error.kind(), ErrorKind::Query, "{error}");
        assert_has(error.message(), "too large");
        assert_has(error.message(), reason);
        assert!(error.to_string().len() < 300, "the message repeats the statement");
    }
}

#[test]
fn the_longest_keyword_is_answered() {
    let words: Vec<String> = (0..200).map(|n| format!("w{n}")).collect();
    let index = index_of(&[&format!("<r><p>{}</p><p>{}</p></r>", words.join(" "), words[1..].join(" "))]);
    let phrases: Vec<String> = (0..64).map(|start| format!("\"{}\"", words[start..].join(" "))).collect();
    let form = Form::new().keyword(phrases.join(" "));
    assert_eq!(paths(index.find(&form).unwrap()), ["/r[1]/p[1]"]);
    assert_eq!(rows_of(&index, &index.find_sql(&form).unwrap()), 1);
}

#[test]
fn a_missing_table_or_column_is_still_damage() {
    for change in ["DROP TABLE attribute", "ALTER TABLE attribute RENAME COLUMN value TO other"] {
        let index = with_attributes(2);
        sql(&index, change);
        let form = Form::new().attribute("a0=0");
        for error in [index.find(&form).unwrap().total().unwrap_err(), index.find_sql(&form).unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Damaged, "{change}: {error}");
        }
    }
}
