//! The elements around the records: what they pass on, and what of them is lost.

use foldhash::HashSet;

use crate::xml::{Attribute, Binding, Expansion, MAX_ATTRIBUTES, Sink, StartTag};
use crate::{Error, Result};

const LANGUAGE: &str = "xml:lang";
/// How many names of elements that are left out a note gives.
const MOST_NAMES: usize = 5;

/// An element outside the records whose end tag is still to come.
struct Open {
    /// How many of `Context::bindings` are from further out.
    outer_bindings: usize,
    sets_language: bool,
    holds_records: bool,
    name: String,
    /// What it holds beside records and the elements around them.
    contents: Vec<String>,
}

#[derive(Default)]
pub(super) struct Context {
    open: Vec<Open>,
    /// The declarations of the open elements, the outermost first.
    bindings: Vec<Binding>,
    /// Their `xml:lang` attributes, likewise.
    languages: Vec<Attribute>,
    /// Bounds what is copied into records, which could be far more than the file.
    expansion: Expansion,
    left_out: Vec<String>,
}

fn add_name(names: &mut Vec<String>, name: impl FnOnce() -> String) {
    if names.len() <= MOST_NAMES {
        let name = name();
        if !names.contains(&name) {
            names.push(name);
        }
    }
}

impl Context {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// So many bytes of XML have been read.
    pub fn credit(&mut self, bytes: usize) {
        self.expansion.credit(bytes);
    }

    pub fn start(&mut self, tag: &StartTag<'_>) {
        let language = tag.attributes.iter().find(|attribute| attribute.name == LANGUAGE);
        self.open.push(Open {
            outer_bindings: self.bindings.len(),
            sets_language: language.is_some(),
            holds_records: false,
            name: tag.name.to_owned(),
            contents: Vec::new(),
        });
        self.bindings.extend_from_slice(tag.bindings);
        self.languages.extend(language.cloned());
    }

    pub fn end(&mut self) {
        let Some(closed) = self.open.pop() else { return };
        self.bindings.truncate(closed.outer_bindings);
        self.languages.pop_if(|_| closed.sets_language);
        if closed.holds_records {
            closed.contents.into_iter().for_each(|name| add_name(&mut self.left_out, || name));
        }
        match self.open.last_mut() {
            Some(parent) if closed.holds_records => parent.holds_records = true,
            Some(parent) => add_name(&mut parent.contents, || format!("`<{}>`", closed.name)),
            None => {}
        }
    }

    /// There is text here that is not blank.
    pub fn text(&mut self) {
        if let Some(innermost) = self.open.last_mut() {
            add_name(&mut innermost.contents, || "text".into());
        }
    }

    /// Gives `sink` a record's start tag, with the namespaces and the language that are in force around it.
    pub fn start_record(&mut self, tag: &StartTag<'_>, sink: &mut dyn Sink) -> Result<()> {
        if let Some(parent) = self.open.last_mut() {
            parent.holds_records = true;
        }
        let has_own_language = || tag.attributes.iter().any(|attribute| attribute.name == LANGUAGE);
        let language =
            self.languages.last().filter(|language| !language.value.is_empty() && !has_own_language());
        if language.is_none() && self.bindings.is_empty() {
            return sink.start(tag);
        }

        let declared: usize =
            self.bindings.iter().map(|binding| 1 + binding.prefix.len() + binding.uri.len()).sum();
        self.expansion.charge(declared + language.map_or(0, |language| language.value.len())).map_err(
            |_| {
                Error::xml(
                    "the namespaces and language that its records inherit are past the limit on added text",
                )
                .with_hint(
                    "split it at a larger element, or drop the declarations that the records do not use",
                )
            },
        )?;
        let mut prefixes: HashSet<&str> =
            tag.bindings.iter().map(|binding| binding.prefix.as_str()).collect();
        let innermost = self.bindings.iter().rev().filter(|binding| prefixes.insert(&binding.prefix));
        let mut bindings: Vec<Binding> =
            innermost.filter(|binding| !binding.uri.is_empty()).cloned().collect();
        bindings.reverse();
        bindings.extend_from_slice(tag.bindings);
        let with_language =
            language.map(|language| [tag.attributes, std::slice::from_ref(language)].concat());
        let attributes = with_language.as_deref().unwrap_or(tag.attributes);
        if attributes.len() + bindings.len() > MAX_ATTRIBUTES {
            return Err(Error::xml(format!(
                "with what it inherits, this record has more than the limit of {MAX_ATTRIBUTES} attributes and declarations"
            )));
        }
        sink.start(&StartTag { attributes, bindings: &bindings, ..*tag })
    }

    /// What lay beside the records, in words, if anything did.
    pub fn left_out(&self) -> Option<String> {
        let names = self.left_out[..self.left_out.len().min(MOST_NAMES)].join(", ");
        let more = if self.left_out.len() > MOST_NAMES { " and more" } else { "" };
        (!names.is_empty()).then(|| format!("{names}{more}"))
    }
}
