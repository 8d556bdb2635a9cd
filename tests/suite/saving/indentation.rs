//! The white space around insertions and deletions.

use super::edited;

const LIST: &str = "<r>\n\t<l>\n\t\t<a/>\n\t\t<b/>\n\t</l>\n</r>";

fn list_of(lines: &[&str]) -> String {
    let lines: String = lines.iter().map(|line| format!("\t\t{line}\n")).collect();
    format!("<r>\n\t<l>\n{lines}\t</l>\n</r>")
}

#[test]
fn nodes_come_and_go_with_their_lines() {
    for (action, lines) in [
        (&["insert", "//l", "<n/>"][..], &["<a/>", "<b/>", "<n/>"][..]),
        (&["insert", "//l", "<n/>", "--at", "first"], &["<n/>", "<a/>", "<b/>"]),
        (&["insert", "//l/*", "<!--n-->", "--at", "before"], &["<!--n-->", "<a/>", "<!--n-->", "<b/>"]),
        (&["insert", "//b", " <m/><n/>\n", "--at", "after"], &["<a/>", "<b/>", "<m/>", "<n/>"]),
        (&["insert", "//a", "<n/>"], &["<a>", "\t<n/>", "</a>", "<b/>"]),
        (&["replace", "//a", "<m>\n\t<n/>\n</m>"], &["<m>", "\t<n/>", "</m>", "<b/>"]),
        (&["replace", "//a", "    <m>\n    \t<n/>\n    </m>"], &["<m>", "\t<n/>", "</m>", "<b/>"]),
        (&["insert", "//l", "<p>x\n<i/>\n</p>"], &["<a/>", "<b/>", "<p>x\n<i/>\n</p>"]),
        (&["delete", "//a"], &["<b/>"]),
        (&["delete", "//b"], &["<a/>"]),
        (&["delete", "//l/*"], &[]),
        (&["delete", "//a", "--no-indent"], &["", "<b/>"]),
    ] {
        assert_eq!(edited(LIST, action), list_of(lines), "{action:?}");
    }
    assert_eq!(edited(&list_of(&[]), &["insert", "//l", "<a/>"]), list_of(&["<a/>"]));
    assert_eq!(edited(&list_of(&["<!--c-->"]), &["insert", "//l", "<a/>"]), list_of(&["<!--c-->", "<a/>"]));
    assert_eq!(edited(&list_of(&["<a/> <!--c-->"]), &["delete", "//a"]), list_of(&["<!--c-->"]));
    assert_eq!(edited(&list_of(&["<a/> <!--c-->"]), &["delete", "//comment()"]), list_of(&["<a/>"]));
    assert_eq!(edited(LIST, &["delete", "//l/node()"]), "<r>\n\t<l></l>\n</r>");
}

#[test]
fn running_text_and_preserved_space_are_left_alone() {
    for start in ["<r>words\n  ", "<r xml:space='preserve'>\n  "] {
        let xml = format!("{start}<a/>\n</r>");
        assert_eq!(edited(&xml, &["delete", "//a"]), format!("{start}\n</r>"));
        assert_eq!(edited(&xml, &["insert", "/r", "<b/>"]), format!("{start}<a/>\n<b/></r>"));
    }
    assert_eq!(edited("<r>\n <a/>\n</r>", &["insert", "/r", "words"]), "<r>\n <a/>\nwords</r>");
    assert_eq!(edited("<r>\n <a>x</a>\n</r>", &["insert", "//a", "<b/>"]), "<r>\n <a>x<b/></a>\n</r>");
    assert_eq!(edited("<r><a/></r>", &["insert", "/r", "<b/>"]), "<r><a/><b/></r>");
}

#[test]
fn a_comment_stays_on_the_line_that_it_ends() {
    let after = ["insert", "//a", "<n/>", "--at", "after"];
    assert_eq!(edited(&list_of(&["<a/> <!--c--> <?d?>"]), &after), list_of(&["<a/> <!--c--> <?d?>", "<n/>"]));
    assert_eq!(edited(&list_of(&["<a/>", "<!--c-->"]), &after), list_of(&["<a/>", "<n/>", "<!--c-->"]));
    let first = edited("<r> <!--c-->\n <a/>\n</r>", &["insert", "/r", "<n/>", "--at", "first"]);
    assert_eq!(first, "<r> <!--c-->\n <n/>\n <a/>\n</r>");
}
