//! The pointers that can be followed in one pass: an id, and child positions from it or from the top.

use super::output::with_xml_attribute;
use super::{attribute, is_include, join};
use crate::xml::chars::is_ncname;
use crate::xml::event::{Binding, Doctype, IdAttribute, Sink, StartTag};
use crate::xml::limits::{MAX_MARKUP, too_large};
use crate::xml::mend::quoted;
use crate::{Error, Result};

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Pointer {
    pub written: String,
    /// Where the steps start. Without one, it is the document node.
    id: Option<String>,
    /// Each is a position among child elements, from 1.
    steps: Vec<u64>,
}

impl Pointer {
    pub fn parse(written: &str) -> Result<Self> {
        Self::recognise(written).ok_or_else(|| {
            Error::xml(format!("the pointer {} is not supported", quoted(written)))
                .with_hint("write an id, element(id), element(/1/2) or xpointer(id('…'))")
        })
    }

    fn recognise(written: &str) -> Option<Self> {
        let text = written.trim();
        let inside = |start: &str, end: &str| text.strip_prefix(start)?.strip_suffix(end);
        let id_call = inside("xpointer(id('", "'))").or_else(|| inside("xpointer(id(\"", "\"))"));
        let path = inside("element(", ")").or(Some(id_call.unwrap_or(text)).filter(|id| is_ncname(id)))?;
        let mut parts = path.split('/');
        let id = parts.next().filter(|id| !id.is_empty());
        let steps: Vec<u64> =
            parts.map(|step| step.parse().ok().filter(|&step| step > 0)).collect::<Option<_>>()?;
        let is_valid = id.map_or(!steps.is_empty(), is_ncname);
        is_valid.then(|| Self { written: written.to_owned(), id: id.map(str::to_owned), steps })
    }
}

/// An element that is open around the one that is sought.
#[derive(Default)]
struct Ancestor {
    /// How many of the pointer's steps lead to it, if it is on the way.
    steps_taken: Option<usize>,
    children: u64,
    bindings: Vec<Binding>,
    language: Option<String>,
    base: Option<String>,
    /// Of these values in it and all around it.
    bytes: usize,
}

enum Progress {
    Seeking,
    Inside { depth: usize },
    Done,
}

/// Passes on only the element that a pointer names, with what was in force around it.
pub(super) struct Picker<'a> {
    pointer: &'a Pointer,
    sink: &'a mut dyn Sink,
    progress: Progress,
    /// The document node comes first.
    ancestors: Vec<Ancestor>,
    /// `None` without a DOCTYPE.
    declared_ids: Option<Vec<IdAttribute>>,
    has_seen_id: bool,
    has_passed_includes: bool,
}

impl<'a> Picker<'a> {
    pub fn new(pointer: &'a Pointer, sink: &'a mut dyn Sink) -> Self {
        let document = Ancestor { steps_taken: pointer.id.is_none().then_some(0), ..Ancestor::default() };
        Self {
            pointer,
            sink,
            progress: Progress::Seeking,
            ancestors: vec![document],
            declared_ids: None,
            has_seen_id: false,
            has_passed_includes: false,
        }
    }

    pub fn is_found(&self) -> bool {
        !matches!(self.progress, Progress::Seeking)
    }

    /// Whether the element may yet be in a file that this one includes.
    pub fn has_passed_includes(&self) -> bool {
        self.has_passed_includes
    }

    fn is_inside(&self) -> bool {
        matches!(self.progress, Progress::Inside { .. })
    }

    fn has_id(&self, tag: &StartTag<'_>, id: &str) -> bool {
        let is_id = |name: &str| match self.declared_ids.as_deref() {
            _ if name == "xml:id" => true,
            // The DTD is missing or ignored, as DocBook's usually is.
            Some([]) => name == "id",
            Some(ids) => {
                ids.binary_search_by_key(&[tag.name, name], |id| [&id.element, &id.attribute]).is_ok()
            }
            None => false,
        };
        tag.attributes.iter().any(|attribute| attribute.value.trim() == id && is_id(&attribute.name))
    }

    fn steps_taken_to(&mut self, tag: &StartTag<'_>) -> Option<usize> {
        if !self.has_seen_id && self.pointer.id.as_ref().is_some_and(|id| self.has_id(tag, id)) {
            self.has_seen_id = true;
            return Some(0);
        }
        let parent = self.ancestors.last_mut()?;
        parent.children += 1;
        let taken = parent.steps_taken?;
        (self.pointer.steps.get(taken) == Some(&parent.children)).then_some(taken + 1)
    }

    fn start_chosen(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let mut seen: foldhash::HashSet<&str> = foldhash::HashSet::default();
        let inherited = self.ancestors.iter().rev().flat_map(|ancestor| &ancestor.bindings);
        let bindings: Vec<Binding> = tag
            .bindings
            .iter()
            .chain(inherited)
            .filter(|binding| seen.insert(&binding.prefix))
            .cloned()
            .collect();
        let mut attributes = tag.attributes.to_vec();
        let language = self.ancestors.iter().rev().find_map(|ancestor| ancestor.language.clone());
        if let Some(language) = language.filter(|_| attribute(tag, "xml:lang").is_none()) {
            attributes = with_xml_attribute(&attributes, "xml:lang", language);
        }
        let bases = self.ancestors.iter().filter_map(|ancestor| ancestor.base.as_deref());
        let bases = bases.chain(attribute(tag, "xml:base")).map(str::to_owned);
        if let Some(base) = bases.reduce(|outer, inner| join(&outer, &inner)) {
            attributes = with_xml_attribute(&attributes, "xml:base", base);
        }
        self.sink.start(&StartTag { attributes: &attributes, bindings: &bindings, ..*tag })
    }
}

impl Sink for Picker<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        match &mut self.progress {
            Progress::Done => return Ok(()),
            Progress::Inside { depth } => {
                *depth += 1;
                return self.sink.start(tag);
            }
            Progress::Seeking => {}
        }
        let steps_taken = self.steps_taken_to(tag);
        if steps_taken == Some(self.pointer.steps.len()) {
            self.progress = Progress::Inside { depth: 1 };
            return self.start_chosen(tag);
        }
        self.has_passed_includes |= is_include(tag);
        let language = attribute(tag, "xml:lang").map(str::to_owned);
        let base = attribute(tag, "xml:base").map(str::to_owned);
        let own_bytes: usize = language.iter().chain(&base).map(String::len).sum();
        let bytes = own_bytes + self.ancestors.last().map_or(0, |parent| parent.bytes);
        if bytes > MAX_MARKUP {
            return Err(too_large("the `xml:base` and `xml:lang` in force"));
        }
        self.ancestors.push(Ancestor {
            steps_taken,
            children: 0,
            bindings: tag.bindings.to_vec(),
            language,
            base,
            bytes,
        });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match &mut self.progress {
            Progress::Seeking => _ = self.ancestors.pop(),
            Progress::Done => {}
            Progress::Inside { depth } => {
                *depth -= 1;
                if *depth == 0 {
                    self.progress = Progress::Done;
                }
                return self.sink.end();
            }
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.is_inside() { self.sink.text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        if self.is_inside() { self.sink.comment(text, line) } else { Ok(()) }
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        if self.is_inside() { self.sink.instruction(target, data, line) } else { Ok(()) }
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.declared_ids = Some(doctype.ids.clone());
        Ok(())
    }
}
