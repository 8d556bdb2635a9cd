//! Running text without its tags. Inline tags vanish, and blocks and fields stay apart.

use crate::xml::{StartTag, split_name};

/// How a tag bears on the words on either side of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It always separates them.
    Block,
    /// It never does, as in `CO<sub>2</sub>`.
    Style,
    /// It separates them where it directly follows another such, as in `<last>Ash</last><first>Al</first>`.
    Field,
}

/// The names are those of HTML, JATS, TEI, DocBook and office files.
fn role(tag: &StartTag<'_>) -> Role {
    match split_name(tag.name).1.to_ascii_lowercase().as_str() {
        _ if tag.attributes.iter().any(|attribute| attribute.name == "break" && attribute.value == "no") => {
            Role::Style
        }
        "abstract" | "blockquote" | "br" | "break" | "caption" | "cell" | "dd" | "def" | "def-item"
        | "disp-formula" | "disp-quote" | "div" | "dt" | "entry" | "fig" | "figure" | "fn" | "footnote"
        | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "head" | "hr" | "item" | "l" | "label" | "lb" | "li"
        | "line" | "line-break" | "list" | "list-item" | "listitem" | "note" | "p" | "para" | "pre"
        | "row" | "sec" | "section" | "speaker" | "stage" | "stagedir" | "tab" | "table" | "td" | "th"
        | "title" | "tr" | "verse-line" => Role::Block,
        "add" | "b" | "bold" | "c" | "del" | "em" | "emph" | "emphasis" | "ex" | "font" | "g" | "hi"
        | "i" | "ins" | "italic" | "monospace" | "overline" | "r" | "rb" | "roman" | "ruby" | "s" | "sc"
        | "seg" | "small" | "span" | "strike" | "strong" | "sub" | "subscript" | "sup" | "superscript"
        | "supplied" | "t" | "tt" | "u" | "unclear" | "underline" => Role::Style,
        _ => Role::Field,
    }
}

fn is_superscript(tag: &StartTag<'_>) -> bool {
    let is_raised = |name: &str| ["sup", "superscript"].iter().any(|known| known.eq_ignore_ascii_case(name));
    is_raised(split_name(tag.name).1)
        || tag.attributes.iter().any(|attribute| attribute.name == "rend" && is_raised(&attribute.value))
}

struct OpenTag {
    role: Role,
    /// How long the text was at its start.
    start: usize,
}

/// Collects the text inside one element. It adds only a space between words that would touch, and a `^`
/// between a number and its superscript.
#[derive(Default)]
pub(super) struct Prose {
    text: String,
    open: Vec<OpenTag>,
    /// Whether a field with text has ended, and no text has come since.
    follows_field: bool,
    needs_gap: bool,
    /// Whether a superscript has started, and no text has come since.
    is_rising: bool,
}

impl Prose {
    /// How many tags are open inside the element.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn start(&mut self, tag: &StartTag<'_>) {
        let role = role(tag);
        self.needs_gap |= role == Role::Block || (role == Role::Field && self.follows_field);
        self.is_rising |= is_superscript(tag);
        self.open.push(OpenTag { role, start: self.text.len() });
    }

    /// Returns the text of the tag that ends.
    pub fn end(&mut self) -> &str {
        let Some(tag) = self.open.pop() else { return "" };
        self.needs_gap |= tag.role == Role::Block;
        self.is_rising = false;
        self.follows_field |= tag.role == Role::Field && self.text.len() > tag.start;
        &self.text[tag.start..]
    }

    /// The sign belongs to none of the tags that have just opened.
    fn separate(&mut self, sign: char) {
        let gap = self.text.len();
        self.text.push(sign);
        self.open
            .iter_mut()
            .rev()
            .take_while(|tag| tag.start == gap)
            .for_each(|tag| tag.start += sign.len_utf8());
    }

    pub fn text(&mut self, text: &str) {
        let leans_forward = |c: char| c.is_whitespace() || "([{‘“«-–/".contains(c);
        let leans_back = |c: char| c.is_whitespace() || ".,;:!?)]}'’”»".contains(c);
        let is_number = |c: char| c.is_ascii_digit();
        if self.needs_gap
            && !self.text.is_empty()
            && !self.text.ends_with(leans_forward)
            && !text.starts_with(leans_back)
        {
            self.separate(' ');
        } else if self.is_rising
            && self.text.ends_with(is_number)
            && text.trim_start_matches(['-', '−', '–', '+']).starts_with(is_number)
        {
            self.separate('^');
        }
        self.is_rising = false;
        self.needs_gap = false;
        self.follows_field = false;
        self.text.push_str(text);
    }

    /// Gives the text, and starts afresh.
    pub fn take(&mut self) -> String {
        std::mem::take(self).text
    }
}
