//! Events to text, escaped so that reading it gives the same events.

use std::borrow::Cow;
use std::io::Write;

use super::chars::needs_reference_in_1_1;
use super::event::{Binding, Doctype, Sink, StartTag, Version};
use crate::{Error, Result};

/// Writes UTF-8 in many small pieces, so `W` should be buffered.
pub(crate) struct Writer<W: Write> {
    out: W,
    is_document: bool,
    needs_declaration: bool,
    /// Nodes alone have no declaration, so they are written as for XML 1.0 wherever that can hold them.
    version: Version,
    inherited: Vec<Binding>,
    /// The names of the open elements, end to end, and where each begins.
    names: String,
    starts: Vec<usize>,
    /// The last start tag still lacks its `>`, in case it turns out to be empty.
    in_tag: bool,
}

impl<W: Write> Writer<W> {
    /// A whole document: the XML declaration, then each top-level item on a line of its own.
    pub(crate) fn document(out: W) -> Self {
        Self { is_document: true, needs_declaration: true, ..Self::fragment(out, Vec::new()) }
    }

    /// Nodes alone. Each outermost element declares those of `inherited` that it does not override.
    pub(crate) fn fragment(out: W, inherited: Vec<Binding>) -> Self {
        Self {
            out,
            is_document: false,
            needs_declaration: false,
            version: Version::V1_0,
            inherited,
            names: String::new(),
            starts: Vec::new(),
            in_tag: false,
        }
    }

    /// Flushes the output and gives it back.
    pub(crate) fn finish(mut self) -> Result<W> {
        if !self.starts.is_empty() {
            return Err(Error::xml("the output ends inside an element"));
        }
        self.begin_node()?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn write(&mut self, parts: &[&str]) -> Result<()> {
        Ok(parts.iter().try_for_each(|part| self.out.write_all(part.as_bytes()))?)
    }

    fn begin_node(&mut self) -> Result<()> {
        if std::mem::take(&mut self.needs_declaration) {
            let version = if self.version == Version::V1_1 { "1.1" } else { "1.0" };
            self.write(&["<?xml version=\"", version, "\" encoding=\"UTF-8\"?>\n"])?;
        }
        if std::mem::take(&mut self.in_tag) { self.write(&[">"]) } else { Ok(()) }
    }

    fn end_node(&mut self) -> Result<()> {
        if self.is_document && self.starts.is_empty() { self.write(&["\n"]) } else { Ok(()) }
    }

    fn node(&mut self, parts: &[&str]) -> Result<()> {
        self.begin_node()?;
        self.write(parts)?;
        self.end_node()
    }

    fn binding(&mut self, binding: &Binding) -> Result<()> {
        // XML 1.0 cannot undeclare a prefix. Nothing inside uses it, so it may as well stay in force.
        if binding.uri.is_empty() && !binding.prefix.is_empty() && self.version == Version::V1_0 {
            return Ok(());
        }
        let colon = if binding.prefix.is_empty() { "" } else { ":" };
        self.write(&[
            " xmlns",
            colon,
            &binding.prefix,
            "=\"",
            &self.for_version(escape_attribute(&binding.uri)),
            "\"",
        ])
    }

    /// Adds the references that only XML 1.1 needs.
    fn for_version<'t>(&self, escaped: Cow<'t, str>) -> Cow<'t, str> {
        if self.version == Version::V1_0 || !escaped.contains(needs_reference_in_1_1) {
            return escaped;
        }
        let mut out = String::with_capacity(escaped.len() + 16);
        for c in escaped.chars() {
            if needs_reference_in_1_1(c) { push_reference(c, &mut out) } else { out.push(c) }
        }
        Cow::Owned(out)
    }

    fn inherit(&mut self, own: &[Binding]) -> Result<()> {
        let mut seen: foldhash::HashSet<&str> = own.iter().map(|binding| binding.prefix.as_str()).collect();
        // The last binding of a prefix is the innermost.
        let innermost = self.inherited.iter().rev().filter(|binding| seen.insert(&binding.prefix));
        let needed: Vec<_> = innermost.filter(|b| !b.uri.is_empty() && b.prefix != "xml").cloned().collect();
        needed.iter().rev().try_for_each(|binding| self.binding(binding))
    }
}

impl<W: Write> Sink for Writer<W> {
    fn version(&mut self, version: Version) {
        self.version = version;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.begin_node()?;
        self.write(&["<", tag.name])?;
        if self.starts.is_empty() && !self.inherited.is_empty() {
            self.inherit(tag.bindings)?;
        }
        tag.bindings.iter().try_for_each(|binding| self.binding(binding))?;
        for attribute in tag.attributes {
            self.write(&[
                " ",
                &attribute.name,
                "=\"",
                &self.for_version(escape_attribute(&attribute.value)),
                "\"",
            ])?;
        }
        self.starts.push(self.names.len());
        self.names.push_str(tag.name);
        self.in_tag = true;
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let start = self.starts.pop().ok_or_else(|| Error::xml("an end tag has no start tag"))?;
        if std::mem::take(&mut self.in_tag) {
            self.write(&["/>"])?;
        } else {
            ["</", &self.names[start..], ">"]
                .iter()
                .try_for_each(|part| self.out.write_all(part.as_bytes()))?;
        }
        self.names.truncate(start);
        self.end_node()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.begin_node()?;
        self.write(&[&self.for_version(escape_text(text))])
    }

    fn comment(&mut self, text: &str, _line: u64) -> Result<()> {
        self.node(&["<!--", text, "-->"])
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        self.node(&["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"])
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.node(&[&doctype.text])
    }
}

/// Escapes character data. Every `>` is escaped, since `]]` may have come in an earlier piece.
pub(crate) fn escape_text(text: &str) -> Cow<'_, str> {
    escape(text, |byte| matches!(byte, b'&' | b'<' | b'>' | 0..=8 | 0x0B..=0x1F))
}

/// Escapes a value that goes between double quotes.
pub(crate) fn escape_attribute(value: &str) -> Cow<'_, str> {
    escape(value, |byte| matches!(byte, b'&' | b'<' | b'>' | b'"' | 0..=0x1F))
}

fn push_reference(c: char, out: &mut String) {
    out.extend(["&#", &u32::from(c).to_string(), ";"]);
}

fn escape(text: &str, is_special: impl Fn(u8) -> bool) -> Cow<'_, str> {
    if !text.bytes().fold(false, |any, byte| any | is_special(byte)) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 16);
    let mut copied = 0;
    for (at, byte) in text.bytes().enumerate().filter(|&(_, byte)| is_special(byte)) {
        escaped.push_str(&text[copied..at]);
        match byte {
            b'&' => escaped.push_str("&amp;"),
            b'<' => escaped.push_str("&lt;"),
            b'>' => escaped.push_str("&gt;"),
            b'"' => escaped.push_str("&quot;"),
            control => push_reference(char::from(control), &mut escaped),
        }
        copied = at + 1;
    }
    escaped.push_str(&text[copied..]);
    Cow::Owned(escaped)
}
