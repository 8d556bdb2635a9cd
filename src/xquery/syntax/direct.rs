//! Parses direct constructors, which are written as XML is. In them white space counts, and `(:` is only text.

use std::mem;

use super::literals::{reference, verbatim};
use super::parser::Parser;
use super::tree::{Constructor, Content, DirectAttribute, DirectElement, Expr, Kind, Name};
use super::{error_at, syntax_error};
use crate::Result;
use crate::xml::{is_name_start, is_space};
use crate::xquery::core::Position;

/// The content of an element or an attribute, as far as it has been read.
#[derive(Default)]
struct ContentBuilder<'a> {
    parts: Vec<Content<'a>>,
    /// What has been read since the last tag or brace.
    text: String,
    /// Whether `text` is more than white space that was written as itself.
    is_significant: bool,
}

impl<'a> ContentBuilder<'a> {
    fn push_significant(&mut self, text: &str) {
        self.text.push_str(text);
        self.is_significant = true;
    }

    fn push_character(&mut self, character: char) {
        self.push_significant(character.encode_utf8(&mut [0; 4]));
    }

    fn push_part(&mut self, part: Content<'a>) {
        self.end_text();
        self.parts.push(part);
    }

    fn end_text(&mut self) {
        let text = mem::take(&mut self.text);
        let is_significant = mem::take(&mut self.is_significant);
        if !text.is_empty() {
            self.parts.push(if is_significant { Content::Text(text) } else { Content::BoundarySpace(text) });
        }
    }

    fn finish(mut self) -> Vec<Content<'a>> {
        self.end_text();
        self.parts
    }
}

impl<'a> Parser<'a> {
    pub fn is_at_direct_constructor(&mut self) -> bool {
        let after_bracket = self.scanner.rest().strip_prefix('<');
        after_bracket.is_some_and(|after| after.starts_with(|c| is_name_start(c) || c == '!' || c == '?'))
    }

    /// Parses the constructor at whose `<` the scanner is.
    pub fn direct_constructor(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.here();
        let constructor = if self.scanner.exactly("<!--") {
            self.direct_comment(at)?
        } else if self.scanner.exactly("<?") {
            self.direct_instruction(at)?
        } else {
            self.scanner.exactly("<");
            Constructor::Direct(self.direct_element()?)
        };
        Ok(Kind::Construct(Box::new(constructor)).at(at))
    }

