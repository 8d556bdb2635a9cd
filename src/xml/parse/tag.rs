//! Start tags and the stack of open elements: attributes, their defaults and namespaces.

use crate::xml::dtd::{AttributeDefault, AttributeList, Dtd, collapse_spaces, normalise};
use crate::xml::event::{Attribute, StartTag};
use crate::xml::lex::{At, Cursor, Fault, Lexed, Span};
use crate::xml::limits::{Expansion, MAX_DEPTH, MAX_MARKUP, too_deep, too_large};
use crate::xml::scope::{Scope, check_expanded_names, first_repeat, prefix_of};
use crate::{Error, Result};

/// After a tag larger than this its buffers are freed, so that rare large ones do not add up.
const KEPT_BYTES: usize = 16 * 1024;

#[derive(Debug)]
struct Open {
    /// Where its name begins in `Tags::names`.
    name: usize,
    scope: usize,
    line: u64,
}

pub(super) struct OpenTag<'a> {
    pub name: &'a str,
    pub line: u64,
}

#[derive(Debug, Default)]
pub(super) struct Tags {
    /// The attributes of the tag just read, as written.
    pub spans: Vec<Span>,
    /// The first `count` are the current tag's; the rest keep their capacity for later.
    attributes: Vec<Attribute>,
    count: usize,
    bytes: usize,
    names: String,
    open: Vec<Open>,
    scope: Scope,
}

impl Tags {
    pub fn reset(&mut self, scope: Scope) {
        if self.bytes > KEPT_BYTES {
            self.attributes = Vec::new();
        }
        self.names.clear();
        self.open.clear();
        self.scope = scope;
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// The element opened last.
    #[inline]
    pub fn innermost(&self) -> Option<OpenTag<'_>> {
        self.open.last().map(|open| OpenTag { name: &self.names[open.name..], line: open.line })
    }

    /// The names of the open elements, from the innermost.
    pub fn open_names(&self) -> impl Iterator<Item = &str> {
        let mut end = self.names.len();
        self.open.iter().rev().map(move |open| &self.names[open.name..std::mem::replace(&mut end, open.name)])
    }

    /// Opens the element whose tag is at `tag` and whose attributes are in `spans`.
    #[inline]
    pub fn open<'a>(
        &'a mut self,
        tag: Cursor<'_>,
        name: &'a str,
        line: u64,
        dtd: &Dtd,
        expansion: &Expansion,
    ) -> Lexed<StartTag<'a>> {
        if self.open.len() == MAX_DEPTH {
            return Err(too_deep()).at(tag.at);
        }
        let mark = self.scope.mark();
        self.open.push(Open { name: self.names.len(), scope: mark, line });
        self.names.push_str(name);
        if self.bytes > KEPT_BYTES {
            self.attributes = Vec::new();
        }
        self.count = 0;
        self.bytes = 0;
        let declared = dtd.attributes(name);
        if !self.spans.is_empty() {
            self.add_written(tag.text, declared, dtd, expansion)?;
        }
        if let Some(declared) = declared {
            self.add_defaults(tag.text, declared, expansion).at(tag.at)?;
        }
        if self.count > 0 {
            self.resolve_attributes().map_err(|error| dtd.blame_for_prefix(error)).at(tag.at)?;
        }
        let uri = prefix_of(name).and_then(|prefix| self.scope.resolve(prefix, name));
        let uri = uri.map_err(|error| dtd.blame_for_prefix(error)).at(tag.at)?;
        Ok(StartTag {
            name,
            uri,
            attributes: &self.attributes[..self.count],
            bindings: self.scope.since(mark),
            line,
        })
    }

    fn add_written(
        &mut self,
        text: &str,
        declared: Option<&AttributeList>,
        dtd: &Dtd,
        expansion: &Expansion,
    ) -> Lexed<()> {
        if let Some(index) = first_repeat(&self.spans, |span| &text.as_bytes()[span.name.clone()]) {
            let name = self.spans[index].name.clone();
            return Err(Fault::new(name.start, format!("attribute `{}` is given twice", &text[name])));
        }
        for index in 0..self.spans.len() {
            let span = self.spans[index].clone();
            let at = span.name.start;
            let name = &text[span.name];
            let value = self.next_value(name);
            normalise(&text[span.value.clone()], dtd, expansion, value)
                .map_err(|fault| Fault { at: span.value.start + fault.at, ..fault })?;
            if declared.is_some_and(|list| list.is_tokenised(name)) {
                collapse_spaces(value);
            }
            self.keep().at(at)?;
        }
        Ok(())
    }

    fn add_defaults(&mut self, text: &str, declared: &AttributeList, expansion: &Expansion) -> Result<()> {
        if declared.defaults.is_empty() {
            return Ok(());
        }
        // The order of the spans is no longer needed, and sorting them saves building a set.
        let written = |span: &Span| &text[span.name.clone()];
        self.spans.sort_unstable_by_key(written);
        for AttributeDefault { name, value } in &declared.defaults {
            if self.spans.binary_search_by_key(&name.as_str(), written).is_err() {
                expansion.charge(name.len() + value.len())?;
                self.next_value(name).push_str(value);
                self.keep()?;
            }
        }
        Ok(())
    }

    /// Readies the next slot, and gives its empty value.
    #[inline]
    fn next_value(&mut self, name: &str) -> &mut String {
        if self.count == self.attributes.len() {
            self.attributes.push(Attribute::default());
        }
        let slot = &mut self.attributes[self.count];
        slot.name.clear();
        slot.name.push_str(name);
        slot.uri.clear();
        slot.value.clear();
        &mut slot.value
    }

    /// Takes the slot just filled as an attribute, or as a namespace declaration.
    #[inline]
    fn keep(&mut self) -> Result<()> {
        let Attribute { name, value, .. } = &self.attributes[self.count];
        self.bytes += name.len() + value.len();
        if self.bytes > MAX_MARKUP {
            return Err(too_large("this tag"));
        }
        match name.strip_prefix("xmlns") {
            Some("") => self.scope.bind("", value),
            Some(rest) if rest.starts_with(':') => {
                prefix_of(name).and_then(|_| self.scope.bind(&rest[1..], value))
            }
            _ => {
                self.count += 1;
                Ok(())
            }
        }
    }

    fn resolve_attributes(&mut self) -> Result<()> {
        let mut prefixed = 0;
        for attribute in &mut self.attributes[..self.count] {
            let prefix = prefix_of(&attribute.name)?;
            if !prefix.is_empty() {
                attribute.uri.push_str(self.scope.resolve(prefix, &attribute.name)?);
                prefixed += 1;
                self.bytes += attribute.uri.len();
                if self.bytes > MAX_MARKUP {
                    return Err(too_large("this tag"));
                }
            }
        }
        if prefixed > 1 { check_expanded_names(&self.attributes[..self.count]) } else { Ok(()) }
    }

    /// Checks that `</name>` closes the innermost element, which must be above the first `floor`.
    #[inline]
    pub fn check_end(&self, name: &str, floor: usize) -> Result<()> {
        match self.innermost().filter(|_| self.open.len() > floor) {
            Some(open) if open.name == name => Ok(()),
            Some(OpenTag { name: open, line }) => Err(Error::xml(format!(
                "expected `</{open}>` for the element on line {line}, found `</{name}>`"
            ))),
            None => Err(Error::xml(format!("`</{name}>` has no start tag"))),
        }
    }

    #[inline]
    pub fn close(&mut self) {
        if let Some(open) = self.open.pop() {
            self.names.truncate(open.name);
            self.scope.rewind(open.scope);
        }
    }
}
