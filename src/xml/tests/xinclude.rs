//! `--xinclude`.

use super::conformance::reference_events;
use super::*;
use crate::xml::limits::{MAX_DEPTH, MAX_ENTITY_DEPTH};

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

fn including() -> ReadOptions {
    with_syntax(Syntax { xinclude: true, ..Syntax::default() })
}

/// In the files, `XI` stands for the declaration of the prefix.
fn folder_with(files: &[[&str; 2]]) -> tempfile::TempDir {
    let texts: Vec<_> = files.iter().map(|[_, text]| text.replace("XI", XI)).collect();
    folder_of(&files.iter().zip(&texts).map(|([name, _], text)| (*name, text.as_bytes())).collect::<Vec<_>>())
}

/// The first file, as it is written out and read by another parser.
fn expand(files: &[[&str; 2]]) -> Result<String> {
    let folder = folder_with(files);
    let mut writer = Writer::document(Vec::new());
    let mut trace = Trace::default();
    parse_file(&folder.path().join(files[0][0]), including(), &mut writer)?;
    parse_file(&folder.path().join(files[0][0]), including(), &mut trace)?;
    assert_eq!(reference_events(str::from_utf8(&writer.finish()?).unwrap()).as_ref(), Some(&trace.events));
    Ok(trace.events)
}

#[track_caller]
fn assert_not_expanded(files: &[[&str; 2]], words: &str) {
    let error = expand(files).unwrap_err().to_string();
    assert!(error.contains(words), "`{words}` is not in: {error}");
}

const BOOK: [[&str; 2]; 6] = [
    [
        "book.xml",
        "<book xmlns='urn:b' XI>\
         <xi:include href='one.xml'/>|<xi:include href='sub/two.xml'/>|<xi:include href='a%20b.txt' parse='text'/>|\
         <xi:include href='gone.xml'>x<xi:fallback>no <xi:include href='one.xml' xpointer='t'/></xi:fallback></xi:include>|\
         <xi:include href='one.xml' xpointer='element(/1/2)'><xi:fallback>unused</xi:fallback></xi:include>|\
         <xi:include href='ids.xml' xpointer='element(k/1)'/>|<xi:include href='ids.xml' xpointer=\"xpointer(id('k'))\"/>|\
         <xi:include href='ids.xml' xpointer='none'><xi:fallback/></xi:include>|\
         <own xml:id='o'>mine</own></book>",
    ],
    ["one.xml", "<!--c--><one xmlns='urn:o' xmlns:p='urn:p'><t xml:id='t' p:a='1'>T</t><u/></one>"],
    ["sub/two.xml", "<two xmlns='urn:t' XI><xi:include href='three.xml'/></two>"],
    ["sub/three.xml", "<three xmlns='urn:t'/>"],
    ["a b.txt", "<é> & so"],
    [
        "ids.xml",
        "<!DOCTYPE r [<!ATTLIST e key ID #IMPLIED>]><r xmlns='urn:i'><e id='k'/><e key='k'><f/></e></r>",
    ],
];

#[test]
fn parts_text_fallbacks_and_pointers() {
    let meant = "<book xmlns='urn:b' xmlns:p='urn:p'>\
        <!--c--><one xmlns='urn:o'><t xml:id='t' p:a='1'>T</t><u/></one>|\
        <two xmlns='urn:t' xml:base='sub/two.xml'><three/></two>|&lt;é> &amp; so|\
        no <t xmlns='urn:o' xml:id='t' p:a='1'>T</t>|<u xmlns='urn:o'/>|\
        <f xmlns='urn:i'/>|<e xmlns='urn:i' key='k'><f/></e>||<own xml:id='o'>mine</own></book>";
    assert_eq!(expand(&BOOK).unwrap(), reference_events(meant).unwrap());
}

#[test]
#[ignore = "needs xmllint"]
fn it_agrees_with_libxml2() {
    let folder = folder_with(&BOOK);
    let mut xmllint = std::process::Command::new("xmllint");
    let output =
        xmllint.args(["--nonet", "--xinclude", "book.xml"]).current_dir(folder.path()).output().unwrap();
    // It adds a DOCTYPE when a part has one.
    let theirs = str::from_utf8(&output.stdout).unwrap().replace("<!DOCTYPE book>", "");
    assert_eq!(reference_events(&theirs), Some(expand(&BOOK).unwrap()));
}

#[test]
fn names_keep_their_namespaces_and_text_its_language() {
    let main = "<a xmlns='urn:a' XI><xi:include href='b.xml' xpointer='c'/>\
        <xi:include href='gone' xmlns:p='urn:p'><xi:fallback xmlns='urn:f'><p:d><e/></p:d></xi:fallback></xi:include></a>";
    let meant = "<a xmlns='urn:a'><c xmlns='' xml:id='c' xml:lang='de'/><d:d xmlns:d='urn:p'><e xmlns='urn:f'/></d:d></a>";
    let events = expand(&[["a.xml", main], ["b.xml", "<b xml:lang='de'><c xml:id='c'/></b>"]]).unwrap();
    assert_eq!(events, reference_events(meant).unwrap().replace("d:d", "p:d"));
}

