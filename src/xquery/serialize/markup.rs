//! Writes events as XML, XHTML or HTML.

use percent_encoding::{CONTROLS, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

use super::html::{self, Dialect};
use super::html_filters::{WithContentType, WithoutPrefixes};
use super::layout::{Content, Layout};
use super::output::{Escaping, Output};
use super::{Parameters, events, prologue};
use crate::xml::{Attribute, Binding, Sink, StartTag, split_name};
use crate::xquery::item::Sequence;
use crate::xquery::nodes::Nodes;
use crate::{Error, Result};

const INDENT: &str = "  ";

/// Under any method but HTML and XHTML, it writes XML.
pub(super) fn write(
    items: &Sequence,
    parameters: &Parameters,
    nodes: &mut Nodes<'_>,
    output: &mut Output<'_>,
) -> Result<()> {
    let dialect = Dialect::of(parameters)?;
    let mut replay = |sink: &mut dyn Sink| replay_filtered(items, dialect, parameters, nodes, sink);
    let mut contents = Vec::new();
    if parameters.indents {
        let mut layout = Layout::new(parameters, dialect);
        replay(&mut layout)?;
        contents = layout.contents;
    }
    let mut contents = contents.into_iter();
    let has_declaration = !dialect.is_html() && prologue::declaration(parameters, output)?;
    let mut writer = Writer {
        output,
        parameters,
        dialect,
        current: Open { content: contents.next().unwrap_or(Content::Fixed), ..Open::DOCUMENT },
        ancestors: Vec::new(),
        names: String::new(),
        contents,
        is_in_tag: false,
        has_begun: has_declaration,
        has_root: false,
        held_text: String::new(),
    };
    replay(&mut writer)?;
    writer.release_text()
}

fn replay_filtered(
    items: &Sequence,
    dialect: Dialect,
    parameters: &Parameters,
    nodes: &mut Nodes<'_>,
    sink: &mut dyn Sink,
) -> Result<()> {
    let mut replay = |sink: &mut dyn Sink| {
        if dialect.is_version_5() {
            events::replay(items, parameters, nodes, &mut WithoutPrefixes::new(sink))
        } else {
            events::replay(items, parameters, nodes, sink)
        }
    };
    if dialect == Dialect::Xml || parameters.omits_content_type {
        replay(sink)
    } else {
        replay(&mut WithContentType::new(sink, dialect, parameters))
    }
}

/// An element whose end is still to come, or the document.
#[derive(Clone, Copy)]
struct Open {
    /// Where its name starts in `Writer::names`.
    name_start: usize,
    content: Content,
    text: TextStyle,
    if_empty: EmptyStyle,
}

impl Open {
    const DOCUMENT: Self = Self {
        name_start: 0,
        content: Content::Fixed,
        text: TextStyle::Escaped,
        if_empty: EmptyStyle::Slash,
    };
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum TextStyle {
    Escaped,
    Cdata,
    /// In HTML's `script` and `style`.
    Raw,
}

#[derive(Clone, Copy)]
enum EmptyStyle {
    /// `<a/>`
    Slash,
    /// `<br />`
    SpacedSlash,
    /// `<br>`
    StartTag,
    /// `<p></p>`
    BothTags,
}

struct Writer<'w, 'p> {
    output: &'w mut Output<'p>,
    parameters: &'w Parameters,
    dialect: Dialect,
    current: Open,
    ancestors: Vec<Open>,
    /// The names of the open elements, end to end.
    names: String,
    /// What `Layout` found for the elements that are still to come. It is empty unless there is indentation.
    contents: std::vec::IntoIter<Content>,
    /// The last start tag still lacks its `>`, in case the element turns out to be empty.
    is_in_tag: bool,
    /// Whether anything has been written.
    has_begun: bool,
    has_root: bool,
    /// The pieces so far of a text node that must be written whole.
    held_text: String,
}

impl Writer<'_, '_> {
    #[inline]
    fn close_tag(&mut self) {
        if std::mem::take(&mut self.is_in_tag) {
            self.output.push(">");
        }
    }

    #[inline]
    fn release_text(&mut self) -> Result<()> {
        if self.held_text.is_empty() {
            return Ok(());
        }
        let text = std::mem::take(&mut self.held_text);
        self.write_text(&text)
    }

    fn write_text(&mut self, text: &str) -> Result<()> {
        self.check_characters(text)?;
        match self.current.text {
            TextStyle::Escaped => self.output.content(text, Escaping::Text),
            TextStyle::Raw => self.output.content(text, Escaping::None),
            TextStyle::Cdata => self.output.cdata(text),
        }
    }

    /// Comes before an element, a comment or an instruction.
    #[inline]
    fn begin_node(&mut self) -> Result<()> {
        self.release_text()?;
        self.close_tag();
        if self.current.content == Content::Indented && self.has_begun {
            self.new_line(self.ancestors.len());
        }
        self.has_begun = true;
        self.output.check_budget()
    }

    fn new_line(&mut self, depth: usize) {
        self.output.push("\n");
        for _ in 0..depth {
            self.output.push(INDENT);
        }
    }

    fn begin_top_element(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if std::mem::replace(&mut self.has_root, true) {
            return self.refuse_in_document("several elements");
        }
        if let Some(doctype) = prologue::doctype(tag, self.dialect, self.parameters) {
            self.output.verbatim(&doctype)?;
            if self.parameters.indents {
                self.new_line(0);
            }
        }
        Ok(())
    }

    /// Fails if the parameters promise a well-formed document, which cannot have `what` at its top.
    fn refuse_in_document(&self, what: &str) -> Result<()> {
        let is_document = self.parameters.doctype_system.is_some() || self.parameters.standalone.is_some();
        if is_document && !self.dialect.is_html() {
            let message = format!("a result with a DOCTYPE or `standalone` cannot have {what} at its top");
            return Err(Error::coded("SEPM0004", message).with_hint("put it all in one element"));
        }
        Ok(())
    }

    #[inline]
    fn check_characters(&self, text: &str) -> Result<()> {
        if self.dialect == Dialect::Html4
            && let Some(control) = text.chars().find(|c| matches!(c, '\u{7F}'..='\u{9F}'))
        {
            let message = format!("HTML 4 does not allow the character U+{:04X}", u32::from(control));
            return Err(Error::coded("SERE0014", message));
        }
        Ok(())
    }

    fn binding(&mut self, binding: &Binding) -> Result<()> {
        if binding.prefix.is_empty() {
            self.output.push(" xmlns");
        } else if binding.uri.is_empty() && !self.parameters.undeclares_prefixes {
            return Ok(());
        } else {
            self.output.push(" xmlns:");
            self.output.verbatim(&binding.prefix)?;
        }
        self.output.push("=\"");
        self.output.unmapped(&binding.uri, Escaping::Attribute)?;
        self.output.push("\"");
        Ok(())
    }

    fn attribute(&mut self, tag: &StartTag<'_>, attribute: &Attribute) -> Result<()> {
        self.output.push(" ");
        self.output.verbatim(&attribute.name)?;
        let is_on_html = self.dialect.owns(tag.uri);
        if is_on_html && self.dialect.is_html() && html::is_boolean(attribute) {
            return Ok(());
        }
        self.output.push("=\"");
        if self.current.text == TextStyle::Raw {
            self.output.content(&attribute.value, Escaping::None)?;
        } else if is_on_html {
            self.html_value(tag, attribute)?;
        } else {
            self.output.content(&attribute.value, Escaping::Attribute)?;
        }
        self.output.push("\"");
        Ok(())
    }

    /// The value of an attribute of one of HTML's elements.
    fn html_value(&mut self, tag: &StartTag<'_>, attribute: &Attribute) -> Result<()> {
        let escaping = if self.dialect.is_html() { Escaping::HtmlAttribute } else { Escaping::Attribute };
        if !self.parameters.keeps_uris && html::holds_uri(tag, attribute) {
            let composed: String = attribute.value.nfc().collect();
            return self.output.unmapped(&utf8_percent_encode(&composed, CONTROLS).to_string(), escaping);
        }
        if !self.dialect.is_html() {
            return self.output.content(&attribute.value, escaping);
        }
        self.check_characters(&attribute.value)?;
        // HTML 4 keeps `&{` for macros.
        for (place, part) in attribute.value.split("&{").enumerate() {
            if place > 0 {
                self.output.push("&{");
            }
            self.output.content(part, escaping)?;
        }
        Ok(())
    }

    #[inline]
    fn text_style(&self, tag: &StartTag<'_>) -> TextStyle {
        if self.dialect.is_html() {
            if self.current.text == TextStyle::Raw || self.dialect.is_one_of(tag, &["script", "style"]) {
                return TextStyle::Raw;
            }
            if self.dialect.owns(tag.uri) {
                return TextStyle::Escaped;
            }
        }
        let is_listed =
            self.parameters.cdata_elements.iter().any(|name| name.is(tag.uri, split_name(tag.name).1));
        if is_listed { TextStyle::Cdata } else { TextStyle::Escaped }
    }

    #[inline]
    fn empty_style(&self, tag: &StartTag<'_>) -> EmptyStyle {
        match self.dialect {
            Dialect::Xml => EmptyStyle::Slash,
            Dialect::Xhtml1 | Dialect::Xhtml5 if self.dialect.is_void(tag) => EmptyStyle::SpacedSlash,
            Dialect::Html4 | Dialect::Html5 if self.dialect.is_void(tag) => EmptyStyle::StartTag,
            Dialect::Html4 | Dialect::Html5 if !self.dialect.owns(tag.uri) => EmptyStyle::Slash,
            _ => EmptyStyle::BothTags,
        }
    }

    fn end_tag(&mut self, name_start: usize) -> Result<()> {
        self.output.push("</");
        self.output.verbatim(&self.names[name_start..])?;
        self.output.push(">");
        Ok(())
    }
}

impl Sink for Writer<'_, '_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.begin_node()?;
        if self.ancestors.is_empty() {
            self.begin_top_element(tag)?;
        }
        self.output.push("<");
        self.output.verbatim(tag.name)?;
        for binding in tag.bindings {
            self.binding(binding)?;
        }
        for attribute in tag.attributes {
            self.attribute(tag, attribute)?;
        }
        self.is_in_tag = true;

        let content = self.contents.next().filter(|_| self.current.content != Content::Fixed);
        let element = Open {
            name_start: self.names.len(),
            content: content.unwrap_or(Content::Fixed),
            text: self.text_style(tag),
            if_empty: self.empty_style(tag),
        };
        self.names.push_str(tag.name);
        self.ancestors.push(std::mem::replace(&mut self.current, element));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.release_text()?;
        let parent = self.ancestors.pop().unwrap_or(Open::DOCUMENT);
        let element = std::mem::replace(&mut self.current, parent);
        if std::mem::take(&mut self.is_in_tag) {
            match element.if_empty {
                EmptyStyle::Slash => self.output.push("/>"),
                EmptyStyle::SpacedSlash => self.output.push(" />"),
                EmptyStyle::StartTag => self.output.push(">"),
                EmptyStyle::BothTags => {
                    self.output.push(">");
                    self.end_tag(element.name_start)?;
                }
            }
        } else {
            if element.content == Content::Indented {
                self.new_line(self.ancestors.len());
            }
            self.end_tag(element.name_start)?;
        }
        self.names.truncate(element.name_start);
        self.output.check_budget()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.current.content == Content::Indented {
            return Ok(());
        }
        if self.ancestors.is_empty() {
            self.refuse_in_document("text")?;
        }
        self.close_tag();
        // A `]]>`, or a letter and its accent, may be split between two pieces.
        if self.current.text == TextStyle::Cdata || self.parameters.normalization.is_some() {
            crate::budget::room_for(self.held_text.len() + text.len())?;
            self.held_text.push_str(text);
            return Ok(());
        }
        self.write_text(text)
    }

    fn comment(&mut self, text: &str, _line: u64) -> Result<()> {
        self.begin_node()?;
        self.output.push("<!--");
        self.output.verbatim(text)?;
        self.output.push("-->");
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        if self.dialect.is_html() && data.contains('>') {
            return Err(Error::coded("SERE0015", "in HTML, a processing instruction cannot hold `>`"));
        }
        self.begin_node()?;
        self.output.push("<?");
        self.output.verbatim(target)?;
        if !data.is_empty() {
            self.output.push(" ");
            self.output.verbatim(data)?;
        }
        self.output.push(if self.dialect.is_html() { ">" } else { "?>" });
        Ok(())
    }
}
