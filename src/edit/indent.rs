//! The white space that keeps an indented document indented when nodes come and go.

use foldhash::HashMap;

use super::At;
use super::apply::items_before;
use crate::Result;
use crate::node::{DocumentId, ElementId, IdRange, Item, Lineage, Node, Row, Side};
use crate::store::Store;
use crate::xml::is_space;

/// One level, where nothing nearby shows how wide that is.
const USUAL_LEVEL: &str = "  ";

/// How a fragment is laid out.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Layout {
    /// What the lines of its outermost nodes start with.
    pub indentation: String,
    pub before: String,
    pub after: String,
    /// Set if it goes just before a line break, rather than just beside its target.
    pub line_break: Option<LineBreak>,
}

impl Layout {
    /// With no white space at its ends.
    fn bare(indentation: String) -> Self {
        Self { indentation, before: String::new(), after: String::new(), line_break: None }
    }

    /// Starting on a new line, after all else that is on the line before.
    fn on_new_line(indentation: String, line_break: LineBreak) -> Self {
        Self { before: format!("\n{indentation}"), line_break: Some(line_break), ..Self::bare(indentation) }
    }
}

/// Which line break a new line goes before, where white space has several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineBreak {
    First,
    /// The one that is likeliest to be in the document's own file. An included file usually ends in a line
    /// break, and has one after its declaration, and neither is followed by indentation.
    Own,
}

impl LineBreak {
    /// Its offset in `space`, which is on this side of an element.
    pub fn find(self, space: &str, side: Side) -> Option<usize> {
        let mut breaks = space.match_indices('\n').map(|(at, _)| at);
        let first = breaks.clone().next();
        match self {
            Self::First => first,
            Self::Own => last_indented_line(space).or(breaks.nth(1).filter(|_| side == Side::Tail)).or(first),
        }
    }
}

/// The offset of the last line break that indentation follows.
fn last_indented_line(space: &str) -> Option<usize> {
    space.trim_end_matches('\n').rfind('\n')
}

/// Whether a DOCTYPE declares an entity that is a file.
fn declares_files(doctype: &str) -> bool {
    doctype.split("<!ENTITY").skip(1).any(|declaration| {
        let mut words = declaration.split(is_space).filter(|word| !matches!(*word, "" | "%"));
        matches!(words.nth(1), Some("SYSTEM" | "PUBLIC"))
    })
}

fn blank(item: &Item) -> Option<&str> {
    match item {
        Item::Text(text) if text.chars().all(is_space) => Some(text),
        _ => None,
    }
}

/// The indentation of the line that this item ends on, if it is white space with a line break.
fn indentation_in(item: &Item) -> Option<String> {
    blank(item)?.rsplit_once('\n').map(|(_, indentation)| indentation.to_owned())
}

/// Reads the indentation around the targets of one edit.
pub(super) struct Indenter<'a> {
    store: &'a Store,
    /// For each element asked about, whether `xml:space` is `preserve` in it.
    preserving: HashMap<ElementId, bool>,
    /// The document last asked about, to which `line_break` applies.
    document: Option<DocumentId>,
    line_break: LineBreak,
}

