//! What is special to the tree. That it reads like the store is tested beside `Index`, which has both.

use std::path::Path;

use super::*;
use crate::node::{IdRange, NodeSource};
use crate::xml::{self, Include, Input, ReadOptions, Reader, parse_fragment};

fn add(tree: &mut Tree, name: &str, xml: &str) -> Result<()> {
    tree.add_document(DocumentHeading { name, ..Default::default() }, |sink| parse_fragment(xml, &[], sink))
}

fn reader(tree: &Tree) -> TreeReader<'_> {
    TreeReader::new(tree, &|| false)
}

/// Every record, path, name and count.
fn contents(tree: &Tree) -> String {
    let Records { elements, attributes, bindings, remarks, text, markup } = &tree.records;
    let summary = &tree.summary;
    let paths: Vec<_> = (0..summary.path_limit() as u32)
        .map(PathId::from_number)
        .map(|path| (summary.path(path), summary.name(path), tree.groups[path.index()].starts()))
        .collect();
    format!(
        "{elements:?} {attributes:?} {bindings:?} {remarks:?} {text} {markup} {paths:?} {:?}",
        tree.documents
    )
}

#[test]
fn a_document_that_fails_leaves_nothing_behind() {
    let first = "<r><a k='1'>one</a></r>";
    let last = "<r><new xmlns='urn:b'/><a/><new/><a/><!--kept--></r>";
    let mut clean = Tree::default();
    add(&mut clean, "first", first).unwrap();
    add(&mut clean, "last", last).unwrap();

    let unfinished = "<r xmlns:p='urn:p'><a p:j='2'/><new>lost<!--lost--><deeper/></new>";
    for broken in [unfinished, "<r/><r/>", "<r/>text", "<!--no root-->"] {
        let mut tree = Tree::default();
        add(&mut tree, "first", first).unwrap();
        assert!(add(&mut tree, "last", broken).is_err(), "{broken}");
        assert!(add(&mut tree, "first", last).is_err(), "a name is taken only once");
        add(&mut tree, "last", last).unwrap();
        assert_eq!(contents(&tree), contents(&clean), "{broken}");
    }
}

#[test]
fn a_document_may_reach_each_limit_but_not_pass_it() {
    const LIMIT: usize = 20;
    type Document = fn(usize) -> String;
    let cases: [(&str, Document); 6] = [
        ("elements", |count| format!("<r>{}</r>", "<a/>".repeat(count - 1))),
        ("attributes", |count| {
            format!("<r{}/>", (0..count).map(|n| format!(" k{n}=''")).collect::<String>())
        }),
        ("bytes of text", |count| format!("<r>x<a>{}</a></r>", "x".repeat(count - 1))),
        ("bytes in attributes", |count| format!("<r k='x'><!--{}--></r>", "x".repeat(count - 1))),
        ("lines", |count| format!("<r{}><a/></r>", "\n".repeat(count - 1))),
        ("comments", |count| format!("<r>{}</r>", "<!---->".repeat(count))),
    ];
    // The limits are those of a document, so one tree takes all of these.
    let mut tree = Tree { limits: Limits { count: LIMIT as u32, remarks: LIMIT as u32 }, ..Tree::default() };
    for (things, document) in cases {
        let error = add(&mut tree, things, &document(LIMIT + 1)).unwrap_err();
        assert!(error.message().contains(&format!("no more than {LIMIT} {things}")), "{error}");
        add(&mut tree, things, &document(LIMIT)).unwrap();
    }
}

#[test]
fn the_vocabulary_waits_to_be_asked_for_and_follows_new_documents() {
    let mut tree = Tree::default();
    assert_eq!(reader(&tree).first_row(IdRange::ALL).unwrap(), None);
    add(&mut tree, "a", "<r>otters</r>").unwrap();
    assert!(reader(&tree).first_row(IdRange::ALL).unwrap().is_some());
    assert!(tree.vocabulary.get().is_none());
    assert!(reader(&tree).has_term("otter").unwrap());
    assert!(!reader(&tree).has_term("seal").unwrap());
    add(&mut tree, "b", "<r k='seals'/>").unwrap();
    assert!(reader(&tree).has_term("seal").unwrap());
}

#[test]
fn a_watch_hears_of_the_growth_and_can_take_a_document_back() {
    const TEXT_BYTES: usize = 1_000_000;
    let xml = format!("<r>{}</r>", "x".repeat(TEXT_BYTES));
    let mut tree = Tree::default();
    add(&mut tree, "first", "<r/>").unwrap();
    let before = contents(&tree);
    let mut watch =
        |size: TreeSize| if size.bytes < TEXT_BYTES / 2 { Ok(()) } else { Err(Error::interrupted()) };
    let heading = DocumentHeading { name: "large", ..Default::default() };
    let refusal = tree.add_watched(heading, &mut watch, |sink| parse_fragment(&xml, &[], sink)).unwrap_err();
    assert_eq!(refusal.kind(), crate::ErrorKind::Interrupted);
    assert_eq!(contents(&tree), before);
}

#[test]
fn the_values_of_attributes_follow_new_documents() {
    let mut tree = Tree::default();
    add(&mut tree, "a", "<r j='x'><e k='x'/><e k='y'/></r>").unwrap();
    let paths = tree.summary.paths().map(|(_, path)| path.name);
    let name = paths.last().unwrap();
    let owners =
        |tree: &Tree, ids| reader(tree).attribute_owners(name, "x", ids, usize::MAX).unwrap().unwrap();
    let [a, b] = [1, 2].map(DocumentId::from_number);
    assert_eq!(owners(&tree, IdRange::ALL), [a.id_at(2)]);
    add(&mut tree, "b", "<r k='x'/>").unwrap();
    assert_eq!(owners(&tree, IdRange::ALL), [a.id_at(2), b.id_at(1)]);
    assert_eq!(owners(&tree, a.ids()), [a.id_at(2)]);
    assert_eq!(owners(&tree, b.ids()), [b.id_at(1)]);
}

#[test]
#[ignore = "needs the shared data"]
fn the_plays_take_little_more_than_twice_their_size() {
    let data = std::env::var_os("METID_TEST_DATA").expect("METID_TEST_DATA names the shared data");
    let mut tree = Tree::default();
    let mut reader = Reader::new(ReadOptions::default()).unwrap();
    let mut source_bytes = 0;
    for file in xml::walk(&Path::new(&data).join("plays"), &Include::default()) {
        let mut add_entry = |entry: xml::Entry<'_>| {
            let name = entry.name().to_owned();
            let heading = DocumentHeading { name: &name, ..Default::default() };
            source_bytes += tree.add_document(heading, |sink| entry.parse(sink))?.bytes;
            Ok(())
        };
        reader.read(Input::File(&file.unwrap()), &mut add_entry).unwrap();
    }
    assert_eq!(tree.documents.len(), 37);

    // The summary and the documents' names add a few kilobytes.
    let Records { elements, attributes, bindings, remarks, text, markup } = &tree.records;
    let lists = size_of_val(&elements[..])
        + size_of_val(&attributes[..])
        + size_of_val(&bindings[..])
        + size_of_val(&remarks[..]);
    let groups: usize = tree.groups.iter().map(Group::bytes).sum();
    let strings = text.len() + markup.len();
    let ratio = (lists + groups + strings) as f64 / source_bytes as f64;
    println!(
        "{lists} in records, {groups} in groups, {strings} in strings: {ratio:.2} for each of {source_bytes}"
    );
    assert!(ratio < 2.2, "{ratio}");
}
