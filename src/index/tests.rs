//! Every method of `NodeSource` gives the same on the tree as on the store.
//!
//! Each source is made to tell all that it knows, as a list of lines, and the two lists are compared.
//! The sources space their ids differently, so a line names an element by its place in document order.

use std::collections::BTreeSet;
use std::fmt::Debug;

use fastrand::Rng;

use super::Index;
use crate::node::{
    BLOCK_ENTRIES, ElementId, Groups, IdRange, Kind, Lineage, Node, NodeSource, PathId, QueryWord, Row, Side,
    WordPattern,
};
use crate::text::{Language, stems, tokens};
use crate::xml::{Doctype, Sink, StartTag, StoredAt};
use crate::{AddOptions, Result};

/// What one source has told so far.
struct Account<'a> {
    source: &'a dyn NodeSource,
    /// Its documents and elements, in document order.
    containers: Vec<Node>,
    lines: Vec<String>,
}

impl<'a> Account<'a> {
    fn of(source: &'a dyn NodeSource) -> Result<Vec<String>> {
        let summary = source.summary();
        let element_paths = summary.paths().filter(|(_, path)| !path.attribute).map(|(id, _)| id);
        let mut containers = Vec::new();
        for path in element_paths.chain([PathId::DOCUMENT]) {
            Groups::new(source).collect(path, &[IdRange::ALL], &mut containers)?;
        }
        containers.sort();
        let mut account = Self { source, containers, lines: Vec::new() };
        account.tell_documents()?;
        account.tell_rows()?;
        account.tell_subtrees()?;
        let mut nodes = account.tell_groups()?;
        account.tell_look_ups(&nodes)?;
        nodes.extend(account.tell_items()?);
        let words = account.tell_strings(nodes)?;
        account.tell_vocabulary(&words)?;
        Ok(account.lines)
    }

    fn tell(&mut self, method: &str, answer: impl Debug) {
        self.lines.push(format!("{method}: {answer:?}"));
    }

    /// The place in document order of a document or element, which must exist.
    fn place(&self, id: ElementId) -> usize {
        self.containers.binary_search_by_key(&id, |node| node.id).unwrap()
    }

    fn node_text(&self, node: Node) -> String {
        let last = if node.id.is_document() { node.id } else { node.last() };
        let path = self.source.summary().label(node.path);
        let part = (node.kind(), node.side(), node.index());
        format!("{}..={} {part:?} on {path}", self.place(node.id), self.place(last))
    }

    fn row_text(&self, row: Row) -> String {
        let Row { node, parent, metid, line, mixed } = row;
        format!("{} in {} {metid} line {line} {mixed}", self.node_text(node), self.place(parent))
    }

    fn tell_documents(&mut self) -> Result<()> {
        let source = self.source;
        let mut documents = Vec::new();
        source.each_name(&mut |id, name, collection| {
            documents.push((id, name.to_owned(), collection.map(str::to_owned)));
        })?;
        for (id, name, collection) in documents {
            self.tell("each_name", (self.place(id.node_id()), &name, collection));
            self.tell("document_name", source.document_name(id)?);
            self.tell("document_language", source.document_language(id)?);
            self.tell("id_attributes", source.id_attributes(id)?);
            assert_eq!(source.document_id(&name)?, Some(id));
        }
        assert_eq!(source.document_id("no such name")?, None);
        Ok(())
    }

    fn tell_rows(&mut self) -> Result<()> {
        let source = self.source;
        let mut ranges = vec![IdRange::ALL, IdRange::EMPTY];
        for node in self.containers.clone() {
            let before = IdRange { last: node.id.previous(), ..IdRange::ALL };
            let after = IdRange { first: node.last().next(), ..IdRange::ALL };
            ranges.extend([IdRange::one(node.id), node.ids(), node.descendant_ids(), before, after]);
            self.tell("attributes", source.attributes(node.id)?);
            self.tell("bindings", source.bindings(node.id)?);
        }
        for ids in ranges {
            self.tell("first_row", source.first_row(ids)?.map(|row| self.row_text(row)));
            self.tell("last_row", source.last_row(ids)?.map(|row| self.row_text(row)));
        }
        let elements: Vec<ElementId> =
            self.containers.iter().map(|node| node.id).filter(|id| !id.is_document()).collect();
        let rows_read = source.rows_read();
        for row in source.rows(&elements)? {
            self.tell("rows", self.row_text(row));
        }
        self.tell("rows_read", source.rows_read() - rows_read);
        Ok(())
    }

    fn tell_subtrees(&mut self) -> Result<()> {
        for node in self.containers.clone() {
            let mut whole = String::from("before ");
            self.source.subtree_text(node, usize::MAX, &mut whole)?;
            let enough = whole.len() / 2;
            let mut start = String::from("before ");
            self.source.subtree_text(node, enough, &mut start)?;
            assert!(start.len() >= enough && whole.starts_with(&start));
            self.tell("subtree_text", whole);
            self.source.walk(node, self)?;
        }
        Ok(())
    }

