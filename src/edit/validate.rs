//! Works out what an action does to each target, and refuses any that would break a document.

use std::rc::Rc;

use super::fragment::{Context, Setting, is_markup};
use super::indent::{Indenter, Layout, LineBreak};
use super::{Action, At};
use crate::node::{DocumentId, ElementId, Item, Kind, Lineage, Name, Node, Side};
use crate::store::{Batch, Builder, Store};
use crate::xml::{self, Attribute, MAX_DEPTH, Version, XML_NAMESPACE, is_space, split_name};
use crate::{Error, Result};

/// What happens to one node.
pub(super) enum Change {
    /// With a line break, it goes before the nearest such one.
    Insert(Rc<Batch>, At, Option<LineBreak>),
    /// A deletion that takes the node's line, or its share of that, with it.
    DeleteWithIndentation,
    /// `None` deletes it.
    Replace(Option<Rc<Batch>>),
    /// Of a text, comment or processing instruction.
    ReplaceItem(Item),
    SetContent(String),
    /// The attribute at this place, or one past the last, becomes this; `None` deletes it.
    Attribute(usize, Option<Attribute>),
    Rename(Name),
}

pub(crate) struct Target {
    pub(super) node: Node,
    /// The id of the last element that starts no later than it does. These ascend from target to target.
    pub(super) place: ElementId,
    /// Of a text node. Changes further on may join more text to it before its own turn comes.
    pub(super) length: usize,
    pub(super) line: u64,
    pub(super) change: Change,
}

struct ParsedFragment {
    batch: Rc<Batch>,
    /// What the parsing depended on.
    setting: Setting,
}

struct Checker<'a> {
    store: &'a Store,
    /// Ends at the target, or at the element that holds it.
    lineage: Lineage,
    /// The target's document.
    document: Option<DocumentId>,
    /// Its version of XML, which decides what characters it can hold.
    version: Version,
    builder: Builder,
    /// The last one, which the next target can often use again.
    fragment: Option<ParsedFragment>,
    /// Set if the indentation is to be followed.
    indenter: Option<Indenter<'a>>,
    /// Whether the fragment can stand on lines of its own, once that is known.
    is_markup: Option<bool>,
    /// The last element to have an attribute renamed.
    renamed_in: Option<ElementId>,
}

fn kind_name(node: Node) -> &'static str {
    [
        "a document node",
        "an element",
        "a namespace node",
        "an attribute",
        "a text node",
        "a comment",
        "a processing instruction",
    ][node.kind() as usize]
}

/// The item, if writing it out and reading it back would give the same.
fn checked_item(item: Item, version: Version) -> Result<Change> {
    match &item {
        Item::Text(text) => xml::check_chars(text, version)?,
        Item::Comment { .. } | Item::Instruction { .. } => xml::check_verbatim(item.value(), version)?,
    }
    let fault = match &item {
        Item::Text(_) => None,
        _ if item.value().contains('\r') => {
            Some("a comment or processing instruction cannot hold a carriage return")
        }
        Item::Comment { text, .. } => {
            (text.contains("--") || text.ends_with('-')).then_some("a comment cannot hold `--` or end in `-`")
        }
        Item::Instruction { target, .. } if !xml::is_ncname(target) || target.eq_ignore_ascii_case("xml") => {
            Some("that is not a name that a processing instruction can have")
        }
        Item::Instruction { data, .. } => (data.contains("?>") || data.starts_with(is_space))
            .then_some("a processing instruction cannot hold `?>` or start with white space"),
    };
    fault.map_or(Ok(Change::ReplaceItem(item)), |fault| Err(Error::edit(fault)))
}

