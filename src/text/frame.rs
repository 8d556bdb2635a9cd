//! What the analysis knows of one open element.

use super::gap::Gap;
use super::stretch::Stretch;
use super::{Language, Role, Standing};

/// Joined words wait until the end of their element, or until there are this many.
const WAITING_WORDS: usize = 256;

#[derive(Default)]
pub(super) struct Frame {
    pub standing: Standing,
    pub language: Language,
    pub has_children: bool,
    /// With children, this makes it mixed.
    pub has_running_text: bool,
    /// Whether it directly holds anything but white space.
    pub has_own_letters: bool,
    /// Whether there is any text in it, at any depth.
    pub has_text: bool,
    /// Whether its next word does not follow on from its last one.
    pub is_apart: bool,
    pub ends_unspaced: bool,
    /// The value of the attribute that holds its text, which is read at its end.
    pub attribute_text: Option<String>,
    /// Whether the markup says that the word before it goes on.
    is_unbroken: bool,
    /// Its content if that is one text. Letters of its own may show that at any time.
    pub as_text: Stretch,
    /// Its content otherwise, when only lines, tokens and the like run on into each other.
    as_fields: Stretch,
    /// The role of its latest child that had text.
    latest_field: Option<Role>,
    /// The readings of its latest children, if they are alternatives.
    alternatives: Stretch,
}

impl Frame {
    /// Makes it the frame of an element that has just started.
    pub fn begin(&mut self, standing: Standing, language: Language, is_unbroken: bool) {
        self.standing = standing;
        self.language = language;
        self.has_children = false;
        self.has_running_text = false;
        self.has_own_letters = false;
        self.has_text = false;
        self.is_apart = false;
        self.ends_unspaced = false;
        self.is_unbroken = is_unbroken;
        self.latest_field = None;
        let start = self.gap_before().then(Gap::of_border(standing.role.border()));
        self.as_text.begin(start);
        self.as_fields.begin(start);
        self.alternatives.clear();
    }

    fn gap_before(&self) -> Gap {
        match self.standing.role {
            _ if self.is_unbroken => Gap::UNBROKEN,
            Role::Hyphen => Gap::UNBROKEN,
            Role::Break => Gap::BREAK,
            _ => Gap::NONE,
        }
    }

    fn is_one_text(&self) -> bool {
        self.has_own_letters || self.standing.role.flows_inside()
    }

    fn stretch(&self) -> &Stretch {
        if self.is_one_text() { &self.as_text } else { &self.as_fields }
    }

    pub fn stretch_mut(&mut self) -> &mut Stretch {
        if self.is_one_text() { &mut self.as_text } else { &mut self.as_fields }
    }

    pub fn add_gap(&mut self, gap: Gap) {
        self.as_text.add_gap(gap);
        self.as_fields.add_gap(gap);
    }

    /// Takes in a child that has ended.
    pub fn add_child(&mut self, child: &Self) {
        let role = child.standing.role;
        self.has_children = true;
        self.has_text |= child.has_text;
        self.is_apart |= child.has_text || (self.ends_unspaced && role != Role::Field);
        if role.is_passed_over() {
            if !self.alternatives.has_readings() {
                self.add_gap(child.gap_before());
            }
        } else if self.standing.role == Role::Alternatives {
            self.alternatives.add_alternative(child.stretch());
        } else {
            self.as_text.append(child.stretch());
            if !self.is_one_text() {
                // In a record these are never used, and it may have millions of fields.
                self.as_text.joined.truncate(WAITING_WORDS);
                self.add_field(child);
            }
        }
    }

    fn add_field(&mut self, child: &Self) {
        let role = child.standing.role;
        if child.has_text
            && let Some(previous) = self.latest_field.replace(role)
            && !(previous.runs_on() && role.runs_on())
        {
            self.as_fields.add_wall();
        }
        self.as_fields.append(child.stretch());
    }

    /// Must come before any text of its own, which ends a group of alternatives.
    pub fn end_alternatives(&mut self) {
        if self.alternatives.has_readings() {
            self.as_text.append(&self.alternatives);
            self.alternatives.clear();
        }
    }

    /// Whether many joined words are waiting that nothing later in the element can change.
    pub fn has_many_sure_words(&self) -> bool {
        self.is_one_text() && self.as_text.joined.len() > WAITING_WORDS
    }

    pub fn end(&mut self) {
        self.end_alternatives();
        let border = Gap::of_border(self.standing.role.border());
        let stretch = self.stretch_mut();
        stretch.add_gap(border);
        stretch.end();
    }
}
