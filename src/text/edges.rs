//! Picks out the words of one run of text that can be joined to another: the first, the last, and those
//! around a hyphen at a line end.

use super::gap::{Gap, Join};
use super::stretch::{Stretch, Stub};
use super::tokens::Token;

pub(super) struct Edges<'a> {
    text: &'a str,
    /// Where the run starts in all the text.
    pub offset: usize,
    pub latest: Option<Token>,
    is_latest_added: bool,
}

impl<'a> Edges<'a> {
    pub fn new(text: &'a str, offset: usize) -> Self {
        Self { text, offset, latest: None, is_latest_added: false }
    }

    fn gap_before(&self, end: usize) -> Gap {
        let (before, between) = self.text[..end].split_at(self.latest.map_or(0, |latest| latest.end));
        Gap::of_text(before, between)
    }

    #[inline]
    pub fn take(&mut self, token: Token, stretch: &mut Stretch) {
        let is_edge = match self.latest {
            None => true,
            // Most words are one space apart.
            Some(latest) if &self.text.as_bytes()[latest.end..token.start] == b" " => false,
            Some(latest) => {
                !latest.unspaced && !token.unspaced && self.gap_before(token.start).join() != Join::No
            }
        };
        if is_edge {
            self.add_latest(stretch);
            stretch.add_gap(self.gap_before(token.start));
            self.add(token, stretch);
        }
        self.latest = Some(token);
        self.is_latest_added = is_edge;
    }

    pub fn end(&self, stretch: &mut Stretch) {
        self.add_latest(stretch);
        stretch.add_gap(self.gap_before(self.text.len()));
    }

    fn add_latest(&self, stretch: &mut Stretch) {
        if let Some(latest) = self.latest.filter(|_| !self.is_latest_added) {
            stretch.add_wall();
            self.add(latest, stretch);
        }
    }

    fn add(&self, token: Token, stretch: &mut Stretch) {
        if token.unspaced {
            stretch.add_wall();
        } else {
            stretch.add_word(Stub::new(&self.text[token.start..token.end], self.offset + token.start));
        }
    }
}
