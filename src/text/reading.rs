//! A passage as people read it: its whole words, and the text before and after a word.

use super::passage::{Next, Occurrence, Passage, Run};
use super::tokens;
use super::words::{LINE_SEAM, WORD_SEAM};

/// Whether `c` is not part of the source, and only marks where the markup parts two words.
pub(crate) fn is_seam(c: char) -> bool {
    c == WORD_SEAM || c == LINE_SEAM
}

/// Whether `c` is a letter or digit of a script that puts spaces between words.
fn needs_space(c: char) -> bool {
    tokens(c.encode_utf8(&mut [0; 4])).any(|token| !token.unspaced)
}

/// The text with a space for each seam that shows as one. Every byte keeps its place, so the other
/// seams stay.
pub(crate) fn with_spaces(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let parts_two_words = || {
            let before = result.chars().next_back().is_some_and(needs_space);
            before && text[at..].trim_start_matches(WORD_SEAM).starts_with(needs_space)
        };
        let is_space = c == LINE_SEAM || (c == WORD_SEAM && parts_two_words());
        result.push(if is_space { ' ' } else { c });
    }
    result
}

/// The text on one line, with one space for each run of white space.
pub(crate) fn on_one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in with_spaces(text).chars().filter(|&c| c != WORD_SEAM) {
        if !c.is_whitespace() {
            line.push(c);
        } else if !line.ends_with(' ') {
            line.push(' ');
        }
    }
    line
}

/// Whether a character is shown, and so counts towards the width of a context.
fn is_visible(c: char) -> bool {
    !c.is_whitespace() && !is_seam(c)
}

/// Which pieces of a passage are only parts of a word.
pub(crate) struct WholeWords<'a> {
    passage: &'a Passage,
    /// For each piece, whether its word starts earlier.
    is_continuation: Vec<bool>,
    /// For each piece, whether its word goes on.
    is_continued: Vec<bool>,
}

impl<'a> WholeWords<'a> {
    pub fn of(passage: &'a Passage) -> Self {
        let none = vec![false; passage.pieces.len()];
        let mut whole = Self { passage, is_continuation: none.clone(), is_continued: none };
        for word in passage.joined.iter().filter(|word| !word.is_doubtful) {
            whole.mark_pieces(word.first_piece, &word.written, word.last_piece);
        }
        whole
    }

    /// Marks the pieces from `piece` to `last` that spell `rest`, and says whether there are such.
    /// It recurses once for each piece, and a joined word has few.
    fn mark_pieces(&mut self, piece: usize, rest: &str, last: usize) -> bool {
        let passage = self.passage;
        let Some(rest) = rest.strip_prefix(&*passage.pieces[piece].written) else { return false };
        if rest.is_empty() || piece >= last {
            return rest.is_empty() && piece == last;
        }
        for next in passage.pieces_after(piece) {
            if self.mark_pieces(next.word.first_piece, rest, last) {
                self.is_continued[piece] = true;
                self.is_continuation[next.word.first_piece] = true;
                return true;
            }
        }
        false
    }

    fn is_whole(&self, word: &Occurrence) -> bool {
        !word.is_doubtful && !self.is_continuation[word.first_piece] && !self.is_continued[word.last_piece]
    }

    /// The whole words of the text, in every reading.
    pub fn all(&self) -> impl Iterator<Item = &'a Occurrence> {
        self.passage.words().filter(|word| word.attribute.is_none() && self.is_whole(word))
    }

    /// The whole words that can be read after `word`.
    pub fn following(&self, word: &Occurrence) -> Vec<Next<'a>> {
        let mut following = self.passage.following(word);
        following.retain(|next| self.is_whole(next.word));
        following
    }
}

impl Passage {
    /// The runs from that of `piece` onward in one direction, up to the end of the text that it is in.
    fn runs_from(&self, piece: usize, step: fn(&Run) -> Option<usize>) -> impl Iterator<Item = &Run> {
        let own = &self.runs[self.run_of(piece)];
        let mut latest_element = own.element;
        let runs = std::iter::successors(Some(own), move |run| step(run).map(|place| &self.runs[place]));
        runs.take_while(move |run| {
            let is_blank = !self.text_around(run)[run.bytes.clone()].contains(is_visible);
            is_blank || self.runs_on(std::mem::replace(&mut latest_element, run.element), run.element)
        })
    }

    /// At least `width` characters of what is read before `piece`, if there are so many.
    pub fn before(&self, piece: usize, width: usize) -> String {
        let limit = self.pieces[piece].start;
        let runs = self.runs_from(piece, |run| run.previous);
        let texts = runs.map(|run| &self.text_around(run)[run.bytes.start..run.bytes.end.min(limit)]);
        first_visible(texts.flat_map(|text| text.chars().rev()), width).chars().rev().collect()
    }

    /// At least `width` characters of what is read after `piece`, if there are so many.
    pub fn after(&self, piece: usize, width: usize) -> String {
        let limit = self.pieces[piece].end;
        let runs = self.runs_from(piece, |run| run.next);
        let texts = runs.map(|run| &self.text_around(run)[run.bytes.start.max(limit)..run.bytes.end]);
        first_visible(texts.flat_map(str::chars), width)
    }
}

/// As many of `characters` as hold `count` visible ones.
fn first_visible(characters: impl Iterator<Item = char>, count: usize) -> String {
    let mut seen = 0;
    let is_wanted = |&c: &char| {
        seen += usize::from(is_visible(c));
        seen <= count
    };
    characters.take_while(is_wanted).collect()
}
