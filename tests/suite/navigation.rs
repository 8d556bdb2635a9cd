//! Moving from a hit, the five look-ups, the DOM, and snapshots.

use fastrand::Rng;
use metid::{AddOptions, At, Hit, Hits, Index, xmltree};

use crate::harness::{index_of, paths, sql, texts, xml};
use crate::model::{Node, elements, upward};

#[test]
fn navigation_agrees_with_a_plain_tree() {
    let root = Node::random_root(&mut Rng::with_seed(11), 12, 3);
    let (all, index) = (elements(&root), index_of(&["<first/>", &root.xml(), "<last/>"]));
    let path = |hit: Option<Hit>| hit.map(|hit| hit.path().unwrap());
    for (at, hit) in index.matching("1.xml").unwrap().by_name("*").unwrap().map(Result::unwrap).enumerate() {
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

#[test]
fn the_five_look_ups_answer_the_three_kinds_of_question() {
    let index = index_of(&[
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
    assert_eq!(titles(index.by_attribute("year", "1998").unwrap(), "bib"), ["Knots"]);
    assert_eq!(index.by_name("title").unwrap().total().unwrap(), 2);
}

#[test]
fn every_construct_comes_back() {
    let source = "<!--a-->\n<!DOCTYPE r [<!ENTITY e \"é\">]>\n<?go on?>\n<r xmlns=\"urn:d\" xmlns:p=\"urn:p\" p:k=\"a&#10;&quot;\">\
        x<!--b-->&e;<p:c xmlns=\"\"><d/></p:c>&#13;<?stop?><![CDATA[<]]></r>\n<!--z-->";
    let index = index_of(&[source]);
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
    assert_eq!(canonical(&stored), canonical(source));
    assert!(stored.starts_with("<!--a-->\n<!DOCTYPE r [<!ENTITY e \"é\">]>\n<?go on?>\n<r "));
    let inner = index.by_name("d").unwrap().next().unwrap().unwrap();
    assert_eq!(inner.xml().unwrap(), "<d xmlns:p=\"urn:p\"/>");
}

#[test]
fn a_dom_gives_the_same_rows_as_the_reader() {
    for seed in 0..8 {
        // xmltree drops blank text and the prefixes of attributes, and trims instructions.
        let source = Node::random_root(&mut Rng::with_seed(seed), 10, 3)
            .xml()
            .replace(" p:m=", " m=")
            .replace("\n  ", "fir")
            .replace("> <", ">yew<")
            .replace(">  <", ">yew<");
        let (read, built) = (index_of(&[&source]), Index::temporary().unwrap());
        let dom = xmltree::Element::parse(source.as_bytes()).unwrap();
        assert_eq!(built.add_dom("0.xml", &dom, &AddOptions::new()).unwrap().added, 1);
        for statement in [
            "SELECT id, parent, document, name, path, cn, ac, ps, pss, cd, cs, css, text FROM element ORDER BY id",
            "SELECT * FROM element_attribute ORDER BY element, asord",
            "SELECT element, side, ordinal, byte, target, value FROM remark",
            "SELECT * FROM binding",
            "SELECT rowid FROM content WHERE content MATCH 'oak'",
        ] {
            assert_eq!(sql(&built, statement), sql(&read, statement), "seed {seed}: {statement}");
        }
        let again = read.root("0.xml").unwrap().dom().unwrap();
        assert_eq!(built.add_dom("1.xml", &again, &AddOptions::new()).unwrap().added, 1);
        assert_eq!((again.children.len(), xml(&built, "1.xml")), (dom.children.len(), source), "seed {seed}");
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

#[test]
fn the_deepest_document_needs_no_deep_stack() {
    let source = format!("{}otter{}", "<a>".repeat(5000), "</a>".repeat(5000));
    let index = index_of(&[&source]);
    assert!(xml(&index, "0.xml") == source);
    let found = index.search("otter").unwrap().next().unwrap();
    assert_eq!(
        (found.hit().metid().unwrap().unwrap().cd, found.hit().ancestors().total().unwrap()),
        (4999, 4999)
    );
    assert_eq!(sql(&index, "SELECT length(path) FROM element WHERE cd = 4999"), ["10000"]);
    assert!(index.transaction().unwrap().insert("//a[not(*)]", "<b/>", At::Last).is_err());
    assert_eq!(index.check().unwrap(), [""; 0]);
}
