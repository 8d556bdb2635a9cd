//! Works out the replacements in a file's text that make it say what the stored tree says.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashSet;

use super::habits::Habits;
use super::original::Original;
use super::speller::Speller;
use super::spelling::{
    Change, Content, Form, NEW_CHILD, OLD_CHILD, Spelling, common_prefix, common_suffix, is_words,
    names_a_character,
};
use crate::compare::{Difference, Kind, NodeId, Pair, Tree};
use crate::xml::{Encoded, Replacement, WrittenTag, is_space};
use crate::{Error, Result};

const EMPTY_CDATA: &str = "<![CDATA[]]>";

#[derive(Default)]
pub(super) struct Patch {
    /// In order, with something kept between each two.
    pub replacements: Vec<Replacement>,
    /// The references, such as `&product;`, that went with deleted or replaced text.
    dropped_references: BTreeSet<String>,
    /// The lines where it is only a guess which of several spellings belongs to the edited node.
    guessed_lines: BTreeSet<u64>,
}

pub(super) struct Patcher<'a> {
    /// The document's name.
    pub name: &'a str,
    pub original: &'a Original,
    pub new: &'a Tree,
    pub speller: Speller<'a>,
    patch: Patch,
}

impl Patch {
    pub fn between(
        name: &str,
        original: &Original,
        encoded: &Encoded<'_>,
        new: &Tree,
        differences: &[&Difference],
    ) -> Result<Self> {
        let speller = Speller { habits: Habits::of(original), encoded };
        let mut patcher = Patcher { name, original, new, speller, patch: Self::default() };
        for difference in differences {
            let line = original.line_of(difference.nodes.old);
            patcher.patch_node(difference).map_err(|error| error.in_file(format_args!("{name}:{line}")))?;
            patcher.note_guesses(&difference.rivals);
        }

        let replacements = &mut patcher.patch.replacements;
        replacements.sort_by_key(|replacement| (replacement.range.start, replacement.range.end));
        replacements.dedup_by(|later, earlier| {
            let is_joined = earlier.range.end == later.range.start;
            if is_joined {
                earlier.range.end = later.range.end;
                earlier.text.push_str(&later.text);
            }
            is_joined
        });
        if !replacements.is_sorted_by(|earlier, later| earlier.range.end < later.range.start) {
            return Err(Error::edit("the changes to the file overlap").in_file(name));
        }
        Ok(patcher.patch)
    }

    /// What the user should know about it. `name` is that of the file.
    pub fn notes(&self, name: &str) -> Vec<String> {
        let dropped = self.dropped_references.iter().map(|reference| {
            format!("{name}: an edit removes a reference to `{reference}`; the entity itself is unchanged")
        });
        let guessed = self.guessed_lines.iter().map(|line| {
            format!(
                "{name}:{line}: equal siblings are spelled differently here, and the index no longer shows \
                 which of them was edited; check that the right spellings were kept"
            )
        });
        dropped.chain(guessed).collect()
    }
}

