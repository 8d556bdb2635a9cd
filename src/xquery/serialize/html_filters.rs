//! What is changed in a page before it is written as HTML or XHTML.

use super::Parameters;
use super::html::{Dialect, MATHML, SVG, XHTML};
use crate::Result;
use crate::xml::{Attribute, Binding, Sink, StartTag, is_space, split_name};

/// Takes the prefixes off the elements of XHTML, SVG and MathML, since an HTML5 parser knows no prefixes.
pub(super) struct WithoutPrefixes<'s> {
    next: &'s mut dyn Sink,
    /// The default namespace of each open element, as it has been passed on.
    defaults: Vec<String>,
}

impl<'s> WithoutPrefixes<'s> {
    pub fn new(next: &'s mut dyn Sink) -> Self {
        Self { next, defaults: Vec::new() }
    }
}

fn is_built_in(uri: &str) -> bool {
    matches!(uri, XHTML | SVG | MATHML)
}

impl Sink for WithoutPrefixes<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let name = if is_built_in(tag.uri) { split_name(tag.name).1 } else { tag.name };
        let inherited = self.defaults.last().map_or("", String::as_str);
        let declared = tag.bindings.iter().find(|binding| binding.prefix.is_empty());
        let default = match declared {
            _ if !name.contains(':') => tag.uri,
            Some(binding) => &binding.uri,
            None => inherited,
        };
        let mut bindings = Vec::new();
        if default != inherited {
            bindings.push(Binding { prefix: String::new(), uri: default.into() });
        }
        let is_kept = |binding: &&Binding| !binding.prefix.is_empty() && !is_built_in(&binding.uri);
        bindings.extend(tag.bindings.iter().filter(is_kept).cloned());
        // An attribute cannot do without its prefix.
        for attribute in tag.attributes.iter().filter(|attribute| is_built_in(&attribute.uri)) {
            let binding =
                Binding { prefix: split_name(&attribute.name).0.into(), uri: attribute.uri.clone() };
            if !bindings.contains(&binding) {
                bindings.push(binding);
            }
        }
        self.defaults.push(default.to_owned());
        self.next.start(&StartTag { name, bindings: &bindings, ..*tag })
    }

    fn end(&mut self) -> Result<()> {
        self.defaults.pop();
        self.next.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.next.text(text)
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.next.comment(text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.next.instruction(target, data, line)
    }
}

/// Starts each `head` with a `meta` that names the encoding, and drops any that it has already.
pub(super) struct WithContentType<'s> {
    next: &'s mut dyn Sink,
    dialect: Dialect,
    parameters: &'s Parameters,
    /// For each open element that was passed on, whether it is a `head`.
    heads: Vec<bool>,
    /// How many elements are open that are being dropped.
    dropped_depth: usize,
}

impl<'s> WithContentType<'s> {
    pub fn new(next: &'s mut dyn Sink, dialect: Dialect, parameters: &'s Parameters) -> Self {
        Self { next, dialect, parameters, heads: Vec::new(), dropped_depth: 0 }
    }

    fn is_replaced(&self, tag: &StartTag<'_>) -> bool {
        let names_encoding = |attribute: &Attribute| {
            let is_content_type = attribute.value.trim_matches(is_space).eq_ignore_ascii_case("content-type");
            is_content_type && attribute.name.eq_ignore_ascii_case("http-equiv")
        };
        self.heads.last() == Some(&true)
            && self.dialect.is_one_of(tag, &["meta"])
            && tag.attributes.iter().any(names_encoding)
    }

    fn add_meta(&mut self, head: &StartTag<'_>) -> Result<()> {
        let name = match split_name(head.name).0 {
            "" => "meta".to_owned(),
            prefix => format!("{prefix}:meta"),
        };
        let media_type = self.parameters.media_type.as_deref().unwrap_or("text/html");
        let content = format!("{media_type}; charset={}", self.parameters.encoding_name());
        let attributes = &[
            Attribute { name: "http-equiv".into(), uri: String::new(), value: "Content-Type".into() },
            Attribute { name: "content".into(), uri: String::new(), value: content },
        ];
        self.next.start(&StartTag { name: &name, attributes, bindings: &[], ..*head })?;
        self.next.end()
    }
}

impl Sink for WithContentType<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.dropped_depth > 0 || self.is_replaced(tag) {
            self.dropped_depth += 1;
            return Ok(());
        }
        let is_head = self.dialect.is_one_of(tag, &["head"]);
        self.heads.push(is_head);
        self.next.start(tag)?;
        if is_head { self.add_meta(tag) } else { Ok(()) }
    }

    fn end(&mut self) -> Result<()> {
        if self.dropped_depth > 0 {
            self.dropped_depth -= 1;
            return Ok(());
        }
        self.heads.pop();
        self.next.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.dropped_depth > 0 { Ok(()) } else { self.next.text(text) }
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        if self.dropped_depth > 0 { Ok(()) } else { self.next.comment(text, line) }
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        if self.dropped_depth > 0 { Ok(()) } else { self.next.instruction(target, data, line) }
    }
}
