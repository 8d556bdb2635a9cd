//! Moving from a hit, the five look-ups, the DOM, and snapshots.

use fastrand::Rng;
use metid::{AddOptions, At, ErrorKind, Hit, Hits, Index, xmltree};

use crate::harness::{Source, assert_has, index_of, on_both_sources, paths, sql, texts, xml};
use crate::model::{Node, elements, upward};

on_both_sources! {
    navigation_agrees_with_a_plain_tree,
    the_five_look_ups_answer_the_three_kinds_of_question,
    every_construct_comes_back,
    a_dom_gives_the_same_rows_as_the_reader,
    the_deepest_document_needs_no_deep_stack,
}

/// `Index::by_name` runs a form, which is SQL, so the tree is asked by XPath.
fn by_name(source: Source, index: &Index, name: &str) -> Hits {
    match source {
        Source::Store => index.by_name(name).unwrap(),
        Source::Tree => index.query(&format!("//{name}")).unwrap().into_hits().unwrap(),
    }
}

/// The same for `Index::by_attribute`.
fn by_attribute(source: Source, index: &Index, name: &str, value: &str) -> Hits {
    match source {
        Source::Store => index.by_attribute(name, value).unwrap(),
        Source::Tree => index.query(&format!("//*[@{name} = '{value}']")).unwrap().into_hits().unwrap(),
    }
}

fn navigation_agrees_with_a_plain_tree(source: Source) {
    let root = Node::random_root(&mut Rng::with_seed(11), 12, 3);
    let (all, index) = (elements(&root), source.index_of(&["<first/>", &root.xml(), "<last/>"]));
    let path = |hit: Option<Hit>| hit.map(|hit| hit.path().unwrap());
    for (at, hit) in by_name(source, &index.matching("1.xml").unwrap(), "*").map(Result::unwrap).enumerate() {
        let listed = |keep: &dyn Fn(usize) -> bool| {
            (0..all.len())
                .filter(|&other| keep(other))
                .map(|other| all[other].path.clone())
                .collect::<Vec<_>>()
        };
        let is_sibling = |other: usize| all[other].parent == all[at].parent;
        assert_eq!((hit.path().unwrap(), hit.text().unwrap()), (all[at].path.clone(), all[at].node.text()));
        assert_eq!(hit.attributes().unwrap(), all[at].node.attributes());
        assert_eq!(
            hit.xml().unwrap().replace(" xmlns:p=\"urn:p\"", ""),
            all[at].node.xml().replace(" xmlns:p=\"urn:p\"", "")
        );
        assert_eq!(path(hit.parent().unwrap()), all[at].parent.map(|parent| all[parent].path.clone()));
        assert_eq!(paths(hit.children()), listed(&|other| all[other].parent == Some(at)));
        assert_eq!(paths(hit.siblings().unwrap()), listed(&|other| is_sibling(other) && other != at));
        assert_eq!(paths(hit.ancestors()), listed(&|other| other != at && upward(&all, at).contains(&other)));
        assert_eq!(
            path(hit.next_sibling().unwrap()),
            listed(&|other| is_sibling(other) && other > at).first().cloned()
        );
        assert_eq!(
            path(hit.previous_sibling().unwrap()),
            listed(&|other| is_sibling(other) && other < at).pop()
        );
    }
}

fn the_five_look_ups_answer_the_three_kinds_of_question(source: Source) {
    let index = source.index_of(&[
        "<bib><book year='1995'><title>Tides</title><author><name>Roe</name></author><publisher><name>Quay</name></publisher></book>\
        <book year='1998'><title>Knots</title><author><name>Roe</name></author><author><name>Quay</name></author><publisher><name>Mast</name></publisher></book></bib>",
    ]);
    let titles = |hits: Hits, role: &str| -> Vec<String> {
        let in_role = hits.map(Result::unwrap).filter(|hit| hit.enclosing(role).unwrap().is_some());
        let books = in_role.map(|hit| hit.enclosing("book").unwrap().unwrap_or(hit));
        books.map(|book| book.enclosed("title").next().unwrap().unwrap().text().unwrap()).collect()
    };
    assert_eq!(titles(index.by_text("Quay").unwrap(), "publisher"), ["Tides"]);
    assert_eq!(titles(index.by_text("Roe").unwrap(), "author"), ["Tides", "Knots"]);
    assert_eq!(titles(by_attribute(source, &index, "year", "1998"), "bib"), ["Knots"]);
    assert_eq!(by_name(source, &index, "title").total().unwrap(), 2);
}