impl Patcher<'_> {
    /// Records a replacement, less whatever its ends have in common with the text that is there.
    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        let old = &self.original.text[range.clone()];
        if old != text {
            let prefix = common_prefix(old, text);
            let suffix = common_suffix(&old[prefix..], &text[prefix..]);
            let text = text[prefix..text.len() - suffix].to_owned();
            self.patch
                .replacements
                .push(Replacement { range: range.start + prefix..range.end - suffix, text });
        }
    }

    fn place(&self, node: NodeId) -> Result<Range<usize>> {
        self.original.place(node).ok_or_else(|| {
            self.inside_entity(self.original.reference_to(node).map_or(0..0, |entity| entity.source.clone()))
        })
    }

    /// The refusal of an edit inside the entity whose reference is at `source`.
    fn inside_entity(&self, source: Range<usize>) -> Error {
        let reference = &self.original.text[source.clone()];
        let hint = match self.original.declarations.file_of(reference.trim_matches(['&', ';'])) {
            Some(file) => format!(
                "only changes within the outermost nodes of {file} are saved there; add or remove one of those in a text editor"
            ),
            None => "make that change where the DTD declares it".to_owned(),
        };
        Error::edit(format!("an edit lies inside the entity `{reference}`, and cannot be saved"))
            .in_file(format_args!("{}:{}", self.name, self.original.line_at(source.start)))
            .with_hint(hint)
    }

    /// A guess among equal nodes matters only if they are spelled differently.
    fn note_guesses(&mut self, rivals: &[Vec<NodeId>]) {
        let original = self.original;
        let spelling = |node: NodeId| {
            let reference = || Some(original.reference_to(node)?.source.clone());
            original.place(node).or_else(reference).map(|place| &original.text[place])
        };
        for equal in rivals {
            if equal.iter().any(|&node| spelling(node) != spelling(equal[0])) {
                self.patch.guessed_lines.insert(original.line_of(equal[0]));
            }
        }
    }

    fn patch_node(&mut self, difference: &Difference) -> Result<()> {
        let Pair { old, new } = difference.nodes;
        if old == NodeId::DOCUMENT {
            return self.patch_outside_root(&difference.children);
        }
        let place = self.place(old)?;
        match self.new.kind(new) {
            Kind::Element => self.patch_element(difference, place),
            Kind::Instruction => self.patch_instruction(difference.nodes, place),
            Kind::Comment | Kind::Text | Kind::Document => {
                let mut text = String::new();
                self.speller.subtree(self.new, new, &mut text)?;
                self.replace(place, &text);
                Ok(())
            }
        }
    }

    fn patch_instruction(&mut self, nodes: Pair, place: Range<usize>) -> Result<()> {
        let old = &self.original.tree;
        let target = place.start + "<?".len()..place.start + "<?".len() + old.name(nodes.old).len();
        let end = place.end - "?>".len();
        let old_data = old.value(nodes.old);
        let new_data = self.new.value(nodes.new);
        if old.name(nodes.old) != self.new.name(nodes.new) {
            self.replace(target.clone(), self.speller.verbatim(self.new.name(nodes.new), "a name")?);
        }
        if old_data != new_data {
            let space = if target.end == end { " " } else { "" };
            let data = self.speller.verbatim(new_data, "a processing instruction")?;
            self.replace(end - old_data.len()..end, &format!("{space}{data}"));
        }
        Ok(())
    }

    /// The white space around the root is in no tree. A new node there gets a line of its own, and a deleted
    /// one takes its line with it.
    fn patch_outside_root(&mut self, pairs: &[Pair]) -> Result<()> {
        let original = self.original;
        let mut kept = pairs.iter().peekable();
        let mut waiting = Vec::new();
        let mut end = 0;
        for node in self.new.children(NodeId::DOCUMENT) {
            let Some(pair) = kept.next_if(|pair| pair.new == node) else {
                let mut text = String::new();
                self.speller.subtree(self.new, node, &mut text)?;
                waiting.push(text);
                continue;
            };
            let place = self.place(pair.old)?;
            let lines: String = waiting.drain(..).map(|text| text + "\n").collect();
            self.replace(place.start..place.start, &lines);
            end = place.end;
        }
        let lines: String = waiting.into_iter().map(|text| format!("\n{text}")).collect();
        self.replace(end..end, &lines);

        let mut kept = pairs.iter().peekable();
        let mut is_after_root = false;
        for node in original.tree.children(NodeId::DOCUMENT) {
            is_after_root |= original.tree.kind(node) == Kind::Element;
            if kept.next_if(|pair| pair.old == node).is_some() {
                continue;
            }
            let mut place = self.place(node)?;
            let before = &original.text[..place.start];
            let after = &original.text[place.end..];
            let is_alone = (before.is_empty() || before.ends_with('\n'))
                && (after.is_empty() || after.starts_with('\n'));
            match (is_alone, is_after_root) {
                (true, true) => place.start -= 1,
                (true, false) => place.end += 1,
                (false, _) => {}
            }
            self.replace(place, "");
        }
        Ok(())
    }

    fn patch_element(&mut self, difference: &Difference, place: Range<usize>) -> Result<()> {
        let nodes = difference.nodes;
        let original = self.original;
        let tag = WrittenTag::at(&original.text, place.start)?;
        let name = self.new.name(nodes.new);
        let is_renamed = name != original.tree.name(nodes.old);
        if is_renamed {
            self.replace(tag.name.clone(), self.speller.verbatim(name, "a name")?);
        }
        self.patch_attributes(nodes, &tag)?;

        if !tag.is_empty {
            let end_tag = original.text[..place.end].rfind("</").unwrap_or(place.end);
            self.patch_content(difference, tag.end..end_tag)?;
            let end_name = end_tag + "</".len();
            if is_renamed {
                self.replace(end_name..end_name + tag.name.len(), name);
            }
        } else if !self.new.is_empty(nodes.new) {
            let mut text = String::from(">");
            for child in self.new.children(nodes.new) {
                self.speller.subtree(self.new, child, &mut text)?;
            }
            text.extend(["</", name, ">"]);
            self.replace(tag.attributes_end()..tag.end, &text);
        }
        Ok(())
    }

    /// `source` is what lies between the element's tags.
    fn patch_content(&mut self, difference: &Difference, source: Range<usize>) -> Result<()> {
        let original = self.original;
        let old = Content::of(&original.tree, difference.nodes.old, OLD_CHILD);
        let new = Content::of(self.new, difference.nodes.new, NEW_CHILD);
        let spelling = Spelling::of_content(original, &old, source.clone())?;

        let mut changes = Vec::new();
        let mut gap = Change { old: 0..0, new: 0..0 };
        for pair in difference.children.iter().map(Some).chain([None]) {
            gap.old.end = pair.map_or(old.value.len(), |pair| old.offset_of(pair.old));
            gap.new.end = pair.map_or(new.value.len(), |pair| new.offset_of(pair.new));
            if old.value[gap.old.clone()] != new.value[gap.new.clone()] {
                spelling.find_changes(&new.value, gap.clone(), &mut changes);
            }
            gap.old.start = gap.old.end + OLD_CHILD.len_utf8();
            gap.new.start = gap.new.end + NEW_CHILD.len_utf8();
        }

        for change in spelling.settle(&new.value, changes) {
            let value = &new.value[change.new.clone()];
            self.check_entities(&spelling, &new.value, &change)?;
            let mut range = spelling.source_of(&change.old);
            let mut is_cdata = spelling.segments_in(&change.old).iter().any(|part| part.form == Form::Cdata);
            if &original.text[source.clone()] == EMPTY_CDATA && is_words(value) {
                range = source.clone();
                is_cdata = true;
            }
            for reference in original.references_in(range.clone()) {
                let written = &original.text[reference.source.clone()];
                let is_character = reference.length <= 4
                    && original.declarations.expand(written).is_some_and(|value| names_a_character(&value));
                if !is_character {
                    self.patch.dropped_references.insert(written.to_owned());
                }
            }
            let text = self.spell_content(&new, change.new, is_cdata)?;
            self.replace(range, &text);
        }
        Ok(())
    }

    fn spell_content(&self, content: &Content, range: Range<usize>, is_cdata: bool) -> Result<String> {
        let mut out = String::new();
        let mut before = &content.value[..range.start];
        let mut start = range.start;
        for child in content.children_in(&range).iter().map(Some).chain([None]) {
            let text = &content.value[start..child.map_or(range.end, |child| child.offset)];
            if is_cdata {
                self.speller.cdata(text, &mut out);
            } else {
                self.speller.text(text, before, &mut out);
            }
            if let Some(child) = child {
                self.speller.subtree(self.new, child.node, &mut out)?;
                start = child.offset + NEW_CHILD.len_utf8();
            }
            before = "";
        }
        Ok(out)
    }

    /// Changes an attribute's value, keeping the references and line breaks in what stays of it.
    pub fn patch_value(&mut self, source: Range<usize>, old: &str, new: &str) -> Result<()> {
        let original = self.original;
        let quote = char::from(original.text.as_bytes()[source.end]);
        let Some(spelling) = Spelling::of_attribute(original, old, source.clone()) else {
            let mut text = String::new();
            self.speller.value(new, quote, &mut text);
            self.replace(source, &text);
            return Ok(());
        };
        let mut changes = Vec::new();
        spelling.find_changes(new, Change { old: 0..old.len(), new: 0..new.len() }, &mut changes);
        for change in spelling.settle(new, changes) {
            self.check_entities(&spelling, new, &change)?;
            let entities = spelling.segments_in(&change.old).iter().filter(|part| part.form == Form::Entity);
            self.patch
                .dropped_references
                .extend(entities.map(|part| original.text[part.source.clone()].into()));
            let mut text = String::new();
            self.speller.value(&new[change.new], quote, &mut text);
            self.replace(spelling.source_of(&change.old), &text);
        }
        Ok(())
    }

    /// A reference may go with the text that holds it. But if what takes its place is the entity's content
    /// in another state, writing that would cut the document off from the entity.
    fn check_entities(&self, spelling: &Spelling<'_>, new: &str, change: &Change) -> Result<()> {
        let is_separator = |c: char| is_space(c) || c == OLD_CHILD || c == NEW_CHILD;
        let mut entities =
            spelling.segments_in(&change.old).iter().filter(|part| part.form == Form::Entity).peekable();
        if entities.peek().is_none() {
            return Ok(());
        }
        // The change may begin or end inside a word, and a part of one is not the entity's word.
        let is_inside_word = |c: char| c.is_ascii_alphanumeric() || c == '.';
        let start = new[..change.new.start].trim_end_matches(is_inside_word).len();
        let end = new.len() - new[change.new.end..].trim_start_matches(is_inside_word).len();
        let new_words = new[start..end].split(is_separator);
        let new_words: HashSet<&str> =
            new_words.flat_map(|word| [word, word.trim_end_matches('.')]).collect();
        let has_children = new[change.new.clone()].contains(NEW_CHILD);
        for entity in entities {
            let value = &spelling.value[entity.value.clone()];
            let words: Vec<&str> = value.split(is_separator).filter(|word| !word.is_empty()).collect();
            let surviving = words.iter().filter(|&word| new_words.contains(word)).count();
            if (has_children && value.contains(OLD_CHILD)) || (surviving > 0 && 2 * surviving >= words.len())
            {
                return Err(self.inside_entity(entity.source.clone()));
            }
        }
        Ok(())
    }
}