#[test]
fn pointers_reach_the_same_file_and_the_parts_of_a_part() {
    let own = expand(&[["a.xml", "<a XI><xi:include xpointer='element(/1/2/1)'/><b><c/></b></a>"]]);
    assert_eq!(own.unwrap(), "(a (c )(b (c )))");
    let inner = expand(&[
        ["a.xml", "<a XI><xi:include href='b.xml' xpointer='d'/></a>"],
        ["b.xml", "<b XI><xi:include href='c.xml'/></b>"],
        ["c.xml", "<c><d xml:id='d'/></c>"],
    ]);
    assert_eq!(inner.unwrap(), reference_events("<a><d xml:id='d'/></a>").unwrap());
}

#[test]
fn faults_are_refused() {
    let include = |attributes: &str| format!("<a XI><xi:include {attributes}/></a>");
    assert_not_expanded(&[["a.xml", &include("href='b.xml'")], ["b.xml", &include("href='a.xml'")]], "loop");
    assert_not_expanded(&[["a.xml", &include("xpointer='element(/1)'")]], "loop");
    assert_not_expanded(&[["a.xml", &include("href='b.xml'")]], "`b.xml` was not found");
    assert_not_expanded(&[["a.xml", &include("href='b.xml'")], ["b.xml", "<b>\n&</b>"]], "b.xml:2:1");
    assert_not_expanded(&[["a.xml", &include("href='a.xml' xpointer='xpointer(//b)'")]], "not supported");
    assert_not_expanded(&[["a.xml", &include("href='b' parse='text'")], ["b", "\u{1}"]], "U+0001");
    assert_not_expanded(
        &[["a.xml", &include("href='b.xml'")], ["b.xml", "<?xml version='1.1'?><b/>"]],
        "1.1",
    );
    assert_not_expanded(&[["a.xml", "<xi:include XI href='b' parse='text'/>"], ["b", "x"]], "one element");
    assert_not_expanded(&[["a.xml", "<xi:include XI href='b'><xi:fallback/></xi:include>"]], "one element");
}

#[test]
fn only_files_inside_the_folder_are_read() {
    let folder = folder_with(&[["secret.txt", "secret"], ["in/keep", ""]]);
    let secret = folder.path().join("secret.txt").display().to_string();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&secret, folder.path().join("in/link.txt")).unwrap();
    for href in ["../secret.txt", "..%2Fsecret.txt", "link.txt", &secret, &format!("file://{secret}")] {
        let xml = format!(
            "<a {XI}><xi:include href='{href}' parse='text'><xi:fallback>no</xi:fallback></xi:include></a>"
        );
        std::fs::write(folder.path().join("in/a.xml"), xml).unwrap();
        assert_eq!(read_all(&folder.path().join("in"), including()).0, ["a.xml: (a no)"], "{href}");
    }
}

#[test]
fn parts_are_found_inside_an_archive() {
    let main = format!("<a {XI}><xi:include href='../p/b.txt' parse='text'/></a>");
    let archive = sources::zip(&[("d/a.xml", main.as_bytes()), ("p/b.txt", b"text")]);
    let mut trace = Trace::default();
    parse_bytes(&archive, including(), &mut trace).unwrap();
    assert_eq!(trace.events, "(a text)");
}

#[test]
fn every_file_that_matters_is_listed_for_a_refresh() {
    let folder = folder_with(&BOOK);
    let book = folder.path().join("book.xml");
    let parsed = parse_file(&book, including(), &mut Trace::default()).unwrap();
    let names: Vec<_> = parsed.parts.iter().map(|part| part.file_name().unwrap().to_str().unwrap()).collect();
    assert_eq!(names, ["a b.txt", "gone.xml", "ids.xml", "one.xml", "three.xml", "two.xml"]);
    assert_eq!(parsed.includes, 10);
    let unexpanded = parse_file(&book, ReadOptions::default(), &mut Trace::default()).unwrap();
    assert!(unexpanded.notes[0].contains("--xinclude"));
}

#[test]
fn limits_hold_across_files() {
    let chain = |files: usize, includes: usize| {
        let text =
            |n: usize| format!("<a XI>{}</a>", format!("<xi:include href='{}'/>", n + 1).repeat(includes));
        let mut all: Vec<_> = (0..files).map(|n| [n.to_string(), text(n)]).collect();
        all.push([files.to_string(), "<end/>".into()]);
        expand(&all.iter().map(|[name, text]| [name.as_str(), text]).collect::<Vec<_>>())
    };
    chain(MAX_ENTITY_DEPTH, 1).unwrap();
    assert!(chain(MAX_ENTITY_DEPTH + 1, 1).unwrap_err().message().contains("limit"));
    assert!(chain(12, 10).unwrap_err().message().contains("limit"));

    let deep = "<b>".repeat(MAX_DEPTH) + &"</b>".repeat(MAX_DEPTH);
    assert_not_expanded(
        &[["a.xml", "<a XI><xi:include href='b.xml'/></a>"], ["b.xml", &deep]],
        "deeper than the limit",
    );
    let entities =
        format!("<!DOCTYPE b [<!ENTITY e '{}'>]><b>{}</b>", "x".repeat(10_000), "&e;".repeat(1_000));
    let twice = "<a XI><xi:include href='b.xml'/><xi:include href='b.xml'/></a>";
    assert_not_expanded(&[["a.xml", twice], ["b.xml", &entities]], "expand past the limit");
}
