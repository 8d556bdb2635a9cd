//! The variables of a select statement inside predicates.

use metid::{AddOptions, Index, Select};

use crate::harness::{assert_has, index_of, texts};

fn rows(index: &Index, select: impl Into<Select>) -> Vec<Vec<String>> {
    let rows = index.select(select).unwrap_or_else(|error| panic!("{error}"));
    rows.map(|row| row.unwrap().iter().map(|cell| cell.joined("+")).collect()).collect()
}

/// Nested groups of items, each with a unique `id`, a small `k` and up to two `t` children.
fn random_document(rng: &mut fastrand::Rng, next_id: &mut usize) -> String {
    let mut xml = String::from("<r>");
    let mut open_groups = 0;
    for _ in 0..40 {
        match rng.usize(..6) {
            0 if open_groups < 3 => {
                xml.push_str("<g>");
                open_groups += 1;
            }
            1 if open_groups > 0 => {
                xml.push_str("</g>");
                open_groups -= 1;
            }
            _ => {
                *next_id += 1;
                let tags: String =
                    (0..rng.usize(..3)).map(|_| format!("<t>{}</t>", rng.usize(..5))).collect();
                xml.push_str(&format!("<i id='{next_id}' k='{}'>{tags}</i>", rng.usize(..5)));
            }
        }
    }
    xml + &"</g>".repeat(open_groups) + "</r>"
}

/// The model is plain XPath, which other tests hold to libxml2: one query for each value of `$a`, with
/// a path to that very node in the variable's place.
#[test]
fn a_variable_in_a_predicate_is_its_rows_own_node() {
    let sources = [
        "//i[@k = $a/@k]",
        "//i[$a/t = t]",
        "//i[@id = $a/@k + 1 and t]",
        "//i[t != $a/t or @k > $a/@k]",
        "//i[@k = $a/@k][1]",
        "//i[2][@k = $a/@k]",
        "//i[t][@k != $a/@k][last()][t = 1]",
        "//i[position() = $a/@k]",
        "//i[number($a/@k)]",
        "($a/..//i)[@k = $a/@k][2]",
        "//i[t[. = $a/@k]]",
        "//i[$a/@k = 1][/r/i[1]/@k != $a/@k]",
        "//i[@k = $a/@k]/t/..",
        "//g[i/@k = $a/@k]/i[not(t = $a/t)]",
        "//g[i[@k = $a/@k][2]]//i",
        "//i[count(t[. = $a/@k]) = 1]",
        "//i[@k = 1]/preceding::i[@k = $a/@k][1]",
        "//t/ancestor::*[.//i/@id = $a/@id][1]/i",
        "$a/following-sibling::i[@k = $a/@k]",
        "$a/preceding-sibling::i[t = $a/t][2]",
        "$a/../i[@id < $a/@id][last()] | $a",
    ];
    let mut rng = fastrand::Rng::with_seed(15);
    let mut rows_compared = 0;
    for _ in 0..3 {
        let index = index_of(&[&random_document(&mut rng, &mut 0)]);
        for source in sources {
            let mut expected = Vec::new();
            for id in texts(&index, "//i/@id") {
                let query = format!("({})/@id", source.replace("$a", &format!("(//i[@id = {id}])")));
                expected.extend(texts(&index, &query).into_iter().map(|found| vec![id.clone(), found]));
            }
            let found =
                rows(&index, &*format!("select a/@id, b/@id from a in //i, b in {source} order by 1, 2"));
            assert_eq!(found, expected, "{source}");
            rows_compared += found.len();
        }
    }
    assert!(rows_compared > 3000);
}

fn books_and_loans() -> Index {
    let index = Index::temporary().unwrap();
    for (collection, name, xml) in [
        ("books", "a.xml", "<l><b id='1'>Tides</b><b id='2'>Ferries</b></l>"),
        ("books", "b.xml", "<l><b id='3'>Lanterns</b></l>"),
        ("loans", "c.xml", "<l><b id='3'>Ann</b><b id='1'>Bo</b><b id='3'>Cy</b></l>"),
    ] {
        let options = AddOptions::new().collection(collection);
        assert_eq!(index.add_reader(name, xml.as_bytes(), &options).unwrap().added, 1);
    }
    index
}

#[test]
fn a_source_with_a_variable_keeps_to_its_own_collection() {
    let index = books_and_loans();
    let statement =
        "select loan, book from loan in loans//b, book in books//b[@id = $loan/@id][1] order by 1";
    assert_eq!(rows(&index, statement), [["Ann", "Lanterns"], ["Bo", "Tides"], ["Cy", "Lanterns"]]);
}

#[test]
fn columns_and_conditions_see_variables_in_their_predicates() {
    let index = books_and_loans();
    let statement = "select loan, count(loan/../b[@id = $loan/@id]) from loan in loans//b
        where not(loan/preceding-sibling::b[@id = $loan/@id])";
    assert_eq!(rows(&index, statement), [["Ann", "2"], ["Bo", "1"]]);
}

#[test]
fn a_variable_over_a_view_leads_to_its_concepts() {
    let index = books_and_loans();
    let view = "name = 'v'\n[[mapping]]\ncollection = 'loans'\nloan = '//b'\n'loan/book' = '@id'";
    let statement = "select l, b from l in v/loan, b in books//b[@id = $l/book] order by 1 desc limit 1";
    assert_eq!(rows(&index, Select::new(statement).view(view)), [["Cy", "Lanterns"]]);
}

#[test]
fn a_value_from_the_caller_wins_and_a_later_variable_is_unknown() {
    let index = books_and_loans();
    let given = Select::new("select b from b in books//b where b/@id = $b").bind("b", "2");
    assert_eq!(rows(&index, given), [["Ferries"]]);
    let error = index.select("select a from a in //b[@id = $z/@id], z in //b").unwrap_err();
    assert_has(&error.to_string(), "line 1, column 30");
}
