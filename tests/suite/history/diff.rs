//! What a comparison reports, and that its rows lead from the old tree to the new.

use fastrand::Rng;
use metid::{AddOptions, DiffOptions, Rows};

use super::patching::{patched, sorted};
use super::shown;
use crate::harness::{Folder, assert_has};
use crate::model::{Node, TEXTS, merge_texts, pick};

fn diff_with(old: &str, new: &str, options: &DiffOptions) -> Rows {
    let folder = Folder::with(&[("old.xml", old), ("new.xml", new)]);
    metid::diff_files(folder.path("old.xml"), folder.path("new.xml"), &AddOptions::new(), options).unwrap()
}

fn changes_with(old: &str, new: &str, options: &DiffOptions) -> Vec<String> {
    shown(diff_with(old, new, options), &["change", "path", "old", "new"])
}

fn changes(old: &str, new: &str) -> Vec<String> {
    changes_with(old, new, &DiffOptions::new())
}

/// Changes a tree here and there.
pub fn mutate(node: &mut Node, rng: &mut Rng) {
    let Node::Element { attributes, children, .. } = node else { return };
    let place = rng.usize(..=children.len());
    match rng.u8(..24) {
        0 => drop(children.splice(place..place, Node::random_content(rng, 1))),
        1 if place < children.len() => drop(children.remove(place)),
        2 if place < children.len() => children[place] = Node::Text(pick(rng, &TEXTS).into()),
        3 => rng.shuffle(children),
        4 => drop(attributes.pop()),
        5 | 6 => {
            let name = pick(rng, &["id", "n"]);
            attributes.retain(|(own, _)| own != name);
            attributes.push((name.into(), rng.u8(..4).to_string()));
        }
        _ => {}
    }
    merge_texts(children);
    children.iter_mut().for_each(|child| mutate(child, rng));
}

#[test]
fn the_rows_lead_from_the_old_tree_to_the_new() {
    let mut rows = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let mut old = Node::random_root(&mut rng, 6, 3);
        (0..3).for_each(|_| mutate(&mut old, &mut rng));
        let mut new = old.clone();
        (0..rng.u8(1..6)).for_each(|_| mutate(&mut new, &mut rng));
        let diff = || diff_with(&old.xml(), &new.xml(), &DiffOptions::new());
        rows += diff().total().unwrap();
        assert_eq!(sorted(patched(&old, diff())).xml(), sorted(new.clone()).xml(), "seed {seed}");
    }
    assert!(rows > 2000, "{rows}");
}

#[test]
fn spelling_is_no_change() {
    let old = "<!DOCTYPE a [<!ENTITY e 'é'>]><a xmlns='u' xmlns:p='v' p:x='1' y=\"2\"><b></b>&e;&lt;\r\n</a>";
    let new = "<?xml version='1.0'?><q:a y='2'  z:x='&#49;' xmlns:z='v' xmlns:q='u'><b xmlns='u'/>é<![CDATA[<]]>\n</q:a>";
    assert_eq!(changes(old, new), [""; 0]);
    assert_eq!(changes("<a xmlns='u'/>", "<a xmlns='v'/>").len(), 2);
}

#[test]
fn a_change_is_reported_where_it_begins() {
    let old = "<r a='1' b='2'><!--x--><t>old</t><p>one <i>two</i> three</p><gone><x/></gone></r>";
    let new = "<r a='9' c='3'><!--y--><t>new</t><p>one <i>two</i> four</p></r>";
    let expected = [
        "changed|/r[1]/@a|1|9",
        "inserted|/r[1]/@c||3",
        "deleted|/r[1]/@b|2|",
        "changed|/r[1]/comment()[1]|x|y",
        "changed|/r[1]/t[1]|old|new",
        "changed|/r[1]/p[1]/text()[2]| three| four",
        "deleted|/r[1]/gone[1]|<gone><x/></gone>|",
    ];
    assert_eq!(changes(old, new), expected);
}

#[test]
fn one_record_among_a_hundred_thousand_is_one_row() {
    let records: Vec<String> =
        (0..100_000).map(|number| format!("\n  <row v='{}'/>", number % 1000)).collect();
    let (before, after) = records.split_at(60_000);
    let old = format!("<r>{}\n</r>", records.concat());
    let new = format!("<r>{}\n  <row v='x'/>{}\n</r>", before.concat(), after.concat());
    let rows =
        shown(diff_with(&old, &new, &DiffOptions::new()), &["line", "change", "path", "new", "indent"]);
    assert_eq!(rows, ["60002|inserted|/r[1]/row[60001]|<row v=\"x\"/>|\n  "]);
}