impl Checker<'_> {
    fn enter(&mut self, document: DocumentId) -> Result<()> {
        if self.document.replace(document) != Some(document) {
            self.version = self.store.document(document)?.version;
        }
        Ok(())
    }

    /// Parses `text` as the content of the element that ends the lineage. `roots` is how many elements
    /// it must have if that is a document.
    fn fragment(&mut self, text: &str, roots: usize, layout: Option<Layout>) -> Result<Rc<Batch>> {
        let depth = self.lineage.rows().count();
        let context = Context { scope: self.lineage.scope(self.store)?, version: self.version };
        let setting = Setting { context, is_outside_root: depth == 0, layout };
        let batch = match self.fragment.take().filter(|known| known.setting == setting) {
            Some(known) => known.batch,
            None => Rc::new(setting.build(text, &mut self.builder)?),
        };
        self.fragment = Some(ParsedFragment { setting, batch: Rc::clone(&batch) });
        if depth == 0 && batch.elements_at(1) != roots {
            return Err(Error::edit("a document must have exactly one root element"));
        }
        if depth + batch.depth() as usize > MAX_DEPTH {
            return Err(Error::edit(format!("elements would be nested more than {MAX_DEPTH} deep")));
        }
        Ok(batch)
    }

    /// How to lay out the fragment `text` in the element that ends the lineage, if at all.
    fn layout(
        &mut self,
        text: &str,
        find: impl FnOnce(&mut Indenter<'_>, &Lineage) -> Result<Option<Layout>>,
    ) -> Result<Option<Layout>> {
        let Some(indenter) = &mut self.indenter else { return Ok(None) };
        if !indenter.applies_in(&self.lineage)? {
            return Ok(None);
        }
        if self.is_markup.is_none() {
            let context = Context { scope: self.lineage.scope(self.store)?, version: self.version };
            self.is_markup = Some(is_markup(text, &context));
        }
        if self.is_markup == Some(true) { find(indenter, &self.lineage) } else { Ok(None) }
    }

    /// A name for the element that ends the lineage, or for an attribute of it.
    fn name(&mut self, written: &str, attribute: bool) -> Result<Name> {
        let prefix = split_name(written).0;
        if !xml::is_qname(written) {
            return Err(Error::edit(format!("`{written}` is not a legal XML name")));
        }
        if prefix == "xmlns" || (attribute && written == "xmlns") {
            return Err(Error::edit("a namespace declaration is not an attribute")
                .with_hint("replace the element by one that declares it"));
        }
        let bound = self.lineage.scope(self.store)?.into_iter().find(|binding| binding.prefix == prefix);
        let uri = match (prefix, bound) {
            ("xml", _) => XML_NAMESPACE.into(),
            ("", bound) => bound.filter(|_| !attribute).map(|binding| binding.uri).unwrap_or_default(),
            (_, Some(binding)) => binding.uri,
            (_, None) => return Err(Error::edit(format!("the prefix `{prefix}` is not declared here"))),
        };
        Ok(Name { written: written.into(), uri })
    }

    /// Moves the lineage up from an element to what holds it.
    fn beside(&mut self, node: Node) -> Result<()> {
        let parent =
            self.lineage.rows().next_back().map(|row| row.parent).filter(|_| node.kind() == Kind::Element);
        parent.map_or(Ok(()), |parent| self.lineage.move_to(self.store, parent))
    }

    fn attribute_change(&mut self, action: Action<'_>, node: Node) -> Result<Change> {
        let mut attributes = self.store.attributes(node.id)?;
        let place = node.index() as usize;
        let same = |name: &Name, other: &Attribute| {
            name.uri == other.uri && name.local() == split_name(&other.name).1
        };
        if let Action::SetAttribute(name, value) = action {
            xml::check_chars(value, self.version)?;
            let name = self.name(name, true)?;
            let place = attributes.iter().position(|other| same(&name, other)).unwrap_or(attributes.len());
            return Ok(Change::Attribute(
                place,
                Some(Attribute { name: name.written, uri: name.uri, value: value.into() }),
            ));
        }
        if place >= attributes.len() {
            return Err(Error::damaged("an attribute is missing"));
        }
        let mut attribute = attributes.remove(place);
        match action {
            Action::Set(value) => {
                xml::check_chars(value, self.version).map(|()| attribute.value = value.into())?
            }
            Action::Rename(name) => {
                let name = self.name(name, true)?;
                if attributes.iter().any(|other| same(&name, other))
                    || self.renamed_in.replace(node.id) == Some(node.id)
                {
                    return Err(Error::edit(format!(
                        "the element would have two attributes named `{}`",
                        name.written
                    )));
                }
                attribute.name = name.written;
                attribute.uri = name.uri;
            }
            _ => return Ok(Change::Attribute(place, None)),
        }
        Ok(Change::Attribute(place, Some(attribute)))
    }

    fn change(&mut self, action: Action<'_>, node: Node, line: u64) -> Result<Change> {
        let is_root = node.kind() == Kind::Element && self.lineage.rows().count() == 1;
        let is_content = node.kind() == Kind::Element || node.side().is_some();
        Ok(match (action, node.kind()) {
            (Action::Insert(text, at @ (At::First | At::Last)), Kind::Element | Kind::Document) => {
                let layout = self.layout(text, |indenter, lineage| indenter.inside(lineage, at))?;
                let line_break = layout.as_ref().and_then(|layout| layout.line_break);
                Change::Insert(self.fragment(text, 0, layout)?, at, line_break)
            }
            (Action::Insert(text, at @ (At::Before | At::After)), _) if is_content => {
                self.beside(node)?;
                let layout = self.layout(text, |indenter, _| indenter.beside(node, Some(at)))?;
                let line_break = layout.as_ref().and_then(|layout| layout.line_break);
                Change::Insert(self.fragment(text, 0, layout)?, at, line_break)
            }
            (Action::Delete, _) if is_root => {
                return Err(Error::edit("the root element cannot be deleted")
                    .with_hint("`metid remove` drops a whole document"));
            }
            (Action::Delete, _) if is_content => {
                self.beside(node)?;
                let applies = self
                    .indenter
                    .as_mut()
                    .map_or(Ok(false), |indenter| indenter.applies_in(&self.lineage))?;
                if applies { Change::DeleteWithIndentation } else { Change::Replace(None) }
            }
            (Action::Replace(text), _) if is_content => {
                self.beside(node)?;
                let layout = self.layout(text, |indenter, _| indenter.beside(node, None))?;
                Change::Replace(Some(self.fragment(text, is_root.into(), layout)?))
            }
            (Action::Set(value), Kind::Element) => {
                xml::check_chars(value, self.version).map(|()| Change::SetContent(value.into()))?
            }
            (Action::Set(value), Kind::Text) => checked_item(Item::Text(value.into()), self.version)?,
            (Action::Set(value), Kind::Comment) => {
                checked_item(Item::Comment { text: value.into(), line }, self.version)?
            }
            (Action::Set(value), Kind::Instruction) => checked_item(
                Item::Instruction {
                    target: self.store.nodes().name_of(node)?.written,
                    data: value.into(),
                    line,
                },
                self.version,
            )?,
            (Action::Rename(name), Kind::Instruction) => checked_item(
                Item::Instruction { target: name.into(), data: self.store.nodes().string(node)?, line },
                self.version,
            )?,
            (Action::Rename(name), Kind::Element) => Change::Rename(self.name(name, false)?),
            (Action::SetAttribute(..), Kind::Element)
            | (Action::Delete | Action::Set(_) | Action::Rename(_), Kind::Attribute) => {
                self.attribute_change(action, node)?
            }
            (action, kind) => {
                let error = Error::edit(format!(
                    "{} {}",
                    kind_name(node),
                    match action {
                        Action::Insert(_, At::First | At::Last) => "cannot have anything inserted into it",
                        Action::Insert(..) => "cannot have anything inserted beside it",
                        Action::Delete => "cannot be deleted",
                        Action::Replace(_) => "cannot be replaced by XML",
                        Action::Set(_) => "cannot be given a value",
                        Action::SetAttribute(..) => "cannot have attributes",
                        Action::Rename(_) => "cannot be renamed",
                    }
                ));
                return Err(if kind == Kind::Attribute {
                    error.with_hint("`set`, `rename` and `delete` change an attribute")
                } else {
                    error
                });
            }
        })
    }
}

