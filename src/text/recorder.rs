//! Builds a [`Passage`] from what the analysis finds.

use super::Role;
use super::passage::{Element, Occurrence, Passage, Run, SearchedAttribute};
use super::words::{Sequence, Word, WordOutput};

struct OpenElement {
    /// A place in `Passage::elements`.
    element: usize,
    /// The run that was read last before it started.
    before: Option<usize>,
    /// The group of its children that is being read, if they are alternatives.
    fork: Option<Fork>,
}

struct Fork {
    /// The run that each alternative follows.
    start: usize,
    /// The last run of each alternative so far.
    ends: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Recorder {
    passage: Passage,
    open: Vec<OpenElement>,
    /// The run that the next one follows.
    latest: Option<usize>,
    /// The line of the source that the text has come to.
    line: u64,
    /// The places of the pieces that are in text, and not in attributes.
    text_pieces: Vec<usize>,
}

impl Recorder {
    pub fn finish(mut self) -> Passage {
        self.passage.joined.sort_by_key(|word| word.first_piece);
        self.passage
    }

    /// A run with nothing in it yet, at the end of the passage.
    fn new_run(&self) -> Run {
        let end = self.passage.text.len();
        let pieces = self.passage.pieces.len();
        let element = self.open.last().map_or(0, |open| open.element);
        Run { element, bytes: end..end, line: self.line, pieces: pieces..pieces, ..Run::default() }
    }

    /// Adds `run` as one that can be read after each of `before`.
    fn add_run(&mut self, mut run: Run, before: &[usize]) -> usize {
        let place = self.passage.runs.len();
        for &earlier in before {
            let earlier = &mut self.passage.runs[earlier];
            match earlier.next {
                None => earlier.next = Some(place),
                Some(_) => earlier.other_next.push(place),
            }
        }
        run.previous = before.first().copied();
        self.passage.runs.push(run);
        self.latest = Some(place);
        place
    }

    fn add_next_run(&mut self, run: Run) -> usize {
        let latest = self.latest;
        self.add_run(run, latest.as_slice())
    }

    /// Makes the readings meet again, if the innermost element's children have parted them.
    fn end_fork(&mut self) {
        if let Some(fork) = self.open.last_mut().and_then(|open| open.fork.take()) {
            self.add_run(self.new_run(), &fork.ends);
        }
    }

    fn is_in_alternatives(&self) -> bool {
        self.open.last().is_some_and(|open| self.passage.elements[open.element].role == Role::Alternatives)
    }

    /// Makes the next run the first of another alternative.
    fn start_alternative(&mut self) {
        let known = self.open.last().and_then(|open| open.fork.as_ref()).map(|fork| fork.start);
        let start = known.unwrap_or_else(|| self.add_next_run(self.new_run()));
        if let Some(parent) = self.open.last_mut() {
            parent.fork.get_or_insert(Fork { start, ends: Vec::new() });
        }
        self.add_run(self.new_run(), &[start]);
    }

    /// The piece of the text that holds this byte.
    fn piece_at(&self, byte: usize) -> usize {
        let earlier = self.text_pieces.partition_point(|&piece| self.passage.pieces[piece].end <= byte);
        self.text_pieces[earlier]
    }
}

impl WordOutput for Recorder {
    fn open(&mut self, id: i64, role: Role, line: u64) {
        self.line = line;
        let before = self.latest;
        if role.is_passed_over() {
            self.latest = None;
        } else if self.is_in_alternatives() {
            self.start_alternative();
        }
        let parent = self.open.last().map_or(0, |open| open.element);
        self.open.push(OpenElement { element: self.passage.elements.len(), before, fork: None });
        let bytes = self.passage.text.len()..self.passage.text.len();
        self.passage.elements.push(Element { id, parent, role, flows: role.flows_inside(), bytes });
    }

    fn attribute(&mut self, place: usize, name: &str, value: &str) {
        let attribute = Some(self.passage.attributes.len());
        self.passage.attributes.push(SearchedAttribute { place, name: name.into(), value: value.into() });
        self.passage.runs.push(Run { attribute, bytes: 0..value.len(), ..self.new_run() });
    }

    fn text(&mut self, text: &str) {
        self.end_fork();
        let start = self.passage.text.len();
        self.add_next_run(Run { bytes: start..start + text.len(), ..self.new_run() });
        self.passage.text.push_str(text);
        for feed in memchr::memchr_iter(b'\n', text.as_bytes()) {
            self.passage.line_feeds.push(start + feed);
            self.line += u64::from(self.line > 0);
        }
    }

    fn word(&mut self, word: &Word<'_>) {
        let place = self.passage.pieces.len();
        let mut occurrence = Occurrence {
            written: word.text.into(),
            language: word.language,
            element: self.open.last().map_or(0, |open| open.element),
            attribute: None,
            start: word.start,
            end: word.end,
            unspaced: word.unspaced,
            is_doubtful: false,
            first_piece: place,
            last_piece: place,
        };
        if let Sequence::Joined { is_doubtful } = word.sequence {
            occurrence.is_doubtful = is_doubtful;
            occurrence.first_piece = self.piece_at(word.start);
            occurrence.last_piece = self.piece_at(word.end - 1);
            self.passage.joined.push(occurrence);
        } else if let Some(run) = self.passage.runs.last_mut() {
            run.pieces.end += 1;
            occurrence.attribute = run.attribute;
            self.text_pieces.extend(run.attribute.is_none().then_some(place));
            self.passage.pieces.push(occurrence);
        }
    }

    fn close(&mut self, mixed: bool) {
        self.end_fork();
        let Some(closed) = self.open.pop() else { return };
        let element = &mut self.passage.elements[closed.element];
        element.flows |= mixed;
        element.bytes.end = self.passage.text.len();
        if element.role.is_passed_over() {
            self.latest = closed.before;
        } else if let Some(fork) = self.open.last_mut().and_then(|parent| parent.fork.as_mut()) {
            fork.ends.extend(self.latest);
        }
    }
}
