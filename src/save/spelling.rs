//! An element's content or an attribute's value, beside the way that it is written, and which parts of that
//! must change to give another value.
//!
//! Content is handled as one string, in which a stand-in character takes the place of each child other
//! than a text. So texts may merge and split without losing their spelling.

use std::ops::Range;

use super::original::Original;
use super::speller::{CDATA_END, CDATA_START};
use crate::compare::{Kind, NodeId, Tree};
use crate::xml::is_space;
use crate::{Error, Result};

/// The stand-ins for a child in the old and in the new content. They differ so that children are never
/// matched as text is. XML 1.1 can hold the second, so only its offset proves that one stands for a child.
pub(super) const OLD_CHILD: char = '\0';
pub(super) const NEW_CHILD: char = '\u{1}';

/// Searches that find nothing may read this many times the text, in all, which keeps them linear.
const SEARCH_EFFORT: usize = 32;

/// How many characters on each side of a reference show whether it is in the same word as before.
const LONGEST_BORDER: usize = 32;

/// The content of an element as one string.
pub(super) struct Content {
    pub value: String,
    /// Each child other than a text, in order.
    children: Vec<Child>,
}

pub(super) struct Child {
    pub node: NodeId,
    /// Where its stand-in is.
    pub offset: usize,
}

impl Content {
    pub fn of(tree: &Tree, parent: NodeId, stand_in: char) -> Self {
        let mut content = Self { value: String::new(), children: Vec::new() };
        for node in tree.children(parent) {
            if tree.kind(node) == Kind::Text {
                content.value.push_str(tree.value(node));
            } else {
                content.children.push(Child { node, offset: content.value.len() });
                content.value.push(stand_in);
            }
        }
        content
    }

    pub fn offset_of(&self, node: NodeId) -> usize {
        self.children[self.children.partition_point(|child| child.node < node)].offset
    }

    /// The children whose stand-ins are in this range.
    pub fn children_in(&self, range: &Range<usize>) -> &[Child] {
        let count_before = |offset| self.children.partition_point(|child| child.offset < offset);
        &self.children[count_before(range.start)..count_before(range.end)]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Written byte for byte, so that any part can be replaced. The others go or stay as a whole.
    Literal,
    Child,
    Character,
    Entity,
    Cdata,
}

/// A part of a value, and the text that spells it.
pub(super) struct Segment {
    pub form: Form,
    pub value: Range<usize>,
    pub source: Range<usize>,
}

/// A part of the old value, and the part of the new that takes its place.
#[derive(Clone)]
pub(super) struct Change {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

pub(super) struct Spelling<'a> {
    pub value: &'a str,
    /// They cover the value and its source, in order.
    segments: Vec<Segment>,
    source: Range<usize>,
}

/// The reference that `text` starts with.
fn leading_reference(text: &str) -> &str {
    text.split_inclusive(';').next().unwrap_or(text)
}

impl<'a> Spelling<'a> {
    /// `source` is what lies between the element's tags.
    pub fn of_content(original: &Original, content: &'a Content, source: Range<usize>) -> Result<Self> {
        let lost = || Error::edit("the file's text and its tree do not agree");
        let mut spelling = Self { value: &content.value, segments: Vec::new(), source };
        let mut children = content.children.iter().filter_map(|child| original.place(child.node));
        while spelling.source_end() < spelling.source.end {
            let at = spelling.source_end();
            let rest = &original.text[at..spelling.source.end];
            if let Some(section) = rest.strip_prefix(CDATA_START) {
                let length = section.find(CDATA_END).ok_or_else(lost)?;
                spelling.push(Form::Cdata, length, CDATA_START.len() + length + CDATA_END.len());
            } else if rest.starts_with('<') {
                spelling.push(Form::Child, 1, children.next().ok_or_else(lost)?.len());
            } else if let [reference] = original.references_in(at..at + 1) {
                spelling.push(Form::Entity, reference.length, reference.source.len());
            } else if rest.starts_with('&') {
                let reference = leading_reference(rest);
                let length = original.declarations.expand(reference).ok_or_else(lost)?.len();
                spelling.push(Form::Character, length, reference.len());
            } else {
                let length = memchr::memchr2(b'<', b'&', rest.as_bytes()).unwrap_or(rest.len());
                spelling.push(Form::Literal, length, length);
            }
        }
        if spelling.value_end() == content.value.len() { Ok(spelling) } else { Err(lost()) }
    }

