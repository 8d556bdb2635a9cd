//! What can be worked out from any source of nodes, in the same way for all.

use super::{DocumentId, ElementId, IdRange, Item, Kind, Lineage, Name, Node, NodeSource, Row, missing};
use crate::xml::{Writer, escape_attribute, escape_text, is_space};
use crate::{Error, Result};

impl dyn NodeSource + '_ {
    /// The row of an element that must exist.
    pub fn row(&self, id: ElementId) -> Result<Row> {
        self.first_row(IdRange::one(id))?.ok_or_else(|| missing(id))
    }

    /// The row of a document's root element.
    pub fn root(&self, document: DocumentId) -> Result<Row> {
        self.first_row(document.ids())?.ok_or_else(|| Error::damaged("a document has no root element"))
    }

    /// The last child element of `parent` whose id is at most `limit`.
    pub fn last_child(&self, parent: ElementId, limit: ElementId) -> Result<Option<Row>> {
        let Some(mut row) = self.last_row(IdRange { first: parent.next(), last: limit })? else {
            return Ok(None);
        };
        while row.parent > parent {
            row = self.row(row.parent)?;
        }
        Ok(Some(row))
    }

    /// The same as `visit_strings`, for a visitor with an error type of its own.
    pub fn strings<E: From<Error>>(
        &self,
        nodes: &[Node],
        mut visit: impl FnMut(usize, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut refusal = None;
        let result = self.visit_strings(nodes, &mut |index, text| {
            visit(index, text).map_err(|error| {
                refusal = Some(error);
                Error::interrupted()
            })
        });
        result.map_err(|error| refusal.unwrap_or_else(|| error.into()))
    }

    /// The string value of one node.
    pub fn string(&self, node: Node) -> Result<String> {
        let mut value = String::new();
        self.visit_strings(&[node], &mut |_, text| {
            value.push_str(text);
            Ok(())
        })?;
        Ok(value)
    }

    /// Those of `nodes`, which are in document order, whose string value is `value`.
    pub fn with_value(&self, nodes: &[Node], value: &str) -> Result<Vec<Node>> {
        let (subtrees, leaves): (Vec<Node>, Vec<Node>) =
            nodes.iter().partition(|node| node.is_container() && node.span > 0);
        let mut found = Vec::new();
        self.visit_strings(&leaves, &mut |index, text| {
            if text == value {
                found.push(leaves[index]);
            }
            Ok(())
        })?;
        let mut start = String::new();
        for node in subtrees {
            // One byte more than the value tells the two apart, however large the subtree.
            start.clear();
            self.subtree_text(node, value.len() + 1, &mut start)?;
            if start == value {
                found.push(node);
            }
        }
        found.sort();
        Ok(found)
    }

    /// The start of a node's value, with each run of white space as one space. It ends in `…` if the
    /// value has more than `characters`.
    pub fn excerpt(&self, node: Node, characters: usize) -> Result<String> {
        // Indentation and wide characters make the bytes outnumber the characters that are shown.
        const GROWTH: usize = 8;
        const LEAST_BYTES: usize = 64;
        let mut enough = characters.saturating_mul(GROWTH).saturating_add(LEAST_BYTES);
        loop {
            let mut text = String::new();
            if node.is_container() {
                self.subtree_text(node, enough, &mut text)?;
            } else {
                text = self.string(node)?;
            }
            let words = text.split(is_space).filter(|word| !word.is_empty());
            let mut spaced = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
            let excerpt: String = spaced.by_ref().take(characters).collect();
            if spaced.next().is_some() {
                return Ok(excerpt + "…");
            }
            if text.len() < enough || !node.is_container() {
                return Ok(excerpt);
            }
            enough = enough.saturating_mul(GROWTH);
        }
    }

    /// A node's name as XPath has it. It is empty for the kinds of node that have none.
    pub fn name_of(&self, node: Node) -> Result<Name> {
        let written = match node.kind() {
            Kind::Element | Kind::Attribute => return Ok(self.summary().name(node.path).clone()),
            Kind::Namespace => Lineage::default().namespace(self, node)?.prefix,
            Kind::Instruction => match self.remark(node)? {
                Item::Instruction { target, .. } => target,
                Item::Text(_) | Item::Comment { .. } => String::new(),
            },
            Kind::Document | Kind::Text | Kind::Comment => String::new(),
        };
        Ok(Name { written, uri: String::new() })
    }

    /// Any node as XML, with the namespace declarations that it inherits.
    pub fn xml(&self, node: Node, lineage: &mut Lineage) -> Result<String> {
        let as_attribute = |name: &str| Ok(format!("{name}=\"{}\"", escape_attribute(&self.string(node)?)));
        let mut writer = match node.kind() {
            Kind::Attribute => return as_attribute(&self.name_of(node)?.written),
            Kind::Namespace => {
                let name = format!("xmlns:{}", self.name_of(node)?.written);
                return as_attribute(name.trim_end_matches(':'));
            }
            Kind::Text => return Ok(escape_text(&self.string(node)?).into_owned()),
            Kind::Document => Writer::document(Vec::new()),
            Kind::Element => Writer::fragment(Vec::new(), lineage.inherited(self, node.id)?),
            Kind::Comment | Kind::Instruction => Writer::fragment(Vec::new(), Vec::new()),
        };
        if node.is_container() {
            self.walk(node, &mut writer)?;
        } else {
            self.remark(node)?.emit(&mut writer)?;
        }
        String::from_utf8(writer.finish()?).map_err(Error::damaged)
    }
}