    fn direct_comment(&mut self, at: Position) -> Result<Constructor<'a>> {
        let text = self.verbatim_until("-->", "comment", at)?;
        if text.contains("--") || text.ends_with('-') {
            return Err(syntax_error(at, "a comment cannot contain `--`, or end with `-`"));
        }
        Ok(Constructor::Comment(Kind::String(text).at(at)))
    }

    fn direct_instruction(&mut self, at: Position) -> Result<Constructor<'a>> {
        let mut ahead = self.scanner;
        let Some(target) = ahead.tag_name().and_then(|name| name.as_word()) else {
            return Err(self.scanner.expected_here("a name without a prefix"));
        };
        self.scanner = ahead;
        if target.eq_ignore_ascii_case("xml") {
            let error = syntax_error(at, format!("a processing instruction cannot be named `{target}`"));
            return Err(error.with_hint("a query has no XML declaration; leave it out"));
        }
        if !self.scanner.skip_space() && !self.scanner.unread().starts_with("?>") {
            return Err(self.scanner.expected_here("white space or `?>`"));
        }
        let content = self.verbatim_until("?>", "processing instruction", at)?;
        Ok(Constructor::Instruction {
            target: Kind::String(target.into()).at(at),
            content: Kind::String(content).at(at),
        })
    }

    /// Parses an element whose `<` has been read.
    fn direct_element(&mut self) -> Result<DirectElement<'a>> {
        let Some(name) = self.scanner.tag_name() else {
            let error = self.scanner.expected_here("the name of an element");
            return Err(error.with_hint("in text, write `&lt;` for `<`"));
        };
        let mut attributes = Vec::new();
        loop {
            let is_spaced = self.scanner.skip_space();
            if self.scanner.exactly("/>") {
                return Ok(DirectElement { name, attributes, content: Vec::new() });
            }
            if self.scanner.exactly(">") {
                return Ok(DirectElement { name, attributes, content: self.element_content(name)? });
            }
            if !is_spaced {
                return Err(self.scanner.expected_here("white space, `>` or `/>`"));
            }
            attributes.push(self.direct_attribute()?);
        }
    }

    fn direct_attribute(&mut self) -> Result<DirectAttribute<'a>> {
        let Some(name) = self.scanner.tag_name() else {
            return Err(self.scanner.expected_here("an attribute, `>` or `/>`"));
        };
        self.scanner.skip_space();
        if !self.scanner.exactly("=") {
            return Err(self.scanner.expected_here("`=`"));
        }
        self.scanner.skip_space();
        let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.scanner.exactly(quote)) else {
            let error = self.scanner.expected_here("a value in straight quotes");
            return Err(error.with_hint(format!("a computed value is written {name}=\"{{…}}\"")));
        };
        Ok(DirectAttribute { name, value: self.attribute_value(name, quote)? })
    }

    /// Parses a value whose opening `quote` has been read.
    fn attribute_value(&mut self, name: Name<'a>, quote: &str) -> Result<Vec<Content<'a>>> {
        let mut value = ContentBuilder::default();
        loop {
            let Some(length) = self.scanner.unread().find(|c| is_markup(c) || quote.starts_with(c)) else {
                return Err(syntax_error(name.at, format!("the value of `{name}` is not closed")));
            };
            value.push_significant(&verbatim(&mut self.scanner, length)?.replace(is_space, " "));
            if self.scanner.exactly(quote) {
                // Two quotes stand for one.
                if !self.scanner.exactly(quote) {
                    return Ok(value.finish());
                }
                value.push_significant(quote);
            } else if self.scanner.unread().starts_with('<') {
                let error = syntax_error(self.scanner.here(), "the value of an attribute cannot contain `<`");
                return Err(error.with_hint("write `&lt;`"));
            } else {
                self.brace_or_reference(&mut value)?;
            }
        }
    }

    /// Parses the content of the element `name`, and its end tag.
    fn element_content(&mut self, name: Name<'a>) -> Result<Vec<Content<'a>>> {
        let mut content = ContentBuilder::default();
        loop {
            let Some(length) = self.scanner.unread().find(is_markup) else {
                let error = syntax_error(name.at, format!("the element `{name}` is not closed"));
                return Err(error.with_hint(format!("end it with `</{name}>`")));
            };
            let text = verbatim(&mut self.scanner, length)?;
            content.is_significant |= !text.chars().all(is_space);
            content.text.push_str(&text);

            let at = self.scanner.here();
            if self.scanner.exactly("</") {
                self.end_tag(name)?;
                return Ok(content.finish());
            } else if self.scanner.exactly("<![CDATA[") {
                content.push_significant(&self.verbatim_until("]]>", "CDATA section", at)?);
            } else if self.scanner.unread().starts_with('<') {
                content.push_part(Content::Nested(self.nested(Self::direct_constructor)?));
            } else {
                self.brace_or_reference(&mut content)?;
            }
        }
    }

    fn end_tag(&mut self, start: Name<'a>) -> Result<()> {
        let Some(end) = self.scanner.tag_name() else {
            return Err(self.scanner.expected_here(&format!("`{start}`")));
        };
        self.scanner.skip_space();
        if !self.scanner.exactly(">") {
            return Err(self.scanner.expected_here("`>`"));
        }
        if end.qualifier != start.qualifier || end.local != start.local {
            return Err(error_at(end.at, "XQST0118", format!("expected `</{start}>`, found `</{end}>`")));
        }
        Ok(())
    }

    /// Parses what starts with the `{`, `}` or `&` that the scanner is at.
    fn brace_or_reference(&mut self, content: &mut ContentBuilder<'a>) -> Result<()> {
        if self.scanner.exactly("{{") {
            content.push_character('{');
        } else if self.scanner.exactly("}}") {
            content.push_character('}');
        } else if self.scanner.exactly("{") {
            content.push_part(Content::Enclosed(self.expression_until("}")?));
        } else if self.scanner.unread().starts_with('}') {
            let error = syntax_error(self.scanner.here(), "this `}` closes nothing");
            return Err(error.with_hint("in text, write `}}` for a brace"));
        } else {
            content.push_character(reference(&mut self.scanner)?);
        }
        Ok(())
    }
}

fn is_markup(character: char) -> bool {
    matches!(character, '<' | '&' | '{' | '}')
}
