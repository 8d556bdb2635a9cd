//! How a file spells what XML lets one spell in several ways.

use foldhash::{HashMap, HashSet};

use super::original::Original;
use crate::compare::{Kind, NodeId};

/// How an element with no content is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EmptyElement {
    /// `<a/>`
    Closed,
    /// `<a />`
    ClosedAfterSpace,
    /// `<a></a>`
    EndTag,
}

pub(super) struct Habits {
    pub quote: char,
    pub empty_element: EmptyElement,
    /// Whether `>` is written as `&gt;` even where it need not be.
    pub escapes_greater_than: bool,
    pub has_hexadecimal_references: bool,
    /// The characters outside ASCII that the file writes only by reference, each with that reference.
    pub references: HashMap<char, String>,
    /// Those that it writes as themselves, with `\` and `~`, which Shift_JIS may lack.
    pub literals: HashSet<char>,
}

/// The most frequent of `choices` in `seen`. Of equally frequent ones, it is the first.
fn usual<T: Copy + PartialEq, const N: usize>(choices: [T; N], seen: &[T]) -> T {
    let count = |choice: &T| seen.iter().filter(|&other| other == choice).count();
    choices.into_iter().rev().max_by_key(count).unwrap_or(choices[0])
}

impl Habits {
    pub fn of(original: &Original) -> Self {
        let Original { text, tree, .. } = original;
        let mut quotes = Vec::new();
        let mut empty_elements = Vec::new();
        let mut has_greater_than = false;
        for node in tree.subtree(NodeId::DOCUMENT) {
            has_greater_than |= tree.kind(node) == Kind::Text && tree.value(node).contains('>');
            let Some(place) = original.place(node).filter(|_| tree.kind(node) == Kind::Element) else {
                continue;
            };
            let element = &text[place];
            // Before the tag's first quote, a `>` can only be its end.
            quotes.extend(element.bytes().find(|byte| b"\"'>".contains(byte)).filter(|&byte| byte != b'>'));
            if tree.is_empty(node) {
                empty_elements.push(match element.strip_suffix("/>") {
                    Some(tag) if tag.ends_with(' ') => EmptyElement::ClosedAfterSpace,
                    Some(_) => EmptyElement::Closed,
                    None => EmptyElement::EndTag,
                });
            }
        }

        let literals: HashSet<char> =
            text.chars().filter(|&c| !c.is_ascii() || c == '\\' || c == '~').collect();
        let mut references = character_references(original);
        references.retain(|c, _| !c.is_ascii() && !literals.contains(c));
        let empty_choices = [EmptyElement::Closed, EmptyElement::ClosedAfterSpace, EmptyElement::EndTag];
        Self {
            quote: usual(*b"\"'", &quotes).into(),
            empty_element: usual(empty_choices, &empty_elements),
            escapes_greater_than: !has_greater_than || text.contains("&gt;"),
            has_hexadecimal_references: 2 * text.matches("&#x").count() > text.matches("&#").count(),
            references,
            literals,
        }
    }
}

/// Each character that some reference in the file stands for, and the first such reference.
fn character_references(original: &Original) -> HashMap<char, String> {
    let text = original.text.as_str();
    let numeric = text.match_indices("&#").filter_map(|(start, _)| {
        let digits = text[start + 2..].bytes().take_while(u8::is_ascii_alphanumeric).count();
        text.get(start..start + "&#;".len() + digits)
    });
    let short = original.references_in(0..text.len()).iter().filter(|reference| reference.length <= 4);
    let named = short.map(|reference| &text[reference.source.clone()]);

    let mut tried = HashSet::default();
    let mut references = HashMap::default();
    for reference in named.chain(numeric).filter(|&reference| tried.insert(reference)) {
        if let Some(c) = original.declarations.expand(reference).and_then(|value| value.parse().ok()) {
            references.entry(c).or_insert_with(|| reference.to_owned());
        }
    }
    references
}
