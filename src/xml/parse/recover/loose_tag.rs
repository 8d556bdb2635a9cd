//! Makes out the parts of a start tag that breaks the rules.

use crate::xml::chars::{is_name_start, name_length};
use crate::xml::event::is_space;
use crate::xml::lex::{Cursor, Lexed, Span};
use crate::xml::limits::MAX_ATTRIBUTES;

/// How many quotes are tried as the end of one value.
const MOST_QUOTES: usize = 64;
/// How far an end tag is sought, as evidence that a doubtful start tag is one.
const END_TAG_REACH: usize = 4096;

pub(super) struct LooseTag<'t> {
    /// From its `<` to where it is taken to end. The spans are parts of this.
    pub text: &'t str,
    pub name: &'t str,
    pub attributes: Vec<Span>,
    pub is_empty: bool,
    /// Whether anything but its names and what is inside its values is wrong.
    pub is_malformed: bool,
}

impl<'t> LooseTag<'t> {
    /// `text` is a tag that the scanner accepts.
    pub fn well_formed(text: &'t str) -> Lexed<Self> {
        let mut attributes = Vec::new();
        let opening = Cursor::new(text, 0).start_tag(&mut attributes)?;
        Ok(Self { text, name: opening.name, attributes, is_empty: opening.is_empty, is_malformed: false })
    }

    /// Reads the tag that `text` begins with. `None` if its `<` is more likely meant as text.
    pub fn read(text: &'t str) -> Option<Self> {
        let mut cursor = Cursor::new(text, 1);
        let name = take_name(&mut cursor)?;
        let mut tag = Self { text, name, attributes: Vec::new(), is_empty: false, is_malformed: false };
        // A tag without `>` ends with its last value, and what follows is text.
        let mut sure_end = cursor.at;
        let mut sure_attributes = 0;
        let is_closed = loop {
            let is_spaced = cursor.space();
            if cursor.eat("/>") {
                tag.is_empty = true;
                break true;
            } else if cursor.eat(">") {
                break true;
            } else if tag.attributes.len() > MAX_ATTRIBUTES || matches!(cursor.peek(), None | Some(b'<')) {
                break false;
            }
            let start = cursor.at;
            if take_name(&mut cursor).is_none() {
                tag.is_malformed = true;
                cursor.at += cursor.rest().chars().next().map_or(0, char::len_utf8);
                continue;
            }
            let name = start..cursor.at;
            tag.is_malformed |= !is_spaced;
            let value = tag.take_value(&mut cursor);
            tag.attributes.push(Span { value: value.clone().unwrap_or(name.end..name.end), name });
            if value.is_some() {
                sure_end = cursor.at;
                sure_attributes = tag.attributes.len();
            }
        };

        // Without a value, as in `a <b and c> d` or `<me@example.org>`, little says that this is a tag.
        let is_only_name = text[sure_end..cursor.at].chars().all(|c| is_space(c) || c == '/');
        let is_whole_line = is_only_name && !cursor.rest().starts_with("</");
        if sure_attributes == 0 && !is_whole_line && !has_end_tag(&text[cursor.at..], name) {
            return None;
        }
        if !is_closed {
            tag.is_malformed = true;
            tag.attributes.truncate(sure_attributes);
            cursor.at = sure_end;
            cursor.space();
            tag.is_empty = cursor.eat("/");
            cursor.at = if tag.is_empty { cursor.at } else { sure_end };
        }
        tag.text = &text[..cursor.at];
        Some(tag)
    }

    /// After an attribute's name. Gives the place of its value, if it has one.
    fn take_value(&mut self, cursor: &mut Cursor<'_>) -> Option<std::ops::Range<usize>> {
        let mut ahead = *cursor;
        ahead.space();
        let has_equals = ahead.eat("=");
        ahead.space();
        let quote = ahead.peek().filter(|byte| matches!(byte, b'"' | b'\'')).map(char::from);
        self.is_malformed |= !has_equals || quote.is_none();
        if !has_equals && quote.is_none() {
            return None;
        }
        let start = ahead.at + usize::from(quote.is_some());
        let rest = &ahead.text[start..];
        let closing = match quote {
            Some(quote) => closing_quote(rest, quote),
            // The opening quote may be all that is missing.
            None => rest.find(['"', '\'', '=', '<', '>']).filter(|&at| rest[at..].starts_with(['"', '\''])),
        };
        let length = closing.unwrap_or_else(|| {
            let end = rest
                .find(|c| matches!(c, '<' | '>') || (quote.is_none() && is_space(c)))
                .unwrap_or(rest.len());
            if rest[end..].starts_with('>') {
                rest[..end].strip_suffix('/').map_or(end, str::len)
            } else {
                end
            }
        });
        self.is_malformed |= closing.is_none() || quote.is_some_and(|quote| rest[..length].contains(quote));
        cursor.at = start + length + usize::from(closing.is_some());
        Some(start..start + length)
    }
}

fn take_name<'t>(cursor: &mut Cursor<'t>) -> Option<&'t str> {
    let rest = cursor.rest();
    let length =
        if rest.starts_with(|c| is_name_start(c) || c == ':') { name_length(rest) } else { return None };
    cursor.at += length;
    Some(&rest[..length])
}

fn has_end_tag(after: &str, name: &str) -> bool {
    let near = &after.as_bytes()[..after.len().min(END_TAG_REACH)];
    memchr::memmem::find(near, format!("</{name}>").as_bytes()).is_some()
}

/// The offset of the quote that ends the value which `rest` begins with. A value may hold a stray quote or a
/// `<`, or lack its own quote, so it is the first quote after which the tag goes on properly.
fn closing_quote(rest: &str, quote: char) -> Option<usize> {
    let first = rest.find(quote)?;
    if continues_tag(&rest[first + 1..]) {
        return Some(first);
    } else if rest[..first].contains('<') {
        return None;
    }
    let quotes_and_markup = rest[first + 1..].match_indices([quote, '<']).take(MOST_QUOTES);
    let mut later = quotes_and_markup.take_while(|(_, found)| *found != "<").map(|(at, _)| first + 1 + at);
    Some(later.find(|&at| continues_tag(&rest[at + 1..])).unwrap_or(first))
}

/// Whether `after` begins with the end of a tag, or with another attribute.
fn continues_tag(after: &str) -> bool {
    let mut cursor = Cursor::new(after, 0);
    cursor.space();
    if cursor.eat(">") || cursor.eat("/>") {
        return true;
    }
    let has_name = take_name(&mut cursor).is_some();
    cursor.space();
    has_name && cursor.eat("=")
}