impl<'a> Indenter<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, preserving: HashMap::default(), document: None, line_break: LineBreak::First }
    }

    /// Whether white space may come and go among the children of the element that ends the lineage.
    pub fn applies_in(&mut self, lineage: &Lineage) -> Result<bool> {
        let Some(parent) = lineage.rows().next_back() else { return Ok(false) };
        if parent.mixed || self.is_preserving(lineage)? {
            return Ok(false);
        }
        self.enter(parent.node.document_id())?;
        // An element with no child elements does not count as mixed, whatever text it has.
        let is_words = |item: &Item| matches!(item, Item::Text(_)) && blank(item).is_none();
        Ok(parent.node.span > 0 || !self.store.items(parent.node.id, Side::Head)?.iter().any(is_words))
    }

    fn enter(&mut self, document: DocumentId) -> Result<()> {
        if self.document.replace(document) != Some(document) {
            let doctype = self.store.document(document)?.doctype;
            let includes_files = doctype.is_some_and(|doctype| declares_files(&doctype.text));
            self.line_break = if includes_files { LineBreak::Own } else { LineBreak::First };
        }
        Ok(())
    }

    fn is_preserving(&mut self, lineage: &Lineage) -> Result<bool> {
        let unknown: Vec<&Row> =
            lineage.rows().rev().take_while(|row| !self.preserving.contains_key(&row.node.id)).collect();
        for row in unknown.into_iter().rev() {
            let attributes = self.store.attributes(row.node.id)?;
            let own = attributes.iter().find(|attribute| attribute.name == "xml:space");
            let inherited = self.preserving.get(&row.parent) == Some(&true);
            self.preserving.insert(row.node.id, own.map_or(inherited, |own| own.value == "preserve"));
        }
        Ok(lineage.rows().next_back().is_some_and(|row| self.preserving[&row.node.id]))
    }

    /// `None` unless the node begins a line.
    fn indentation_of(&self, node: Node) -> Result<Option<String>> {
        let items = items_before(self.store, node)?;
        let space = match (items.last().and_then(blank), self.line_break) {
            (None, _) => return Ok(None),
            (Some(space), LineBreak::Own) if last_indented_line(space).is_some() => {
                space.trim_end_matches('\n')
            }
            (Some(space), _) => space,
        };
        Ok(space.rsplit_once('\n').map(|(_, indentation)| indentation.to_owned()))
    }

    /// For a fragment before or after `node`, or with no `at`, in its place.
    pub fn beside(&self, node: Node, at: Option<At>) -> Result<Option<Layout>> {
        Ok(self.indentation_of(node)?.map(|indentation| match at {
            Some(At::Before) if self.line_break == LineBreak::First => {
                Layout { after: format!("\n{indentation}"), ..Layout::bare(indentation) }
            }
            Some(_) => Layout::on_new_line(indentation, self.line_break),
            None => Layout::bare(indentation),
        }))
    }

    /// For a fragment first or last in the element that ends the lineage.
    pub fn inside(&self, lineage: &Lineage, at: At) -> Result<Option<Layout>> {
        let mut upward = lineage.rows().rev();
        let Some(&parent) = upward.next() else { return Ok(None) };
        let head = self.store.items(parent.node.id, Side::Head)?;
        let is_empty = head.is_empty() && parent.node.span == 0;
        let own = if parent.is_root() { Some(String::new()) } else { self.indentation_of(parent.node)? };

        let indentation = if parent.node.span > 0 {
            self.indentation_of_children(parent, at)?
        } else if head.len() > 1 {
            // It holds comments or processing instructions.
            head.first().and_then(indentation_in)
        } else if head.first().and_then(indentation_in).is_some() || (is_empty && !parent.is_root()) {
            let outer = upward.next().filter(|outer| !outer.is_root());
            let outer = outer.map(|outer| self.indentation_of(outer.node)).transpose()?.flatten();
            own.as_ref().map(|own| {
                let level = own.strip_prefix(&outer.unwrap_or_default()).filter(|_| !parent.is_root());
                format!("{own}{}", level.unwrap_or(USUAL_LEVEL))
            })
        } else {
            None
        };
        let Some(indentation) = indentation else { return Ok(None) };
        let mut layout = Layout::on_new_line(indentation, self.line_break);
        if is_empty {
            layout.after = format!("\n{}", own.unwrap_or_default());
        }
        Ok(Some(layout))
    }

    /// That of the child element at the end where the fragment goes, or else of the one at the other end.
    fn indentation_of_children(&self, parent: Row, at: At) -> Result<Option<String>> {
        let inside = IdRange { first: parent.node.id.next(), last: parent.node.last() };
        let mut ends =
            [self.store.first_row(inside)?, self.store.nodes().last_child(parent.node.id, inside.last)?];
        if at == At::Last {
            ends.reverse();
        }
        for child in ends.into_iter().flatten() {
            if let Some(indentation) = self.indentation_of(child.node)? {
                return Ok(Some(indentation));
            }
        }
        Ok(None)
    }
}

/// Drops the white space that a deleted node leaves over. It stood between `before` and `after`.
pub(super) fn close_up(before: &mut [Item], after: &mut [Item]) {
    let ends_line = after.first().and_then(indentation_in).is_some();
    let Some(Item::Text(leading)) = before.last_mut().filter(|item| blank(item).is_some()) else { return };
    match (leading.rfind('\n'), after.first_mut()) {
        (Some(line_start), _) if ends_line => leading.truncate(line_start),
        // What followed it on its line moves up to the indentation.
        (Some(_), Some(Item::Text(trailing))) if trailing.chars().all(is_space) => trailing.clear(),
        (None, _) if ends_line => leading.clear(),
        _ => {}
    }
}