fn every_construct_comes_back(source: Source) {
    let written = "<!--a-->\n<!DOCTYPE r [<!ENTITY e \"é\">]>\n<?go on?>\n<r xmlns=\"urn:d\" xmlns:p=\"urn:p\" p:k=\"a&#10;&quot;\">\
        x<!--b-->&e;<p:c xmlns=\"\"><d/></p:c>&#13;<?stop?><![CDATA[<]]></r>\n<!--z-->";
    let index = source.index_of(&[written]);
    let stored = xml(&index, "0.xml");
    let canonical = |text: &str| {
        let document = roxmltree::Document::parse_with_options(
            text,
            roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
        )
        .unwrap();
        document
            .descendants()
            .map(|node| {
                format!(
                    "{:?} {:?} {:?} {:?}",
                    node.tag_name(),
                    node.attributes().collect::<Vec<_>>(),
                    node.pi(),
                    node.text()
                )
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(canonical(&stored), canonical(written));
    assert!(stored.starts_with("<!--a-->\n<!DOCTYPE r [<!ENTITY e \"é\">]>\n<?go on?>\n<r "));
    let inner = by_name(source, &index, "d").next().unwrap().unwrap();
    assert_eq!(inner.xml().unwrap(), "<d xmlns:p=\"urn:p\"/>");
}

fn a_dom_gives_the_same_rows_as_the_reader(source: Source) {
    for seed in 0..8 {
        // xmltree drops blank text and the prefixes of attributes, and trims instructions.
        let written = Node::random_root(&mut Rng::with_seed(seed), 10, 3)
            .xml()
            .replace(" p:m=", " m=")
            .replace("\n  ", "fir")
            .replace("> <", ">yew<")
            .replace(">  <", ">yew<");
        let (read, built) = (source.index_of(&[&written]), source.empty());
        let dom = xmltree::Element::parse(written.as_bytes()).unwrap();
        assert_eq!(built.add_dom("0.xml", &dom, &AddOptions::new()).unwrap().added, 1);
        for statement in [
            "SELECT id, parent, document, name, path, cn, ac, ps, pss, cd, cs, css, text FROM element ORDER BY id",
            "SELECT * FROM element_attribute ORDER BY element, asord",
            "SELECT element, side, ordinal, byte, target, value FROM remark",
            "SELECT * FROM binding",
            "SELECT rowid FROM content WHERE content MATCH 'oak'",
        ] {
            if source == Source::Store {
                assert_eq!(sql(&built, statement), sql(&read, statement), "seed {seed}: {statement}");
            }
        }
        assert_eq!(xml(&built, "0.xml"), xml(&read, "0.xml"), "seed {seed}");
        let again = read.root("0.xml").unwrap().dom().unwrap();
        assert_eq!(built.add_dom("1.xml", &again, &AddOptions::new()).unwrap().added, 1);
        assert_eq!(
            (again.children.len(), xml(&built, "1.xml")),
            (dom.children.len(), written),
            "seed {seed}"
        );
    }
}

#[test]
fn results_keep_the_state_that_their_query_saw() {
    let index = index_of(&["<r><p>otter</p><p>seal</p></r>"]);
    let (frozen, mut seen) = (index.snapshot().unwrap(), Vec::new());
    for hit in index.by_name("p").unwrap() {
        let mut edits = index.transaction().unwrap();
        edits.set("//p", "heron").unwrap();
        edits.insert("/r", "<p>tern</p>", At::First).unwrap();
        edits.commit().unwrap();
        seen.push(hit.unwrap().text().unwrap());
    }
    assert_eq!(seen, ["otter", "seal"]);
    assert_eq!(texts(&frozen, "//p"), ["otter", "seal"]);
    assert_eq!(texts(&index, "//p"), ["tern", "heron", "heron", "heron"]);

    // Hits kept from many queries share one connection, or these would run out of files.
    let kept: Vec<Hit> = (0..3000).map(|_| index.root("0.xml").unwrap()).collect();
    assert!(kept.iter().all(|hit| hit.name().unwrap() == "r"));
}

fn the_deepest_document_needs_no_deep_stack(source: Source) {
    let written = format!("{}otter{}", "<a>".repeat(5000), "</a>".repeat(5000));
    let index = source.index_of(&[&written]);
    assert!(xml(&index, "0.xml") == written);
    let innermost = match source {
        Source::Store => index.search("otter").unwrap().next().unwrap().hit().clone(),
        Source::Tree => by_name(source, &index, "a[contains-text(., 'otter')]").last().unwrap().unwrap(),
    };
    assert_eq!(
        (innermost.metid().unwrap().unwrap().cd, innermost.ancestors().total().unwrap()),
        (4999, 4999)
    );
    if source == Source::Store {
        assert_eq!(sql(&index, "SELECT length(path) FROM element WHERE cd = 4999"), ["10000"]);
        assert!(index.transaction().unwrap().insert("//a[not(*)]", "<b/>", At::Last).is_err());
        assert_eq!(index.check().unwrap(), [""; 0]);
    }
}

#[test]
fn results_in_memory_do_not_see_later_documents() {
    let index = Source::Tree.index_of(&["<r><p>otter</p></r>"]);
    let earlier = by_name(Source::Tree, &index, "p");
    index.add_xml("1.xml", "<r><p>seal</p></r>").unwrap();
    assert_eq!(earlier.map(|hit| hit.unwrap().text().unwrap()).collect::<Vec<_>>(), ["otter"]);
    assert_eq!(texts(&index, "//p"), ["otter", "seal"]);
}

#[test]
fn memory_refuses_what_needs_a_file_and_can_be_interrupted() {
    let index = Source::Tree.index_of(&["<r>otter</r>"]);
    let refusals = [index.by_name("r").err(), index.search("otter").err(), index.transaction().err()];
    for refusal in refusals {
        assert_has(refusal.unwrap().message(), "needs an index file");
    }
    let stopped = index.with_interrupt(|| true);
    let first_hit = stopped.query("//r").and_then(|value| value.into_hits()?.next().transpose());
    assert_eq!(first_hit.unwrap_err().kind(), ErrorKind::Interrupted);
    assert_eq!(stopped.add("corpus").unwrap_err().kind(), ErrorKind::Interrupted);
}