    /// `source` is what lies between the quotes. `None` if the DTD had spaces dropped from the value.
    pub fn of_attribute(original: &Original, value: &'a str, source: Range<usize>) -> Option<Self> {
        let mut spelling = Self { value, segments: Vec::new(), source };
        while spelling.source_end() < spelling.source.end {
            let rest = &original.text[spelling.source_end()..spelling.source.end];
            if rest.starts_with('&') {
                let reference = leading_reference(rest);
                let expansion = original.declarations.expand(reference)?;
                let is_character = reference.starts_with("&#") || names_a_character(&expansion);
                let form = if is_character { Form::Character } else { Form::Entity };
                spelling.push(form, expansion.len(), reference.len());
            } else {
                let length = rest.find('&').unwrap_or(rest.len());
                spelling.push(Form::Literal, length, length);
            }
        }
        (spelling.value_end() == value.len()).then_some(spelling)
    }

    fn value_end(&self) -> usize {
        self.segments.last().map_or(0, |last| last.value.end)
    }

    fn source_end(&self) -> usize {
        self.segments.last().map_or(self.source.start, |last| last.source.end)
    }

    fn push(&mut self, form: Form, value_length: usize, source_length: usize) {
        let value = self.value_end()..self.value_end() + value_length;
        let source = self.source_end()..self.source_end() + source_length;
        self.segments.push(Segment { form, value, source });
    }

    /// The segments that share a byte with this range of the value, or that it lies strictly inside.
    pub fn segments_in(&self, range: &Range<usize>) -> &[Segment] {
        let first = self.segments.partition_point(|segment| segment.value.end <= range.start);
        let end = self.segments.partition_point(|segment| segment.value.start < range.end);
        &self.segments[first..end.max(first)]
    }

    /// The segment that cannot be cut at `offset`, if there is one.
    fn whole_around(&self, offset: usize) -> Option<&Segment> {
        self.segments_in(&(offset..offset)).first().filter(|segment| segment.form != Form::Literal)
    }

    /// The text that spells a range of the value, which must cut nothing but literal text.
    pub fn source_of(&self, range: &Range<usize>) -> Range<usize> {
        let start = match self.segments_in(&(range.start..range.start + 1)).first() {
            Some(first) => first.source.start + (range.start - first.value.start),
            None => self.source.end,
        };
        let last = self.segments_in(range).last().filter(|_| !range.is_empty());
        start..last.map_or(start, |last| last.source.end - (last.value.end - range.end))
    }

