//! The part of a file that is in memory.

use std::cell::Cell;

use crate::Result;
use crate::xml::decode::{CHUNK, Decoder};
use crate::xml::lex::{Cursor, Fault, Locator, Position};
use crate::xml::limits::{MAX_MARKUP, too_large};
use crate::xml::mend::MendLog;

/// How often one token is read again because the text stopped at a seam. Without a bound, that is quadratic.
const MOST_SEAM_STOPS: u32 = 16;

pub(super) struct Window<'a> {
    pub decoder: Decoder<'a>,
    pub text: &'a mut String,
    /// The first byte not yet used.
    pub at: usize,
    /// Where `text` begins in the file.
    pub origin: Position,
    /// The same, in bytes of text.
    pub offset: u64,
    locator: Cell<Locator>,
    seam_stops: u32,
    /// The first seam that the present document has read past.
    pub crossed_seam: Option<Seam>,
}

#[derive(Clone, Copy)]
pub(super) struct Seam {
    /// In bytes of text.
    pub offset: u64,
    pub line: u64,
}

impl<'a> Window<'a> {
    pub fn new(decoder: Decoder<'a>, text: &'a mut String) -> Self {
        text.clear();
        let locator = Cell::new(Locator::new(0, Position::START));
        Self {
            decoder,
            text,
            at: 0,
            origin: Position::START,
            offset: 0,
            locator,
            seam_stops: 0,
            crossed_seam: None,
        }
    }

    /// Drops what has been used and reads on. Gives the number of bytes added.
    pub fn advance(&mut self, mut log: Option<&mut MendLog>) -> Result<usize> {
        if self.at > 0 {
            self.seam_stops = 0;
        }
        self.origin = self.position(self.at);
        self.locator.set(Locator::new(0, self.origin));
        self.offset += self.at as u64;
        self.text.drain(..self.at);
        self.at = 0;
        if let Some(log) = &mut log {
            log.reach(self.origin);
        }
        let kept = self.text.len();
        self.text.shrink_to(2 * kept + 4 * CHUNK);
        if kept >= MAX_MARKUP {
            return Err(self.origin.mark(too_large("this piece of markup")));
        }
        // Doubling keeps the repeated reading of a long token linear.
        while !self.decoder.is_finished() && self.text.len() < (2 * kept).clamp(1, MAX_MARKUP) {
            if let Err(error) = self.decoder.fill(self.text) {
                // The decoder gives the same error again, once the text before it has been used.
                if self.text.len() > kept && self.decoder.has_fault() {
                    break;
                }
                return Err(self.position(self.text.len()).mark(error));
            }
            if let Some(log) = &mut log {
                self.decoder.flaws.drain(..).for_each(|flaw| log.expect(flaw));
            }
            if self.decoder.is_at_seam() && self.seam_stops < MOST_SEAM_STOPS {
                self.seam_stops += 1;
                break;
            }
        }
        Ok(self.text.len() - kept)
    }

    /// Records that the seam at the end of the text is about to be read past.
    pub fn cross_seam(&mut self) {
        if self.crossed_seam.is_none() {
            let end = self.text.len();
            self.crossed_seam =
                Some(Seam { offset: self.offset + end as u64, line: self.position(end).line });
        }
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.text, self.at)
    }

    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// The bytes of text before the first that is not yet used.
    pub fn used(&self) -> u64 {
        self.offset + self.at as u64
    }

    pub fn position(&self, at: usize) -> Position {
        let mut locator = self.locator.get();
        if locator.has_passed(at) {
            locator = Locator::new(0, self.origin);
        }
        let position = locator.locate(self.text, at);
        self.locator.set(locator);
        position
    }

    pub fn place(&self, fault: Fault) -> crate::Error {
        self.position(fault.at).mark(fault.error)
    }
}
