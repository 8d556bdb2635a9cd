//! The string values of nodes, and look-ups by value.

use rusqlite::params;

use super::rows::{RemarkCursor, missing, piece};
use super::{IdRange, Item, Kind, Lineage, Name, Node, PathId, Side, Store};
use crate::xml::is_space;
use crate::{Error, Result};

/// The longest attribute value, in characters, that `attribute_by_value` lists.
pub(crate) const INDEXED_VALUE: usize = 100;

#[derive(PartialEq)]
enum Source {
    Leaf,
    Subtree,
    Attribute,
    Text,
    Other,
}

fn source(node: &Node) -> Source {
    match node.kind() {
        Kind::Element if node.span == 0 => Source::Leaf,
        Kind::Element | Kind::Document => Source::Subtree,
        Kind::Attribute => Source::Attribute,
        Kind::Text => Source::Text,
        _ => Source::Other,
    }
}

impl Store {
    /// Gives `visit` each node's place in the list and its string value, in the order of the list.
    /// It is fastest when that is document order.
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
        let (inner, plain): (Vec<Node>, Vec<Node>) =
            nodes.iter().partition(|node| source(node) == Source::Subtree);
        let (mut found, mut start) = (Vec::new(), String::new());
        self.visit_strings(&plain, &mut |index, text| {
            found.extend((text == value).then(|| plain[index]));
            Ok(())
        })?;
        for node in inner {
            // One byte more than the value tells the two apart, however large the subtree.
            start.clear();
            self.subtree_text(node, value.len() + 1, &mut start)?;
            found.extend((start == value).then_some(node));
        }
        found.sort();
        Ok(found)
    }

    fn visit_strings(&self, nodes: &[Node], visit: &mut dyn FnMut(usize, &str) -> Result<()>) -> Result<()> {
        let (mut remarks, mut lineage) = (RemarkCursor::new(self), None);
        let (mut offset, mut buffer) = (0, String::new());
        // Within a run of attributes, each must come at or after the one before.
        let same_run =
            |one: &Node, next: &Node| source(one) == source(next) && (!one.is_attribute() || one <= next);
        for run in nodes.chunk_by(same_run) {
            let id_of = |index: usize| run[index].id;
            match source(&run[0]) {
                Source::Leaf => {
                    self.scan(
                        "SELECT id, text FROM structure WHERE id >= ? ORDER BY id",
                        run.len(),
                        id_of,
                        |index, row| visit(offset + index, row.get_ref(1)?.as_str()?).map(|()| true),
                    )?;
                }
                Source::Attribute => {
                    let sql = "SELECT element, asord, value FROM attribute WHERE element >= ? ORDER BY element, asord";
                    self.scan(sql, run.len(), id_of, |index, row| {
                        if row.get_ref(1)?.as_i64()? != i64::from(run[index].index()) {
                            return Ok(false);
                        }
                        visit(offset + index, row.get_ref(2)?.as_str()?).map(|()| true)
                    })?;
                }
                Source::Text => {
                    let sql = "SELECT id, text, tail FROM structure WHERE id >= ? ORDER BY id";
                    self.scan(sql, run.len(), id_of, |index, row| {
                        let (node, side) = (run[index], run[index].side().unwrap_or(Side::Head));
                        let text = row.get_ref(1 + side as usize)?.as_str()?;
                        let text = piece(text, remarks.at(node.id, side)?, node.index() as usize)?;
                        visit(offset + index, text).map(|()| true)
                    })?;
                }
                Source::Subtree => {
                    for (index, &node) in run.iter().enumerate() {
                        buffer.clear();
                        self.subtree_text(node, usize::MAX, &mut buffer)?;
                        visit(offset + index, &buffer)?;
                    }
                }
                Source::Other => {
                    for (index, &node) in run.iter().enumerate() {
                        if let Some(side) = node.side() {
                            let remark = remarks.at(node.id, side)?.get(node.index() as usize);
                            visit(offset + index, remark.ok_or_else(|| missing(node.id))?.item.value())?;
                        } else {
                            let binding =
                                lineage.get_or_insert_with(Lineage::default).namespace(self, node)?;
                            visit(offset + index, &binding.uri)?;
                        }
                    }
                }
            }
            offset += run.len();
        }
        Ok(())
    }

    /// Appends the string value of an element or document, stopping once it has `enough` bytes.
    pub fn subtree_text(&self, top: Node, enough: usize, value: &mut String) -> Result<()> {
        let sql = "SELECT id, span, text, tail FROM structure WHERE id BETWEEN ? AND ? ORDER BY id";
        let mut statement = self.statement(sql)?;
        let mut rows = statement.query([top.id, top.last()])?;
        // The open elements' last ids, and where their tails start in `tails`.
        let (mut open, mut tails): (Vec<(i64, usize)>, _) = (Vec::new(), String::new());
        while value.len() < enough {
            let row = rows.next()?;
            let id = row.map_or(Ok(i64::MAX), |row| row.get(0))?;
            while let Some((_, start)) = open.pop_if(|(last, _)| *last < id) {
                value.push_str(&tails[start..]);
                tails.truncate(start);
            }
            let Some(row) = row else { break };
            self.count_row()?;
            value.push_str(row.get_ref(2)?.as_str()?);
            if id != top.id {
                open.push((id.saturating_add(row.get(1)?), tails.len()));
                tails.push_str(row.get_ref(3)?.as_str()?);
            }
        }
        Ok(())
    }

    /// The start of a node's value, with each run of white space as one space.
    pub fn excerpt(&self, node: Node, characters: usize) -> Result<String> {
        let mut enough = characters.saturating_mul(8).saturating_add(64);
        loop {
            let mut text = String::new();
            if node.is_container() {
                self.subtree_text(node, enough, &mut text)?
            } else {
                text = self.string(node)?
            }
            let mut spaced = text
                .split(is_space)
                .filter(|word| !word.is_empty())
                .flat_map(|word| std::iter::once(' ').chain(word.chars()))
                .skip(1);
            let excerpt: String = spaced.by_ref().take(characters).collect();
            if spaced.next().is_some() {
                return Ok(excerpt + "…");
            }
            if text.len() < enough || !node.is_container() {
                return Ok(excerpt);
            }
            enough = enough.saturating_mul(8);
        }
    }

    /// The comment or processing instruction that `node` stands for.
    pub fn remark(&self, node: Node) -> Result<Item> {
        let sql = "SELECT element, side, ordinal, byte, line, target, value FROM remark
                   WHERE element = ? AND side = ? AND ordinal = ?";
        let key = params![node.id, node.side() == Some(Side::Tail), node.index()];
        Ok(self.first(sql, key, super::rows::Remark::read)?.ok_or_else(|| missing(node.id))?.item)
    }

    /// A node's name as XPath has it: empty for those with none.
    pub fn name_of(&self, node: Node) -> Result<Name> {
        let written = match node.kind() {
            Kind::Element | Kind::Attribute => return Ok(self.summary.borrow().name(node.path).clone()),
            Kind::Namespace => Lineage::default().namespace(self, node)?.prefix,
            Kind::Instruction => match self.remark(node)? {
                Item::Instruction { target, .. } => target,
                _ => String::new(),
            },
            _ => String::new(),
        };
        Ok(Name { written, uri: String::new() })
    }

    /// The elements in `ids` with an attribute of `path`'s name and this value, in order. `None` if
    /// there are more than `most`, or the index cannot tell.
    pub fn owners_of(
        &self,
        path: PathId,
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<i64>>> {
        if value.chars().count() > INDEXED_VALUE {
            return Ok(None);
        }
        let sql = "SELECT element FROM attribute
                   WHERE name = ? AND value = ? AND length(value) <= 100 AND element BETWEEN ? AND ? ORDER BY element";
        let mut statement = self.statement(sql)?;
        let name = self.summary.borrow().path(path).name;
        let owners = statement.query_map(params![name, value, ids.first, ids.last], |row| row.get(0))?;
        let owners: Vec<i64> = owners.take(most.saturating_add(1)).collect::<rusqlite::Result<_>>()?;
        Ok(Some(owners).filter(|owners| owners.len() <= most))
    }
}
