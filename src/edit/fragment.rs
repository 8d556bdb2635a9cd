//! Turns the XML that an edit brings into rows, laid out for the place where it goes.

use super::indent::Layout;
use crate::compare::{Kind, NodeId, Tree, TreeBuilder};
use crate::store::{Batch, Builder};
use crate::text::{Language, is_running_text};
use crate::xml::{self, Binding, Sink, StartTag, Version, is_space};
use crate::{Error, Result};

/// What the document has in force where a fragment goes.
#[derive(PartialEq, Eq)]
pub(super) struct Context {
    pub scope: Vec<Binding>,
    pub version: Version,
}

/// All that a fragment's rows depend on, beside its text.
#[derive(PartialEq, Eq)]
pub(super) struct Setting {
    pub context: Context,
    pub is_outside_root: bool,
    pub layout: Option<Layout>,
}

/// A whole file may be pasted in. It is decoded already, so its declaration says nothing.
fn without_declaration(text: &str) -> &str {
    let declared =
        text.trim_start_matches('\u{FEFF}').strip_prefix("<?xml").filter(|rest| rest.starts_with(is_space));
    declared.and_then(|rest| rest.split_once("?>")).map_or(text, |(_, rest)| rest.trim_matches(is_space))
}

fn parse(text: &str, context: &Context, sink: &mut dyn Sink) -> Result<()> {
    let parsed = xml::parse_fragment_as(context.version, without_declaration(text), &context.scope, sink);
    parsed.map_err(|error| explain_entity(error).in_file("the fragment"))
}

/// The parser has no DTD here, so it takes any entity for undeclared, although the document may have it.
/// Expanding it would cut the new text off from the entity, since an index holds no references.
fn explain_entity(error: Error) -> Error {
    let Some(entity) = error.message().strip_suffix(" is not declared") else { return error };
    if !entity.starts_with("entity ") {
        return error;
    }
    Error::xml(format!("a fragment cannot use the {entity}, even if the document declares it"))
        .at(error.line().unwrap_or(1), error.column().unwrap_or(1))
        .with_hint("write the text or the character itself, or a literal ampersand as `&amp;`")
}

fn tree_of(text: &str, context: &Context) -> Result<Tree> {
    let mut builder = TreeBuilder::new();
    parse(text, context, &mut builder)?;
    Ok(builder.finish())
}

/// Whether a fragment is well-formed, has nodes other than texts, and has only white space between them.
pub(super) fn is_markup(text: &str, context: &Context) -> bool {
    let Ok(tree) = tree_of(text, context) else { return false };
    let (texts, others): (Vec<_>, Vec<_>) =
        tree.children(NodeId::DOCUMENT).partition(|&node| tree.kind(node) == Kind::Text);
    !others.is_empty() && texts.into_iter().all(|node| tree.value(node).chars().all(is_space))
}

impl Setting {
    /// The rows of an element that holds the fragment.
    pub fn build(&self, text: &str, builder: &mut Builder) -> Result<Batch> {
        let mut never = |_| Ok(());
        let mut building = builder.begin(Language::NONE, &mut never).in_one_batch();
        building.start(&StartTag { name: "fragment", uri: "", attributes: &[], bindings: &[], line: 0 })?;
        if self.is_outside_root {
            parse(text, &self.context, &mut OutsideRoot { inner: &mut building, depth: 0 })?;
        } else if let Some(layout) = &self.layout {
            lay_out(&tree_of(text, &self.context)?, layout, &mut building)?;
        } else {
            parse(text, &self.context, &mut building)?;
        }
        building.end()?;
        Ok(building.finish())
    }
}

/// Whether the texts directly in an element are no more than line breaks and indentation.
fn has_layout(tree: &Tree, element: NodeId) -> bool {
    let is_text = |node: NodeId| tree.kind(node) == Kind::Text;
    tree.children(element).any(|child| !is_text(child))
        && !tree.children(element).any(|child| is_text(child) && is_running_text(tree.value(child)))
        && !tree
            .attributes(element)
            .any(|attribute| (attribute.name, attribute.value) == ("xml:space", "preserve"))
}

/// Delivers each outermost node on a line of its own, and moves the lines inside it along with it.
fn lay_out(tree: &Tree, layout: &Layout, sink: &mut dyn Sink) -> Result<()> {
    let mut space = layout.before.clone();
    for top in tree.children(NodeId::DOCUMENT).filter(|&node| tree.kind(node) != Kind::Text) {
        if !space.is_empty() {
            sink.text(&space)?;
        }
        space = format!("\n{}", layout.indentation);

        // As typed, the node is as far in as its end tag.
        let closing = tree.children(top).last().map_or("", |last| tree.value(last));
        let typed = closing.rsplit_once('\n').map_or("", |(_, indentation)| indentation);
        let mut open: Vec<OpenElement> = Vec::new();
        for next in tree.subtree(top).map(Some).chain([None]) {
            while open.pop_if(|element| next.is_none_or(|node| !tree.holds(element.node, node))).is_some() {
                sink.end()?;
            }
            let Some(node) = next else { break };
            let is_in_layout = open.last().is_none_or(|parent| parent.has_layout);
            if tree.kind(node) == Kind::Text && is_in_layout {
                let (above, own) = tree.value(node).rsplit_once('\n').unwrap_or_default();
                sink.text(&format!("{above}{space}{}", own.strip_prefix(typed).unwrap_or(own)))?;
                continue;
            }
            tree.deliver(node, sink)?;
            if tree.kind(node) == Kind::Element {
                open.push(OpenElement { node, has_layout: is_in_layout && has_layout(tree, node) });
            }
        }
    }
    if layout.after.is_empty() { Ok(()) } else { sink.text(&layout.after) }
}

struct OpenElement {
    node: NodeId,
    has_layout: bool,
}

/// Drops the white space around a root element, and refuses any other text there.
struct OutsideRoot<'a> {
    inner: &'a mut dyn Sink,
    depth: usize,
}

impl Sink for OutsideRoot<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.depth += 1;
        self.inner.start(tag)
    }

    fn end(&mut self) -> Result<()> {
        self.depth -= 1;
        self.inner.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.depth {
            0 if text.chars().all(is_space) => Ok(()),
            0 => Err(Error::edit("text cannot stand outside the root element")),
            _ => self.inner.text(text),
        }
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.inner.comment(text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.inner.instruction(target, data, line)
    }
}
