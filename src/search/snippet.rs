//! Text around the matched words, with the matches marked.

use std::fmt;
use std::ops::Range;

use crate::text::is_seam;

/// How many characters are shown on each side of a match.
const CONTEXT: usize = 45;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Part {
    text: String,
    is_match: bool,
}

/// Text around the matched words. Printing it puts `«` and `»` around each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snippet {
    parts: Vec<Part>,
}

/// The matches in one text, as ranges of its bytes.
#[derive(Default)]
pub(super) struct Marks {
    /// Those that the snippet must show.
    pub shown: Vec<Range<usize>>,
    /// Every match. Any that happens to be in view is marked too.
    pub all: Vec<Range<usize>>,
}

impl Snippet {
    /// Each stretch of text, and whether it is a match.
    pub fn parts(&self) -> impl Iterator<Item = (&str, bool)> {
        self.parts.iter().map(|part| (part.text.as_str(), part.is_match))
    }

    /// All these `bytes` of a text, with their white space. `marks` are ascending and do not overlap.
    pub(super) fn whole(text: &str, bytes: Range<usize>, marks: &[Range<usize>]) -> Self {
        let mut parts = Vec::new();
        let mut add = |bytes: Range<usize>, is_match| {
            let text = text[bytes].replace(is_seam, "");
            parts.extend((!text.is_empty()).then_some(Part { text, is_match }));
        };
        let earlier = marks.partition_point(|mark| mark.end <= bytes.start);
        let mut done = bytes.start;
        for mark in marks[earlier..].iter().take_while(|mark| mark.start < bytes.end) {
            let visible = mark.start.max(done)..mark.end.min(bytes.end);
            add(done..visible.start, false);
            done = visible.end;
            add(visible, true);
        }
        add(done..bytes.end, false);
        Self { parts }
    }

    /// Adds the stretches of an element's text that show its matches.
    pub(super) fn add_text(&mut self, text: &str, marks: Marks) {
        self.separate();
        self.add_stretches(text, marks);
    }

    /// Adds an attribute, with the stretches of its value that show its matches.
    pub(super) fn add_attribute(&mut self, name: &str, value: &str, marks: Marks) {
        self.separate();
        self.push(&format!("{name}=\""), false);
        self.add_stretches(value, marks);
        self.push("\"", false);
    }

    /// The snippet without white space at its end.
    pub(super) fn finished(mut self) -> Self {
        if let Some(last) = self.parts.last_mut() {
            last.text.truncate(last.text.trim_end().len());
        }
        self.parts.retain(|part| !part.text.is_empty());
        self
    }

    fn add_stretches(&mut self, text: &str, mut marks: Marks) {
        marks.shown.sort_by_key(|mark| mark.start);
        marks.all.sort_by_key(|mark| mark.start);
        let stretches = stretches_around(text, &marks.shown);
        for stretch in &stretches {
            if !text[..stretch.start].trim().is_empty() {
                self.push_ellipsis();
            }
            let mut done = stretch.start;
            for mark in marks.all.iter().filter(|mark| mark.start < stretch.end) {
                let visible = mark.start.max(done)..mark.end.min(stretch.end);
                if !visible.is_empty() {
                    self.push(&text[done..visible.start], false);
                    done = visible.end;
                    self.push(&text[visible], true);
                }
            }
            self.push(text[done..stretch.end].trim_end(), false);
        }
        if stretches.last().is_some_and(|stretch| !text[stretch.end..].trim().is_empty()) {
            self.push_ellipsis();
        }
    }

    /// Sets what comes next apart from what is there already, if anything is.
    fn separate(&mut self) {
        if !self.parts.is_empty() {
            self.push_ellipsis();
        }
    }

    fn push_ellipsis(&mut self) {
        let has_one = self.parts.last().is_some_and(|last| !last.is_match && last.text.ends_with("… "));
        if !has_one {
            self.push(" … ", false);
        }
    }

    /// Appends text. Each run of white space becomes one space, and the snippet never starts with one.
    fn push(&mut self, text: &str, is_match: bool) {
        if text.is_empty() {
            return;
        }
        if self.parts.last().is_none_or(|last| last.is_match != is_match) {
            self.parts.push(Part { text: String::new(), is_match });
        }
        let is_first_part = self.parts.len() == 1;
        let Some(Part { text: part, .. }) = self.parts.last_mut() else { return };
        for c in text.chars().filter(|&c| !is_seam(c)) {
            if !c.is_whitespace() {
                part.push(c);
            } else if !(part.ends_with(' ') || (is_first_part && part.is_empty())) {
                part.push(' ');
            }
        }
    }
}

/// The stretches of `text` that show `marks`, which are in order. Those that touch are merged.
fn stretches_around(text: &str, marks: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for mark in marks {
        let stretch = with_context(text, mark);
        match stretches.last_mut() {
            // One byte between two stretches is the space at which both were cut.
            Some(last) if stretch.start <= last.end + 1 => last.end = last.end.max(stretch.end),
            _ => stretches.push(stretch),
        }
    }
    stretches
}

/// The mark with its context, cut at spaces where there are any.
fn with_context(text: &str, mark: &Range<usize>) -> Range<usize> {
    const SPACES: [char; 2] = [' ', '\n'];
    let before = &text[..mark.start];
    let start = match before.char_indices().nth_back(CONTEXT) {
        Some((limit, _)) => limit + before[limit..].find(SPACES).unwrap_or(0),
        None => 0,
    };
    let after = &text[mark.end..];
    let length_after = match after.char_indices().nth(CONTEXT) {
        Some((limit, _)) => after[..limit].rfind(SPACES).unwrap_or(limit),
        None => after.len(),
    };
    start..mark.end + length_after
}

impl fmt::Display for Snippet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Part { text, is_match } in &self.parts {
            if *is_match {
                write!(f, "«{text}»")?;
            } else {
                f.write_str(text)?;
            }
        }
        Ok(())
    }
}