/// Changes nothing. `action` is given each node's place in `nodes`, and may vary only in its value.
pub(crate) fn prepare<'a>(
    store: &Store,
    nodes: &[Node],
    action: impl Fn(usize) -> Action<'a>,
    indent: bool,
) -> Result<Vec<Target>> {
    // Whoever selects texts is seeing to the white space already.
    let indent = indent && nodes.iter().all(|node| node.kind() != Kind::Text);
    let mut checker = Checker {
        store,
        lineage: Lineage::default(),
        document: None,
        version: Version::default(),
        builder: Builder::default(),
        fragment: None,
        indenter: indent.then(|| Indenter::new(store)),
        is_markup: None,
        renamed_in: None,
    };
    let target = |(place, &node): (usize, &Node)| {
        store.tick()?;
        checker.enter(node.document_id())?;
        checker.lineage.move_to(store, node.id)?;
        let own = checker.lineage.rows().next_back().copied();
        if let (Some(Side::Tail), Some(row)) = (node.side(), own) {
            checker.lineage.move_to(store, row.parent)?;
        }
        let line = own.map_or(1, |row| row.line);
        let length = if node.kind() == Kind::Text { store.nodes().string(node)?.len() } else { 0 };
        match checker.change(action(place), node, line) {
            Ok(change) => Ok(Target { node, place: node.key().element, length, line, change }),
            Err(error) if error.file().is_some() => Err(error),
            Err(error) => Err(error.in_file(format!("{}:{line}", store.document_name(node.document_id())?))),
        }
    };
    nodes.iter().enumerate().map(target).collect()
}
