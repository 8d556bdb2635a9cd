//! A file of several documents: where each begins, and how to go on after one that is malformed.

use memchr::memmem;

use super::file::FileReader;
use super::{ReadDocument, SeriesPlace};
use crate::Result;
use crate::xml::decode::begins_declaration;
use crate::xml::event::{Discard, Sink, is_space};

pub(in crate::xml) type VisitDocument<'a> = &'a mut dyn FnMut(SeriesPlace, ReadDocument<'_>) -> Result<()>;

/// What there is to say of a series as a whole.
#[derive(Default)]
pub(in crate::xml) struct Series {
    pub notes: Vec<String>,
    /// Whether some of the file was passed over, which may hold documents.
    pub has_gaps: bool,
}

impl FileReader<'_> {
    pub fn read_series(&mut self, visit: VisitDocument<'_>) -> Result<Series> {
        let mut series = Series::default();
        let mut has_noted_crossing = false;
        let mut said = foldhash::HashSet::default();
        // A file with nothing in it is one document, which lacks its root.
        for number in 1.. {
            let start = self.window.used();
            let place = SeriesPlace { number, line: self.window.position(self.window.at).line };
            let mut was_begun = false;
            let mut is_whole = false;
            visit(place, &mut |sink: &mut dyn Sink| {
                was_begun = true;
                let mut parsed = self.read_document(sink)?;
                is_whole = true;
                // The documents of a file tend to be alike.
                parsed.notes.retain(|note| said.insert(note.clone()));
                Ok(parsed)
            })?;
            if !was_begun {
                is_whole = self.read_document(&mut Discard).is_ok();
            }
            if !is_whole {
                series.has_gaps = true;
                if self.is_past_limit() {
                    let line = place.line;
                    series.notes.push(format!("{}: the document at line {line} took the file past a limit, so no later one was read", self.context.name));
                    break;
                }
                series.notes.extend(self.skip_to_declaration(start));
            }
            let crossed = self.window.crossed_seam.take().filter(|seam| seam.offset < self.window.used());
            if let Some(seam) = crossed.filter(|_| !is_whole || !has_noted_crossing) {
                has_noted_crossing = true;
                series.notes.push(self.crossing_note(seam.line));
            }
            if !self.find_next_document() {
                break;
            }
        }
        series.notes.extend(self.mend_note());
        Ok(series)
    }

    fn crossing_note(&self, declaration_line: u64) -> String {
        let name = self.context.name;
        let end = self.window.position(self.window.at).line;
        format!(
            "{name}: the XML declaration on line {declaration_line} was read as part of a CDATA section, comment or \
             instruction; if that was cut off, the documents from there to line {end} are lost in it"
        )
    }

    /// Whether the file has used up one of the allowances that its documents share.
    fn is_past_limit(&self) -> bool {
        let expansion = self.context.expansion;
        expansion.is_past_limit()
            || self.mender.as_ref().is_some_and(|mender| mender.is_past_limit(expansion))
    }

    fn advance(&mut self) -> Result<()> {
        let added = self.window.advance(self.mender.as_mut().map(|mender| &mut mender.log))?;
        self.context.expansion.credit(added);
        Ok(())
    }

    /// Moves to the first character of the next document, and says whether there is one.
    fn find_next_document(&mut self) -> bool {
        loop {
            let rest = self.window.rest().trim_start_matches(|c| is_space(c) || c == '\u{FEFF}');
            self.window.at = self.window.text.len() - rest.len();
            if !self.window.rest().is_empty() {
                return true;
            } else if self.window.decoder.is_finished() {
                return false;
            } else if self.window.decoder.is_at_seam() {
                self.window.decoder.begin_document();
            }
            // The decoder gives the same error again, as that of the next document.
            if self.advance().is_err() {
                return true;
            }
        }
    }

    /// Passes over the rest of the malformed document that began at offset `start`. Where it ends cannot be
    /// known, so this goes to the next XML declaration. Gives a note if that is further on.
    fn skip_to_declaration(&mut self, start: u64) -> Option<String> {
        let from = self.window.position(self.window.at);
        let has_next = loop {
            self.window.decoder.set_skipping(true);
            let rest = self.window.rest().as_bytes();
            let is_later = |at: usize| self.window.used() + at as u64 > start;
            let next =
                memmem::find_iter(rest, b"<?xml").find(|&at| is_later(at) && begins_declaration(&rest[at..]));
            if let Some(next) = next {
                self.window.at += next;
                break true;
            }
            if self.window.decoder.is_finished() || self.window.decoder.is_at_seam() {
                self.window.at = self.window.text.len();
                break self.window.decoder.is_at_seam();
            }
            // The start of a declaration may be the end of the window.
            let begun = (1..="<?xml".len()).rfind(|&length| rest.ends_with(&b"<?xml"[..length]));
            self.window.at = self.window.text.len() - begun.unwrap_or(0);
            // Any error is one that the document has reported, or that skipping overlooks.
            _ = self.advance();
        };
        self.window.decoder.set_skipping(false);
        let until = self.window.position(self.window.at);
        let name = self.context.name;
        (until > from).then(|| match has_next {
            true => format!("{name}: after the fault on line {}, reading went on at line {}", from.line, until.line),
            false => format!(
                "{name}: nothing after the fault on line {} was read, since no XML declaration follows to go on from",
                from.line
            ),
        })
    }
}
