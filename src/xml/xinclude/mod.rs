//! XInclude, as stages that events pass through:
//!
//! ```text
//! part ─► (Picker) ─► Includer ─► Graft ─┐
//! document ─────────► Includer ──────────┴─► Output ─► sink
//! ```

mod output;
mod part;
mod pointer;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;

use output::Output;
use part::Request;

use super::event::{Binding, Doctype, Sink, StartTag, Version, split_name};
use super::parse::{Context, Parsed, ReadDocument};
use super::resolve::Location;
use crate::{Error, Result};

/// The second is that of a draft, which documents still use.
const NAMESPACES: [&str; 2] = ["http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude"];

#[inline]
fn is_named(tag: &StartTag<'_>, local: &str) -> bool {
    tag.uri.len() == NAMESPACES[0].len() && NAMESPACES.contains(&tag.uri) && split_name(tag.name).1 == local
}

#[inline]
pub(super) fn is_include(tag: &StartTag<'_>) -> bool {
    is_named(tag, "include")
}

fn attribute<'t>(tag: &StartTag<'t>, name: &str) -> Option<&'t str> {
    tag.attributes.iter().find(|attribute| attribute.name == name).map(|attribute| attribute.value.as_str())
}

/// `reference` as seen from where `base` is. Both are paths or URLs.
fn join(base: &str, reference: &str) -> String {
    let is_absolute =
        reference.starts_with('/') || reference.split('/').next().is_some_and(|first| first.contains(':'));
    match base.rfind('/').filter(|_| !is_absolute) {
        Some(last) => format!("{}{reference}", &base[..=last]),
        None => reference.to_owned(),
    }
}

/// Delivers the document that `read` gives, with its includes expanded.
pub(super) fn expand(
    context: Context<'_>,
    version: Version,
    sink: &mut dyn Sink,
    read: ReadDocument<'_>,
) -> Result<Parsed> {
    let whole = Whole { version, files: RefCell::default(), state: RefCell::default() };
    let mut includer = Includer::new(context, &whole, None, sink);
    let mut parsed = read(&mut includer)?;
    includer.output.check_root()?;
    let state = whole.state.into_inner();
    parsed.parts.extend(whole.files.into_inner());
    parsed.notes.extend(state.notes);
    Ok(Parsed { includes: state.includes, mends: parsed.mends + state.mends, ..parsed })
}

/// What a document shares with all its parts.
struct Whole {
    version: Version,
    files: RefCell<BTreeSet<PathBuf>>,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    /// The parts that are being read, from the outermost.
    open: Vec<part::OpenPart>,
    includes: u64,
    mends: u64,
    notes: BTreeSet<String>,
}

/// What becomes of an element of the input.
enum Role {
    Copied,
    /// An `xi:include`. It has an error while its file is missing and no fallback has been seen.
    Include {
        missing: Option<Error>,
    },
    /// An `xi:fallback` whose content takes the place of the include.
    Fallback,
    /// Anything else inside an `xi:include`.
    Dropped,
}

struct Open {
    role: Role,
    /// The length of `Includer::carried` before it.
    carried: usize,
    /// Where in `Includer::carried` the declarations begin that its children must repeat.
    owed_from: usize,
    has_base: bool,
}

/// Replaces each `xi:include` among the events of one file.
struct Includer<'a> {
    context: Context<'a>,
    whole: &'a Whole,
    /// The file, if it is a part.
    own: Option<&'a Location>,
    output: Output<'a>,
    open: Vec<Open>,
    /// The namespace declarations of the open includes and fallbacks, whose tags are not delivered.
    carried: Vec<Binding>,
    /// Each `xml:base` in force, as seen from the file.
    bases: Vec<String>,
}

impl<'a> Includer<'a> {
    fn new(
        context: Context<'a>,
        whole: &'a Whole,
        own: Option<&'a Location>,
        sink: &'a mut dyn Sink,
    ) -> Self {
        let output = Output::new(sink, whole.version, context.expansion);
        Self { context, whole, own, output, open: Vec::new(), carried: Vec::new(), bases: Vec::new() }
    }

    /// Whether what comes now is delivered.
    fn is_copying(&self) -> bool {
        self.open.last().is_none_or(|parent| matches!(parent.role, Role::Copied | Role::Fallback))
    }

    fn role_of(&mut self, tag: &StartTag<'_>, owed_from: usize) -> Result<Role> {
        if let Some(Open { role: Role::Include { missing }, .. }) = self.open.last_mut() {
            if is_include(tag) {
                return Err(Error::xml("an include cannot stand directly in another")
                    .with_hint("put it in `<xi:fallback>`"));
            }
            let is_needed = is_named(tag, "fallback") && missing.take().is_some();
            return Ok(if is_needed { Role::Fallback } else { Role::Dropped });
        }
        if !self.is_copying() {
            Ok(Role::Dropped)
        } else if is_include(tag) {
            let request = Request::of(tag, self.bases.last().map_or("", String::as_str))?;
            self.whole.state.borrow_mut().includes += 1;
            Ok(Role::Include { missing: self.include(&request)? })
        } else if is_named(tag, "fallback") {
            Err(Error::xml("a fallback must stand directly in an include"))
        } else {
            self.output.start(tag, &self.carried[owed_from..])?;
            Ok(Role::Copied)
        }
    }
}

impl Sink for Includer<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let base = attribute(tag, "xml:base");
        if let Some(base) = base {
            let joined = join(self.bases.last().map_or("", String::as_str), base);
            self.context.expansion.charge(joined.len())?;
            self.bases.push(joined);
        }
        let carried = self.carried.len();
        let mut owed_from = self.open.last().map_or(0, |parent| parent.owed_from);
        let role = self.role_of(tag, owed_from)?;
        match role {
            Role::Copied => owed_from = carried,
            Role::Include { .. } | Role::Fallback => self.carried.extend_from_slice(tag.bindings),
            Role::Dropped => {}
        }
        self.open.push(Open { role, carried, owed_from, has_base: base.is_some() });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Some(open) = self.open.pop() else { return Ok(()) };
        self.carried.truncate(open.carried);
        if open.has_base {
            self.bases.pop();
        }
        match open.role {
            Role::Copied => self.output.end(),
            Role::Include { missing: Some(error) } => Err(error),
            Role::Include { missing: None } | Role::Fallback | Role::Dropped => Ok(()),
        }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.is_copying() { self.output.text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        if self.is_copying() { self.output.sink.comment(text, line) } else { Ok(()) }
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        if self.is_copying() { self.output.sink.instruction(target, data, line) } else { Ok(()) }
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.output.sink.doctype(doctype)
    }
}
