//! Going through the matches in a text.

use std::ops::Range;

use super::Regex;
use super::engine::{Captured, Engine};
use crate::Result;

/// The matches in a text, from left to right and without overlap.
pub(crate) struct Matches<'m> {
    regex: &'m Regex,
    text: &'m str,
    /// Where the match before ended.
    latest_end: Option<usize>,
    /// `None` if only whole matches are wanted, which are quicker to find.
    captured: Option<Captured>,
}

impl Regex {
    pub fn matches<'m>(&'m self, text: &'m str) -> Matches<'m> {
        Matches { regex: self, text, latest_end: None, captured: None }
    }

    /// The same, for a caller that asks for [`Matches::group`].
    pub fn matches_with_groups<'m>(&'m self, text: &'m str) -> Matches<'m> {
        Matches { captured: (self.group_count() > 0).then(Captured::default), ..self.matches(text) }
    }
}

impl Matches<'_> {
    /// The bytes of the next match.
    pub fn next_match(&mut self) -> Result<Option<Range<usize>>> {
        let start = self.latest_end.unwrap_or(0);
        let mut found = self.first_from(start)?;
        // An empty match where the last one ended would be found for ever.
        if self.latest_end.is_some() && found == Some(start..start) {
            found = match self.text[start..].chars().next() {
                Some(skipped) => self.first_from(start + skipped.len_utf8())?,
                None => None,
            };
        }
        if let Some(found) = &found {
            self.latest_end = Some(found.end);
        }
        Ok(found)
    }

    /// The bytes of the group with this number, from 1, if it has a part in the latest match.
    pub fn group(&self, number: usize) -> Option<Range<usize>> {
        self.captured.as_ref()?.groups.get(number)?.clone()
    }

    fn first_from(&mut self, start: usize) -> Result<Option<Range<usize>>> {
        let reading = &self.regex.reading;
        let found = self.search(&reading.engine, start)?;
        if let Some(exact) = &reading.at_final_newline
            && let Some(found) = &found
            && found.end == self.text.len()
            && self.text.ends_with('\n')
        {
            return self.search(exact, found.start);
        }
        Ok(found)
    }

    fn search(&mut self, engine: &Engine, start: usize) -> Result<Option<Range<usize>>> {
        match &mut self.captured {
            Some(captured) => engine.capture(self.text, start, captured),
            None => engine.find(self.text, start),
        }
    }
}
