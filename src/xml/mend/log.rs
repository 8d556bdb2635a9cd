//! The mends of one file: counted, and the first of them kept.

use std::collections::{BTreeMap, VecDeque};

use super::{Mend, MendKind, MendObserver};
use crate::xml::lex::Position;

/// The places that a note gives.
const MOST_PLACES: usize = 10;
/// Past this, the decoder's mends are told at once, though the parser may yet make earlier ones.
const MOST_WAITING: usize = 100_000;

/// A mend, without its file.
pub(in crate::xml) struct Flaw {
    pub position: Position,
    pub kind: MendKind,
    pub message: String,
}

impl Flaw {
    pub fn illegal_character(position: Position, character: char) -> Self {
        let message = format!("the illegal character U+{:04X} became U+FFFD", u32::from(character));
        Self { position, kind: MendKind::IllegalCharacter, message }
    }
}

/// A short piece of the input, on one line, for a message.
pub(in crate::xml) fn quoted(text: &str) -> String {
    const MOST_CHARACTERS: usize = 60;
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(MOST_CHARACTERS).collect();
    format!("`{start}{}`", if characters.next().is_some() { "…" } else { "" })
}

pub(in crate::xml) struct MendLog {
    file: String,
    observer: Option<MendObserver>,
    counts: BTreeMap<MendKind, u64>,
    first: Vec<Mend>,
    /// Made by the decoder, in text that the parser has not reached.
    waiting: VecDeque<Flaw>,
}

impl MendLog {
    pub fn new(file: &str, observer: Option<MendObserver>) -> Self {
        Self {
            file: file.to_owned(),
            observer,
            counts: BTreeMap::new(),
            first: Vec::new(),
            waiting: VecDeque::new(),
        }
    }

    pub fn total(&self) -> u64 {
        self.counts.values().sum()
    }

    pub fn record(&mut self, flaw: Flaw) {
        self.reach(flaw.position);
        self.tell(flaw);
    }

    /// Takes a mend that lies ahead. It is told in its turn, and so counts towards the right document.
    pub fn expect(&mut self, flaw: Flaw) {
        self.waiting.push_back(flaw);
        if self.waiting.len() > MOST_WAITING
            && let Some(oldest) = self.waiting.pop_front()
        {
            self.tell(oldest);
        }
    }

    pub fn has_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Tells the waiting mends up to `position`.
    pub fn reach(&mut self, position: Position) {
        while self.waiting.front().is_some_and(|flaw| flaw.position <= position)
            && let Some(flaw) = self.waiting.pop_front()
        {
            self.tell(flaw);
        }
    }

    fn tell(&mut self, Flaw { position, kind, message }: Flaw) {
        *self.counts.entry(kind).or_default() += 1;
        let mend =
            Mend { file: self.file.clone(), line: position.line, column: position.column, kind, message };
        if let Some(observer) = &self.observer {
            observer.tell(&mend);
        }
        if !self.is_listed() && self.first.len() < MOST_PLACES {
            self.first.push(mend);
        }
    }

    fn is_listed(&self) -> bool {
        self.observer.as_ref().is_some_and(|observer| observer.lists)
    }

    /// The count of each kind and, unless an observer has listed them all, the first places.
    pub fn note(&self) -> Option<String> {
        let counts = self.counts.iter().map(|(kind, &count)| format!("{count} {}", kind.noun(count)));
        let counts = counts.reduce(|earlier, next| format!("{earlier}, {next}"))?;
        let mut lines = vec![format!("{}: mended {counts}", self.file)];
        for Mend { file, line, column, message, .. } in &self.first {
            lines.push(format!("{file}:{line}:{column}: {message}"));
        }
        let untold = self.total() - self.first.len() as u64;
        if !self.is_listed() && untold > 0 {
            lines.push(format!("and {untold} more; --list-mends lists them all"));
        }
        Some(lines.join("\n  "))
    }
}