    /// Adds the changes that turn `gap.old` into `gap.new` of `new`. Neither holds a child that is kept.
    pub fn find_changes(&self, new: &str, gap: Change, changes: &mut Vec<Change>) {
        let mut rest = self.without_common_ends(new, gap);
        let mut effort = SEARCH_EFFORT * (rest.old.len() + rest.new.len());
        let mut keep_if_found = |rest: &mut Change, part: Range<usize>| {
            let wanted = &self.value[part.clone()];
            if wanted.is_empty() || part.start < rest.old.start || part.end > rest.old.end {
                return false;
            }
            let within = &new[rest.new.clone()];
            let fits = |skipped: &usize| self.may_stay(&part, new, rest.new.start + skipped);
            let found = match effort {
                0 => within.starts_with(wanted).then_some(0).filter(fits),
                _ => within.match_indices(wanted).map(|(skipped, _)| skipped).find(fits),
            };
            let Some(skipped) = found else {
                effort = effort.saturating_sub(within.len());
                return false;
            };
            let at = rest.new.start + skipped;
            changes.push(Change { old: rest.old.start..part.start, new: rest.new.start..at });
            rest.old.start = part.end;
            rest.new.start = at + wanted.len();
            true
        };

        // Between the first and the last difference, what is worth keeping is each text that stood between
        // two deleted children, and failing that each reference.
        let middle = rest.old.clone();
        let mut start = middle.start;
        for text in self.value[middle.clone()].split(OLD_CHILD) {
            let part = start..start + text.len();
            start = part.end + OLD_CHILD.len_utf8();
            let is_between_children = part.start > middle.start && part.end < middle.end;
            let is_whole = self.whole_around(part.start).or(self.whole_around(part.end)).is_none();
            if is_between_children && is_whole && keep_if_found(&mut rest, part.clone()) {
                continue;
            }
            for segment in self.segments_in(&part) {
                if matches!(segment.form, Form::Character | Form::Entity) {
                    keep_if_found(&mut rest, segment.value.clone());
                }
            }
        }
        changes.push(rest);
    }

    /// Whether `part` of the old value may keep its spelling at `at` in `new`, which has the same text there.
    /// A reference must mean the same thing: `&v;` for `1` has no place in `2019`.
    fn may_stay(&self, part: &Range<usize>, new: &str, at: usize) -> bool {
        let text = &self.value[part.clone()];
        let is_reference =
            matches!(self.segments_in(part), [only] if matches!(only.form, Form::Entity | Form::Character));
        if !is_reference || text.is_empty() || text.contains(OLD_CHILD) || names_a_character(text) {
            return true;
        }
        let starts_alike = text.starts_with(is_space)
            || is_same_border(self.value[..part.start].chars().rev(), new[..at].chars().rev());
        let ends_alike = text.ends_with(is_space)
            || is_same_border(self.value[part.end..].chars(), new[at + text.len()..].chars());
        starts_alike && ends_alike
    }

