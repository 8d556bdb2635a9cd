//! Gives a document exactly one root element, with all its text inside.

use crate::xml::event::{Doctype, Sink, StartTag, is_space};
use crate::xml::limits::{MAX_DEPTH, too_deep};
use crate::{Error, Result};

/// The name of the element that is put around several roots.
pub(super) const WRAPPER: &str = "recovered";
/// More text than this before the root is not held back for it.
const MOST_HELD: usize = 64 * 1024;

/// Whether `c` is padding where it stands outside the root. U+FFFD was a zero or the like, and has been reported.
pub(super) fn is_blank(c: char) -> bool {
    is_space(c) || c == char::REPLACEMENT_CHARACTER || c == '\u{FEFF}'
}

/// What a document has at its top.
#[derive(Clone, Copy, Default)]
pub(in crate::xml::parse) struct Outside {
    roots: u64,
    bytes_before: usize,
    has_text_after: bool,
}

impl Outside {
    pub(super) fn treatment(self) -> Treatment {
        if self.roots > 1 || self.bytes_before > MOST_HELD {
            Treatment::Wrap
        } else {
            Treatment::MoveText { keeps_root_open: self.has_text_after }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::xml::parse) enum Treatment {
    /// Only finds out what there is.
    Survey,
    /// Text between the documents of a series belongs to none.
    DropText,
    /// Text goes inside the one root.
    MoveText { keeps_root_open: bool },
    /// Everything goes inside a new root.
    Wrap,
}

pub(in crate::xml::parse) struct OneRoot<'a> {
    sink: &'a mut dyn Sink,
    treatment: Treatment,
    found: Outside,
    /// Of the elements as they come.
    depth: usize,
    /// The text before the root.
    held: String,
    /// Whether the sink has a root open that `finish` must close.
    owes_end: bool,
}

impl<'a> OneRoot<'a> {
    pub fn new(sink: &'a mut dyn Sink, treatment: Treatment) -> Self {
        Self { sink, treatment, found: Outside::default(), depth: 0, held: String::new(), owes_end: false }
    }

    pub fn finish(self) -> Result<Outside> {
        if self.owes_end {
            self.sink.end()?;
        }
        Ok(self.found)
    }

    fn open_wrapper(&mut self, line: u64) -> Result<()> {
        if std::mem::replace(&mut self.owes_end, true) {
            return Ok(());
        }
        self.sink.start(&StartTag { name: WRAPPER, uri: "", attributes: &[], bindings: &[], line })
    }

    fn text_outside(&mut self, text: &str) -> Result<()> {
        let has_begun = self.owes_end || (self.found.roots == 0 && self.found.bytes_before > 0);
        if !has_begun && text.chars().all(is_blank) {
            return Ok(());
        }
        if self.found.roots == 0 {
            self.found.bytes_before += text.len();
        } else {
            self.found.has_text_after = true;
        }
        match self.treatment {
            Treatment::Survey | Treatment::DropText => Ok(()),
            Treatment::Wrap => self.open_wrapper(1).and_then(|()| self.sink.text(text)),
            Treatment::MoveText { .. } if self.owes_end => self.sink.text(text),
            Treatment::MoveText { .. } if self.found.roots == 0 && self.found.bytes_before <= MOST_HELD => {
                self.held.push_str(text);
                Ok(())
            }
            Treatment::MoveText { .. } => Err(unforeseen()),
        }
    }
}

/// The first reading stopped at a limit, or the file has changed since.
fn unforeseen() -> Error {
    Error::xml(
        "this stands outside the root element, and the file could not be read to its end to make room for it",
    )
    .with_hint("the file is past a limit further on, or is being written to")
}

impl Sink for OneRoot<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.found.roots += u64::from(self.depth == 0);
        self.depth += 1;
        match self.treatment {
            Treatment::Wrap if self.depth == MAX_DEPTH => return Err(too_deep()),
            Treatment::Wrap => self.open_wrapper(tag.line)?,
            Treatment::MoveText { .. } | Treatment::DropText if self.found.roots > 1 => {
                return Err(unforeseen());
            }
            _ => {}
        }
        self.sink.start(tag)?;
        if self.held.is_empty() { Ok(()) } else { self.sink.text(&std::mem::take(&mut self.held)) }
    }

    fn end(&mut self) -> Result<()> {
        self.depth -= 1;
        if self.depth == 0 && self.treatment == (Treatment::MoveText { keeps_root_open: true }) {
            self.owes_end = true;
            return Ok(());
        }
        self.sink.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.depth > 0 { self.sink.text(text) } else { self.text_outside(text) }
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.sink.comment(text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.sink.instruction(target, data, line)
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        // Text before it has opened the wrapper. Its entities and defaults apply all the same.
        if self.owes_end { Ok(()) } else { self.sink.doctype(doctype) }
    }
}