    /// Returns the nodes of all groups.
    fn tell_groups(&mut self) -> Result<Vec<Node>> {
        let source = self.source;
        let summary = source.summary();
        let mut all = Vec::new();
        for path in summary.paths().map(|(id, _)| id).chain([PathId::DOCUMENT]) {
            let children: Vec<String> =
                summary.path(path).children.iter().map(|&id| summary.label(id)).collect();
            self.tell(
                "summary",
                (summary.label(path), summary.name(path), summary.path(path).count, children),
            );
            // A source may cut its blocks where it likes.
            for &start in source.group_blocks(path)?.iter() {
                let block = source.group_block(path, start)?;
                assert!(block[0].id == start.first && block.len() <= BLOCK_ENTRIES);
            }
            Groups::new(source).collect(path, &[IdRange::ALL], &mut all)?;
        }
        for &node in &all {
            self.tell("group_block", self.node_text(node));
        }
        Ok(all)
    }

    /// Looks up the values of some of `nodes`. Where a source declines, its nodes are read instead.
    fn tell_look_ups(&mut self, nodes: &[Node]) -> Result<()> {
        const LOOK_UPS: usize = 24;
        let source = self.source;
        let summary = source.summary();
        let leaves: Vec<Node> = nodes.iter().copied().filter(|node| node.span == 0).collect();
        for &sample in leaves.iter().step_by(leaves.len().div_ceil(LOOK_UPS)) {
            let value = source.string(sample)?;
            let name = summary.path(sample.path).name;
            let is_alike = |node: &Node| node.kind() == sample.kind() && summary.path(node.path).name == name;
            let mut alike: Vec<Node> = leaves.iter().copied().filter(is_alike).collect();
            alike.sort();
            let listed = if sample.is_attribute() {
                source.attribute_owners(name, &value, IdRange::ALL, usize::MAX)?
            } else {
                source.value_candidates(&value, IdRange::ALL, usize::MAX)?
            };
            alike.retain(|node| listed.as_ref().is_none_or(|ids| ids.binary_search(&node.id).is_ok()));
            let found: Vec<usize> =
                source.with_value(&alike, &value)?.iter().map(|node| self.place(node.id)).collect();
            self.tell("attribute_owners or value_candidates", (value, found));
        }
        Ok(())
    }

    /// Returns the texts, comments and processing instructions.
    fn tell_items(&mut self) -> Result<Vec<Node>> {
        let elements: Vec<Node> =
            self.containers.iter().copied().filter(|node| !node.id.is_document()).collect();
        let mut items = Vec::new();
        for texts in [false, true] {
            items.clear();
            self.source.item_nodes(&self.containers, Side::Head, texts, &mut items)?;
            self.source.item_nodes(&elements, Side::Tail, texts, &mut items)?;
            for &item in &items {
                self.tell("item_nodes", self.node_text(item));
                if item.kind() != Kind::Text {
                    self.tell("remark", self.source.remark(item)?);
                }
            }
        }
        Ok(items)
    }

    /// Tells the values of `nodes` and of the namespace nodes. Returns the words that are in them.
    fn tell_strings(&mut self, mut nodes: Vec<Node>) -> Result<BTreeSet<String>> {
        let source = self.source;
        let mut lineage = Lineage::default();
        for &element in self.containers.iter().filter(|node| !node.id.is_document()) {
            let count = lineage.namespaces(source, element.id)?.len() as u32;
            nodes.extend((0..count).map(|index| Node::namespace(element, index)));
        }
        nodes.sort();
        let backwards: Vec<Node> = nodes.iter().rev().step_by(7).copied().collect();
        let mut words = BTreeSet::new();
        source.visit_strings(&[nodes, backwards].concat(), &mut |place, text| {
            self.tell("visit_strings", (place, text));
            words.extend(tokens(text).map(|token| text[token.start..token.end].to_owned()));
            Ok(())
        })?;
        Ok(words)
    }

    fn tell_vocabulary(&mut self, words: &BTreeSet<String>) -> Result<()> {
        let source = self.source;
        let languages = source.languages()?;
        self.tell("languages", &languages);
        for word in words {
            for &language in languages.iter().chain([&Language::NONE]) {
                let stemmed = stems(word, language);
                let (form, term) = (stemmed.form, stemmed.term);
                self.tell("terms_spelled", (&form, source.terms_spelled(&form)?));
                self.tell("has_term", (&term, source.has_term(&term)?));
            }
        }
        // The store looks a word up, while the tree declines and is read instead.
        const WORDS_LOOKED_UP: usize = 8;
        for word in words.iter().step_by(words.len().div_ceil(WORDS_LOOKED_UP)) {
            let pattern = WordPattern::Terms(source.terms_for(word, &languages)?);
            let phrases = [vec![QueryWord { pattern, test: None, unspaced: false, gap: false }]];
            let holders = match source.phrase_holders(&phrases)? {
                Some(holders) => holders,
                None => source.phrase_holders_by_reading(&[&phrases])?.concat(),
            };
            let places: BTreeSet<usize> = holders.into_iter().map(|id| self.place(id)).collect();
            self.tell("phrase_holders", (word, places));
        }
        Ok(())
    }
}