    /// The references to entities that lie wholly in this range of the value.
    fn entities_within(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = &Range<usize>> {
        let entities = self.segments_in(&range).iter().filter(|segment| segment.form == Form::Entity);
        let values = entities.map(|entity| &entity.value);
        values.filter(move |value| range.start <= value.start && value.end <= range.end)
    }

    fn without_common_ends(&self, new: &str, gap: Change) -> Change {
        let old_text = &self.value[gap.old.clone()];
        let new_text = &new[gap.new.clone()];
        // Text that an entity brings just before a kept child belongs with that child.
        let reserved = self.whole_around(gap.old.end).map_or(0, |entity| gap.old.end - entity.value.start);
        let room = old_text.len().min(new_text.len()).saturating_sub(reserved);

        let mut prefix = common_prefix(old_text, new_text);
        if prefix > room {
            prefix = (0..=room).rfind(|&length| old_text.is_char_boundary(length)).unwrap_or(0);
        }
        if let Some(cut) = self.whole_around(gap.old.start + prefix)
            && cut.value.start >= gap.old.start
        {
            prefix = cut.value.start - gap.old.start;
        }
        for entity in self.entities_within(gap.old.start..gap.old.start + prefix).rev() {
            if self.may_stay(entity, new, gap.new.start + (entity.start - gap.old.start)) {
                break;
            }
            prefix = entity.start - gap.old.start;
        }
        let mut suffix = common_suffix(&old_text[prefix..], &new_text[prefix..]);
        if let Some(cut) = self.whole_around(gap.old.end - suffix)
            && cut.value.end <= gap.old.end
        {
            suffix = gap.old.end - cut.value.end;
        }
        for entity in self.entities_within(gap.old.end - suffix..gap.old.end) {
            if self.may_stay(entity, new, gap.new.end - (gap.old.end - entity.start)) {
                break;
            }
            suffix = gap.old.end - entity.end;
        }
        Change {
            old: gap.old.start + prefix..gap.old.end - suffix,
            new: gap.new.start + prefix..gap.new.end - suffix,
        }
    }

    /// Widens the changes to whole segments, and merges those that then meet.
    pub fn settle(&self, new: &str, changes: Vec<Change>) -> Vec<Change> {
        let is_real = |change: &Change| !change.old.is_empty() || !change.new.is_empty();
        let mut waiting = changes.into_iter().filter(is_real).peekable();
        let mut settled: Vec<Change> = Vec::new();
        while let Some(mut change) = waiting.next() {
            let joins_cdata = change.old.is_empty() && is_words(&new[change.new.clone()]);
            let before = self.segments_in(&(change.old.start.saturating_sub(1)..change.old.start)).first();
            let after = self.segments_in(&(change.old.end..change.old.end + 1)).first();
            let is_joined = |segment: &&Segment| joins_cdata && segment.form == Form::Cdata;

            let first = self.whole_around(change.old.start).or(before.filter(is_joined));
            let earlier = first.map_or(0, |first| change.old.start - first.value.start);
            change.old.start -= earlier;
            change.new.start -= earlier;
            let mut least_end = after.filter(is_joined).map_or(0, |cdata| cdata.value.end);
            loop {
                least_end = least_end.max(self.needed_end(new, &change));
                if let Some(next) = waiting.next_if(|next| next.old.start <= least_end) {
                    change.old.end = next.old.end;
                    change.new.end = next.new.end;
                } else if least_end > change.old.end {
                    change.new.end += least_end - change.old.end;
                    change.old.end = least_end;
                } else {
                    break;
                }
            }
            settled.push(change);
        }
        settled
    }

    /// How far a change must reach so as to cut no segment and leave no `]]>` in the text.
    fn needed_end(&self, new: &str, change: &Change) -> usize {
        if let Some(cut) = self.whole_around(change.old.end) {
            return cut.value.end;
        }
        let written = &new[..change.new.end];
        let kept = &self.value[change.old.end..];
        let completes =
            |split: &usize| written.ends_with(&"]]>"[..*split]) && kept.starts_with(&"]]>"[*split..]);
        change.old.end + [1, 2].into_iter().find(completes).map_or(0, |split| "]]>".len() - split)
    }
}

/// Whether an entity with this text is only a way to type a character, as `&uuml;` is. One that stands for
/// an ASCII letter or digit is a value.
pub(super) fn names_a_character(text: &str) -> bool {
    text.parse().is_ok_and(|c: char| !c.is_ascii_alphanumeric())
}

/// Whether a word ends at a reference in the new text, or else goes on as it did in the old. Both texts
/// are read away from the reference.
fn is_same_border(old: impl Iterator<Item = char>, new: impl Iterator<Item = char> + Clone) -> bool {
    let mut near = new.clone().take(LONGEST_BORDER).take_while(|&c| !is_space(c) && c != NEW_CHILD);
    if !near.any(char::is_alphanumeric) {
        return true;
    }
    // Deleting a child joins the texts around it.
    let old = old.filter(|&c| c != OLD_CHILD);
    adjoining(old) == adjoining(new)
}

/// The ASCII letters and digits that `text` starts with, or else its first character.
fn adjoining(text: impl Iterator<Item = char>) -> String {
    let mut text = text.take(LONGEST_BORDER).peekable();
    match text.next_if(|c| !c.is_ascii_alphanumeric()) {
        Some(other) => other.into(),
        None => text.take_while(char::is_ascii_alphanumeric).collect(),
    }
}

/// Whether this part of new content is text alone, and more than layout.
pub(super) fn is_words(content: &str) -> bool {
    !content.contains(NEW_CHILD) && content.contains(|c| !is_space(c))
}

/// In bytes, and never inside a character.
pub(super) fn common_prefix(one: &str, other: &str) -> usize {
    one.chars().zip(other.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum()
}

pub(super) fn common_suffix(one: &str, other: &str) -> usize {
    one.chars().rev().zip(other.chars().rev()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum()
}
