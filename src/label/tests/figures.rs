//! The published figures, on documents of the same shape.

use super::{Scheme, named, written};

fn bibliography(authors: &[usize]) -> String {
    let book = |&authors: &usize| {
        let authors = "<author> <lastname> Marrowby </lastname> </author>\n".repeat(authors);
        let publisher = "<publisher> <name> Slow River </name> </publisher>";
        format!("<book year='2001'>\n<title> Maps of Fog </title>\n{authors}{publisher}\n</book>\n")
    };
    format!("<!DOCTYPE bib []>\n<bib>\n{}</bib>", authors.iter().map(book).collect::<String>())
}

#[test]
fn intervals_match_the_figure() {
    let xml = bibliography(&[1, 2]);
    assert_eq!(named(&xml, Scheme::Interval, "bib"), ["3-46"]);
    assert_eq!(named(&xml, Scheme::Interval, "book"), ["4-21", "22-45"]);
    assert_eq!(named(&xml, Scheme::Interval, "title"), ["5-8", "23-26"]);
    assert_eq!(named(&xml, Scheme::Interval, "lastname"), ["10-13", "28-31", "34-37"]);
    assert_eq!(named(&xml, Scheme::Interval, "name"), ["16-19", "40-43"]);
}

#[test]
fn intervals_match_the_figure_after_a_third_book() {
    let xml = bibliography(&[1, 2, 1]);
    assert_eq!(named(&xml, Scheme::Interval, "bib"), ["3-64"]);
    assert_eq!(named(&xml, Scheme::Interval, "book"), ["4-21", "22-45", "46-63"]);
}

#[test]
fn regions_match_the_figure() {
    let xml = "<books> <book style='atlas'>
        <title>Maps of Fog</title>
        <editor> <family>Marrowby</family> <given>Ines</given> </editor>
        <author>
          <family>Quillfeather</family> <given>Ada</given>
          <family>Puddlecombe</family> <given>Otto</given>
        </author>
        <summary> Forty grey plates show where the morning<keyword>fog</keyword>went. </summary>
        </book> </books>";
    let expected = "0.1-18.3 0.2-18.2 0.3-3.1 3.2-5.2 3.3-4.1 4.2-5.1 5.3-9.2 \
                    5.4-6.1 6.2-7.1 7.2-8.1 8.2-9.1 9.3-18.1 16.1-17.1";
    assert_eq!(written(xml, Scheme::Region).join(" "), expected);
}

#[test]
fn uids_match_the_table() {
    let xml = "<a><b><d><h/><i/><j/></d><e/></b><c><f/><g/></c></a>";
    let table = "abcdefghij".chars().zip([1, 2, 3, 5, 6, 8, 9, 14, 15, 16]);
    for (name, uid) in table {
        assert_eq!(named(xml, Scheme::Uid, &name.to_string()), [uid.to_string()], "{name}");
    }
}

#[test]
fn bits_match_the_figure() {
    let xml = format!("<museum>{}</museum>", "<painting><name/><year/><author/></painting>".repeat(2));
    assert_eq!(named(&xml, Scheme::Bits, "name"), ["1.1.1[1]", "1.1.1[2]"]);
    assert_eq!(named(&xml, Scheme::Bits, "author"), ["1.1.3[1]", "1.1.3[2]"]);
}