#[test]
fn elements_are_matched_by_id_and_otherwise_by_content() {
    let by_id = ["deleted|/r[1]/a[1]|<a id=\"1\">x</a>|", "changed|/r[1]/a[1]|y|x"];
    assert_eq!(changes("<r><a id='1'>x</a><a id='2'>y</a></r>", "<r><a id='2'>x</a></r>"), by_id);
    let declared = "<!DOCTYPE r [<!ATTLIST a n ID #REQUIRED>]>";
    let old = format!("{declared}<r><a n='p'>x</a><a n='q'>y</a></r>");
    assert_eq!(changes(&old, &format!("{declared}<r><a n='q'>x</a></r>"))[1], by_id[1]);
    assert_eq!(changes("<r id='1'/>", "<r id='2'/>"), ["changed|/r[1]/@id|1|2"]);

    let by_words =
        ["inserted|/r[1]/l[1]||<l>Who is there?</l>", "changed|/r[1]/l[2]|Nay, answer me|Nay, answer us"];
    assert_eq!(
        changes("<r><l>Nay, answer me</l></r>", "<r><l>Who is there?</l><l>Nay, answer us</l></r>"),
        by_words
    );
}

#[test]
fn a_record_that_has_moved_keeps_its_own_changes() {
    let old = "<r><a><n>1</n><v>x</v></a><a><n>2</n><v>x</v></a><a><n>3</n><v>x</v></a></r>";
    let new = "<r><a><n>3</n><v>y</v></a><a><n>1</n><v>x</v></a><a><n>2</n><v>x</v></a></r>";
    let by_key = DiffOptions::new().key("n");
    assert_eq!(changes_with(old, new, &by_key), ["moved|/r[1]/a[1]||", "changed|/r[1]/a[1]/v[1]|x|y"]);
    assert_eq!(changes_with(old, new, &by_key.ignore_order(true)), ["changed|/r[1]/a[1]/v[1]|x|y"]);
    assert_has(&diff_with(old, new, &DiffOptions::new().key("@n")).notes()[0], "has the key `@n`");
}

#[test]
fn blank_text_counts_unless_it_is_ignored() {
    let old = "<r><a> </a><b>x</b>tail</r>";
    let new = "<r>\n <a/>\n <b>x</b>end</r>";
    assert_eq!(changes(old, new).len(), 4);
    let ignoring = DiffOptions::new().ignore_blank(true);
    assert_eq!(changes_with(old, new, &ignoring), ["changed|/r[1]/text()[3]|tail|end"]);
}

#[test]
fn the_deepest_documents_are_compared() {
    let nested = |text: &str| format!("{}{text}{}", "<a>".repeat(1000), "</a>".repeat(1000));
    assert_eq!(changes(&nested("x"), &nested("y")), [format!("changed|{}|x|y", "/a[1]".repeat(1000))]);
}

#[test]
fn the_command_shows_people_what_went_and_came_and_exits_1_for_nothing() {
    let folder = Folder::with(&[
        ("a.xml", "<r><p>x y</p>\n<q>1</q></r>"),
        ("b.xml", "<r><p>x  y</p>\n<q>\u{9B}2</q></r>"),
    ]);
    let expected = "b.xml:1  changed  /r[1]/p[1]\n  - \"x y\"\n  + \"x  y\"\nb.xml:2  changed  /r[1]/q[1]\n  - 1\n  + \\u{9b}2\n";
    assert_eq!(folder.expect(0, &["diff", "a.xml", "b.xml"]).stdout, expected);
    assert_eq!(folder.expect(1, &["diff", "a.xml", "a.xml"]).stdout, "");
    folder.write("bad.xml", "<r>");
    assert_has(&folder.expect(2, &["diff", "a.xml", "bad.xml"]).stderr, "bad.xml:1:");
    assert_has(&folder.expect(2, &["diff", "a.xml", "."]).stderr, "it is a folder");
    assert_has(&folder.expect(2, &["diff", "a.xml", "b.xml", "--match-by", "a[1]"]).stderr, "not a key");
}