impl Sink for Account<'_> {
    fn identify(&mut self, StoredAt { id, .. }: StoredAt) {
        self.tell("walk: identify", self.place(ElementId::from_number(id)));
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.tell("walk: start", tag);
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.tell("walk: end", ());
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.tell("walk: text", text);
        Ok(())
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.tell("walk: comment", (text, line));
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.tell("walk: instruction", (target, data, line));
        Ok(())
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.tell("walk: doctype", doctype);
        Ok(())
    }
}

/// Fills an index of each kind by `load`, and compares all that they tell.
fn assert_agreement(case: &str, load: impl Fn(&Index)) {
    let [store, tree] = [Index::temporary().unwrap(), Index::in_memory()].map(|index| {
        load(&index);
        index.source().unwrap().with(|source| Account::of(source)).unwrap()
    });
    for (expected, found) in store.iter().zip(&tree) {
        assert_eq!(found, expected, "{case}: the tree is on the left");
    }
    assert_eq!(tree.len(), store.len(), "{case}");
    assert!(store.len() > 1000, "{case}: only {} answers were compared", store.len());
}

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn random_remarks(rng: &mut Rng) -> String {
    (0..rng.usize(..3)).map(|_| pick(rng, &["<!--note-->", "<!---->", "<?go on?>", "<?stop?>\n"])).collect()
}

fn random_element(rng: &mut Rng, depth: usize) -> String {
    // The same name comes in several namespaces, and one of those makes `p` an office paragraph.
    const NAMES: [&str; 4] = ["a", "b", "p", "q:a"];
    const TAG_PARTS: [&[&str]; 5] = [
        &[" k='oaks'", " k=''", "\n k='é &amp; 12'"],
        &[" q:k='ash'", " break='no'"],
        &[" xml:lang='fr'", " xml:lang='de'", " xml:lang=''"],
        &[" xmlns='urn:d'", " xmlns=''", " xmlns='urn:oasis:names:tc:opendocument:xmlns:text:1.0'"],
        &[" xmlns:q='urn:other'"],
    ];
    const TEXTS: [&str; 10] =
        ["lan", "terns", " ", "\n  ", "\n", "chantées ", "Häuser", "北京", "<![CDATA[<1]]>", "&#233;té"];
    let name = pick(rng, &NAMES);
    let mut xml = format!("<{name}");
    for choices in TAG_PARTS {
        if rng.u8(..5) == 0 {
            xml += pick(rng, choices);
        }
    }
    xml += ">";
    for _ in 0..rng.usize(..6) {
        match rng.u8(..6) {
            0..3 if depth > 0 => xml += &random_element(rng, depth - 1),
            0..5 => xml += pick(rng, &TEXTS),
            _ => xml += &random_remarks(rng),
        }
    }
    format!("{xml}</{name}>")
}

fn random_document(rng: &mut Rng, children: usize, depth: usize) -> String {
    let mut xml = random_remarks(rng);
    xml += pick(rng, &["", "<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED> <!ATTLIST b d CDATA 'given'>]>"]);
    xml += &random_remarks(rng);
    xml += "<r xmlns:q='urn:q'>";
    for _ in 0..children {
        xml += &random_element(rng, depth);
    }
    xml += "</r>";
    xml + &random_remarks(rng)
}

#[test]
fn the_sources_agree_on_random_documents() {
    for seed in 0..12 {
        assert_agreement(&format!("seed {seed}"), |index| {
            let mut rng = Rng::with_seed(seed);
            let french = AddOptions::new().language("fr").collection("some");
            for (number, options) in [AddOptions::new(), french, AddOptions::new()].iter().enumerate() {
                // The first case has groups of several blocks.
                let xml = if seed == 0 {
                    random_document(&mut rng, 1000, 0)
                } else {
                    random_document(&mut rng, 5, 3)
                };
                let name = format!("{number}.xml");
                let cut_short = &xml.as_bytes()[..xml.rfind("</r>").unwrap()];
                assert_eq!(index.add_reader(&name, cut_short, options).unwrap().errors.len(), 1);
                assert_eq!(index.add_reader(&name, xml.as_bytes(), options).unwrap().added, 1);
            }
        });
    }
}

#[test]
fn the_sources_agree_on_the_corpus() {
    assert_agreement("the corpus", |index| assert!(index.add("corpus").unwrap().added > 10));
}
