//! Edits against a plain tree, and against a fresh index of the result.

use fastrand::Rng;
use metid::{At, ErrorKind, Index, Transaction};

use crate::harness::{assert_has, index_of, sql, texts, value, xml};
use crate::model::{ATTRIBUTES, NAMES, Node, TEXTS, merge_texts, pick};

#[derive(Clone, Debug)]
enum Edit {
    Insert(Vec<Node>, At),
    Delete,
    Replace(Vec<Node>),
    Set(&'static str),
    Rename(&'static str),
    SetAttribute(&'static str, &'static str),
    DeleteAttribute(&'static str),
}

/// Every node below the root, as its position among all its siblings at each level.
fn addresses(node: &Node, address: &[usize], all: &mut Vec<(Vec<usize>, bool)>) {
    for (at, child) in node.children().iter().enumerate() {
        let address = [address, &[at]].concat();
        all.push((address.clone(), child.name().is_some()));
        addresses(child, &address, all);
    }
}

/// What takes the place of `node`.
fn edited(mut node: Node, address: &[usize], targets: &[Vec<usize>], edit: &Edit) -> Vec<Node> {
    let is_target = targets.iter().any(|target| target == address);
    if let Node::Element { name, attributes, children } = &mut node {
        let own = std::mem::take(children).into_iter().enumerate();
        *children =
            own.flat_map(|(at, child)| edited(child, &[address, &[at]].concat(), targets, edit)).collect();
        match edit {
            _ if !is_target => {}
            Edit::Insert(nodes, At::First) => _ = children.splice(..0, nodes.clone()),
            Edit::Insert(nodes, At::Last) => children.extend(nodes.clone()),
            Edit::Set(text) => *children = vec![Node::Text((*text).into())],
            Edit::Rename(new) => *name = (*new).into(),
            Edit::DeleteAttribute(name) => attributes.retain(|(own, _)| own != name),
            Edit::SetAttribute(name, value) => match attributes.iter_mut().find(|(own, _)| own == name) {
                Some(attribute) => attribute.1 = (*value).into(),
                None => attributes.push(((*name).into(), (*value).into())),
            },
            _ => {}
        }
        merge_texts(children);
    }
    match (edit, &mut node) {
        _ if !is_target => {}
        (Edit::Delete, _) => return Vec::new(),
        (Edit::Replace(nodes), _) => return nodes.clone(),
        (Edit::Insert(nodes, At::Before), _) => return [nodes.clone(), vec![node]].concat(),
        (Edit::Insert(nodes, At::After), _) => return [vec![node], nodes.clone()].concat(),
        (Edit::Set(new), Node::Text(text) | Node::Comment(text) | Node::Instruction(_, text)) => {
            *text = (*new).into()
        }
        _ => {}
    }
    vec![node]
}

fn random_edit(rng: &mut Rng, root: &mut Node, edits: &mut Transaction) -> String {
    let mut all = Vec::new();
    addresses(root, &[], &mut all);
    let edit = match rng.u8(if all.len() < 40 {
        0..4
    } else if all.len() > 400 {
        3..14
    } else {
        0..12
    }) {
        0..4 => Edit::Insert(
            Node::random_content(rng, 1),
            pick(rng, &[At::First, At::Last, At::Before, At::After]),
        ),
        4 => Edit::Replace(Node::random_content(rng, 1)),
        5 | 6 => Edit::Set(pick(rng, &TEXTS[6..12])),
        7 => Edit::Rename(pick(rng, &NAMES)),
        8 => Edit::SetAttribute(pick(rng, &ATTRIBUTES), pick(rng, &TEXTS[..12])),
        9 => Edit::SetAttribute("xml:lang", pick(rng, &["fr", "de", "ja", ""])),
        10 => Edit::DeleteAttribute(pick(rng, &["k", "p:m", "xml:lang"])),
        _ => Edit::Delete,
    };
    let any_kind = matches!(
        edit,
        Edit::Delete | Edit::Replace(_) | Edit::Set(_) | Edit::Insert(_, At::Before | At::After)
    );
    all.retain(|(_, is_element)| *is_element || any_kind);
    if matches!(edit, Edit::Insert(_, At::First | At::Last) | Edit::SetAttribute(..)) {
        all.push((Vec::new(), true));
    }
    if all.is_empty() {
        return String::new();
    }
    // Neighbours, so that one target often touches or holds another.
    let first = rng.usize(..all.len());
    let count = pick(rng, &[1, 1, 2, 4]);
    let targets: Vec<Vec<usize>> =
        (0..count).map(|_| all[(first + rng.usize(..5)) % all.len()].0.clone()).collect();
    let path = |address: &Vec<usize>| {
        address.iter().fold("/r".to_owned(), |path, at| format!("{path}/node()[{}]", at + 1))
    };
    let xpath = format!("({})", targets.iter().map(path).collect::<Vec<_>>().join(" | "));
    let fragment = |nodes: &[Node]| nodes.iter().map(Node::xml).collect::<String>();
    let changed = match &edit {
        Edit::Insert(nodes, at) => edits.insert(&xpath, &fragment(nodes), *at),
        Edit::Delete => edits.delete(&xpath),
        Edit::Replace(nodes) => edits.replace(&xpath, &fragment(nodes)),
        Edit::Set(text) => edits.set(&xpath, text),
        Edit::Rename(name) => edits.rename(&xpath, name),
        Edit::SetAttribute(name, value) => edits.set_attribute(&xpath, name, value),
        Edit::DeleteAttribute(name) => edits.delete(&format!("{xpath}/@{name}")),
    };
    let description = format!("{edit:?} on {xpath}");
    let changed = changed.unwrap_or_else(|error| panic!("{description}: {error}"));
    assert!(
        matches!(edit, Edit::DeleteAttribute(_))
            || changed as usize == targets.iter().collect::<std::collections::BTreeSet<_>>().len()
    );
    *root = edited(root.clone(), &[], &targets, &edit).remove(0);
    description
}

/// Everything that a user can see of an index, other than ids and lines.
fn visible(index: &Index) -> Vec<String> {
    let place = |hit: &metid::Hit| {
        format!("{} {} {:?}", hit.document().unwrap(), hit.path().unwrap(), hit.metid().unwrap())
    };
    let mut lines: Vec<String> =
        index.paths().unwrap().iter().map(|line| format!("{} {}", line.path, line.count)).collect();
    lines.sort();
    lines.extend(index.documents().unwrap().map(|document| document.unwrap().elements.to_string()));
    for query in
        ["//node()", "//*[. = 'oak']", "//*[@k = '2']", "//a[b][last()]", "//*[contains-text(., 'elm')]"]
    {
        lines.extend(index.query(query).unwrap().into_hits().unwrap().map(|hit| place(&hit.unwrap())));
    }
    for words in ["oak", "elms ash", "lantern", "\"oak ash\"", "el*", "北京"] {
        lines.extend(
            index
                .search(words)
                .unwrap()
                .map(|found| format!("{} {} {}", place(found.hit()), found.distance(), found.relevance())),
        );
    }
    lines
}

fn for_sql_readers(index: &Index) -> [Vec<String>; 4] {
    [
        "SELECT document, name, path, cn, ac, ps, pss, cd, cs, css, text FROM element ORDER BY id",
        "SELECT asord, name, namespace, value FROM element_attribute ORDER BY element, asord",
        "SELECT path, cs FROM element WHERE id IN (SELECT rowid FROM content WHERE content MATCH 'oak OR lantern') ORDER BY id",
        "SELECT * FROM word UNION ALL SELECT name, count, 0 FROM language UNION ALL SELECT written, uri, 0 FROM name ORDER BY 1, 2",
    ]
    .map(|statement| sql(index, statement))
}

#[test]
fn random_edits_agree_with_a_plain_tree() {
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let mut root = Node::random_root(&mut rng, 4, 2);
        let documents = |root: &Node| index_of(&["<a>oak</a>", &root.xml(), "<r><b k='2'>ash</b></r>"]);
        let index = documents(&root);
        for round in 0..20 {
            let mut edits = index.matching("1.xml").unwrap().transaction().unwrap();
            for _ in 0..rng.usize(1..25) {
                let edit = random_edit(&mut rng, &mut root, &mut edits);
                // Looking makes the transaction catch up, so it must not happen every time.
                if rng.u8(..8) == 0 {
                    assert_eq!(xml(&edits, "1.xml"), root.xml(), "seed {seed}, round {round}: {edit}");
                }
            }
            let fresh = documents(&root);
            if round % 4 == 0 {
                assert_eq!(
                    visible(&edits),
                    visible(&fresh.matching("1.xml").unwrap()),
                    "seed {seed}, round {round}"
                );
            }
            edits.commit().unwrap();
            assert_eq!(xml(&index, "1.xml"), root.xml(), "seed {seed}, round {round}");
            assert_eq!(index.check().unwrap(), [""; 0], "seed {seed}, round {round}");
            assert_eq!(visible(&index), visible(&fresh), "seed {seed}, round {round}");
            assert_eq!(for_sql_readers(&index), for_sql_readers(&fresh), "seed {seed}, round {round}");
        }
        index.compact().unwrap();
        let ids = "SELECT id, parent FROM element ORDER BY id";
        assert_eq!(sql(&index, ids), sql(&documents(&root), ids));
        assert_eq!(visible(&index), visible(&documents(&root)));
    }
}

#[test]
fn ten_thousand_insertions_at_one_spot_renumber_only_a_neighbourhood() {
    let filler = "<f k='1'>fir</f>".repeat(30_000);
    let index =
        index_of(&[&format!("<r><before>{filler}</before><spot><mark/></spot><after>{filler}</after></r>")]);
    let far = "SELECT min(id), max(id) FROM element WHERE name = 'f'";
    let (ids, mut edits) = (sql(&index, far), index.transaction().unwrap());
    for number in 0..10_000 {
        let at = if number % 3 == 0 { At::After } else { At::Before };
        assert_eq!(edits.insert("/r/spot/mark", &format!("<n>w{number}</n>"), at).unwrap(), 1);
    }
    edits.commit().unwrap();
    let order = (0..10_000).filter(|n| n % 3 != 0).chain((0..10_000).rev().filter(|n| n % 3 == 0));
    assert!(texts(&index, "//n").into_iter().eq(order.map(|number| format!("w{number}"))));
    assert_eq!(index.search("w9998").unwrap().next().unwrap().hit().path().unwrap(), "/r[1]/spot[1]/n[6666]");
    assert_eq!(sql(&index, far), ids);
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
fn fragments_take_the_namespaces_in_scope() {
    let index = index_of(&["<r xmlns='urn:d'><a xmlns:p='urn:1'/><a xmlns:p='urn:2'/></r>"]);
    let mut edits = index.transaction().unwrap();
    assert_eq!(edits.insert("//a", "<p:b/><c/>", At::Last).unwrap(), 2);
    edits.set_attribute("//c", "p:k", "v").unwrap();
    let uris = edits
        .table("//a/* | //@*", [("uri", "namespace-uri()")])
        .unwrap()
        .map(|row| row.unwrap()[0].joined(""));
    assert_eq!(uris.collect::<Vec<_>>(), ["urn:1", "urn:d", "urn:1", "urn:2", "urn:d", "urn:2"]);
}

#[test]
fn the_root_can_be_replaced_and_have_remarks_beside_it() {
    let index = index_of(&["<!--a--><r><b>oak</b></r><!--z-->"]);
    let mut edits = index.transaction().unwrap();
    edits.insert("/r", " <?go on?> ", At::Before).unwrap();
    edits.insert("/", "<!--end-->", At::Last).unwrap();
    edits.replace("/r", "<s k='1'>ash<t/></s><!--y-->").unwrap();
    edits.delete("/comment()[1]").unwrap();
    edits.rename("/processing-instruction() | //@k | //t", "u").unwrap();
    edits.commit().unwrap();
    assert_eq!(xml(&index, "0.xml"), "<?u on?>\n<s u=\"1\">ash<u/></s>\n<!--y-->\n<!--z-->\n<!--end-->");
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
fn a_refused_edit_changes_nothing() {
    let source = "<r><a k=\"1\">x</a><a k=\"2\" n=\"3\"><!--c--><?go on?></a></r>";
    let index = index_of(&[source]);
    let mut e = index.transaction().unwrap();
    for (refused, cause) in [
        (e.insert("//a", "<b>", At::Last), "the fragment:1:"),
        (e.insert("//a", "<q:b/>", At::Last), "q"),
        (e.insert("/r", "<b/>", At::After), "one root"),
        (e.insert("/r", "text", At::Before), "outside the root"),
        (e.insert("//@k", "<b/>", At::Before), "an attribute cannot"),
        (e.replace("/r", "<!--c-->"), "one root"),
        (e.delete("//*"), "root element cannot be deleted"),
        (e.rename("//a", "1a"), "not a legal XML name"),
        (e.rename("//@k", "n"), "two attributes"),
        (e.rename("//@*", "z"), "two attributes"),
        (e.rename("//processing-instruction()", "xml"), "not a name"),
        (e.set("//a", "\u{1}"), "U+0001"),
        (e.set("//text() | //comment()", "a--b"), "`--`"),
        (e.set("//processing-instruction()", "?>"), "`?>`"),
        (e.set_attribute("//a", "xmlns", "urn:x"), "not an attribute"),
        (e.set_attribute("//a", "q:k", "1"), "not declared"),
        (e.delete("count(//a)"), "nodes are needed"),
    ] {
        assert_has(&refused.unwrap_err().to_string(), cause);
    }
    e.commit().unwrap();
    assert_eq!(xml(&index, "0.xml"), source);
    assert!(!index.documents().unwrap().next().unwrap().unwrap().edited);
}

#[test]
fn a_transaction_is_all_or_nothing_and_readers_do_not_wait() {
    let index = index_of(&["<r><p>otter</p></r>"]);
    let mut edits = index.transaction().unwrap();
    let early = edits.root("0.xml").unwrap();
    edits.insert("/r", "<q>heron</q>", At::First).unwrap();
    assert_eq!((value(&edits, "/r"), value(&index, "/r")), ("heronotter".into(), "otter".into()));
    assert_eq!(early.text().unwrap_err().kind(), ErrorKind::Edit);
    assert_eq!(edits.add_xml("b.xml", "<r/>").unwrap_err().kind(), ErrorKind::Edit);
    drop(edits);
    assert_eq!((value(&index, "count(//q)"), index.search("heron").unwrap().len()), ("0".into(), 0));
    assert_eq!(index.add_xml("b.xml", "<r><s/></r>").unwrap().added, 1);
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
fn an_element_with_megabytes_of_its_own_words_can_be_changed() {
    let text: String = (0..250_000).map(|number| format!("w{} ", number % 1000)).collect();
    let index = index_of(&[&format!("<r>{text}<b>oak</b> last</r>")]);
    let mut edits = index.transaction().unwrap();
    edits.set("/r/text()[2]", " final").unwrap();
    edits.commit().unwrap();
    assert_eq!(
        ["last", "final", "\"w999 oak final\""].map(|words| index.search(words).unwrap().len()),
        [0, 1, 1]
    );
    assert_eq!(index.check().unwrap(), [""; 0]);
    assert_eq!(
        (index.remove(["0.xml"]).unwrap(), index.check().unwrap().len(), index.search("w1").unwrap().len()),
        (1, 0, 0)
    );
}
