//! Regions: where tags stand among the words.

use std::fmt;

/// The number of words before a tag, and its place in that run of tags, from 1.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    word: u64,
    tag: u64,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.word, self.tag)
    }
}

/// Counts words, which end at white space and at tags.
#[derive(Debug, Default)]
pub(super) struct WordCounter {
    last: Position,
    /// Text comes in pieces, which may divide a word.
    in_word: bool,
}

impl WordCounter {
    pub fn text(&mut self, text: &str) {
        for character in text.chars() {
            let in_word = !character.is_whitespace();
            if in_word && !self.in_word {
                self.last = Position { word: self.last.word + 1, tag: 0 };
            }
            self.in_word = in_word;
        }
    }

    pub fn tag(&mut self) -> Position {
        self.in_word = false;
        self.last.tag += 1;
        self.last
    }
}
