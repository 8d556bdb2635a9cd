//! Puts together the words that tags and line ends have cut in pieces.
//!
//! Only the first and last word of an element's text can run on into what surrounds it. So a
//! [`Stretch`] keeps just those, for each way in which the text can be read, and a parent appends the
//! stretches of its children to its own.

use arrayvec::ArrayString;

use super::gap::{Gap, Join};

/// Pieces that make a word of more bytes than this are not put together.
const LONGEST_JOINED: usize = 64;
/// Alternatives multiply the ways in which one word can be read. Those beyond this many are not joined.
const MOST_READINGS: usize = 16;

/// A word, as far as it is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stub {
    /// Where its first piece starts and its last piece ends, in bytes of all the text so far.
    pub start: usize,
    pub end: usize,
    /// It is `None` once the word is too long.
    pub text: Option<ArrayString<LONGEST_JOINED>>,
    /// Whether it rests on a `Join::Doubtful`.
    pub is_doubtful: bool,
    /// Whether pieces of it met in this stretch, and not in one that was appended.
    is_joined_here: bool,
}

impl Stub {
    pub fn new(piece: &str, start: usize) -> Self {
        let text = ArrayString::from(piece).ok();
        Self { start, end: start + piece.len(), text, is_doubtful: false, is_joined_here: false }
    }

    fn joined(mut self, next: &Self, join: Join) -> Self {
        self.text = self.text.zip(next.text).and_then(|(mut text, more)| {
            text.try_push_str(&more).ok()?;
            Some(text)
        });
        self.end = next.end;
        self.is_doubtful |= next.is_doubtful || join == Join::Doubtful;
        self.is_joined_here = true;
        self
    }
}

/// The latest word of one reading, with what stands around it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Thread {
    /// Whether nothing but `lead` stands between the start of the stretch and `word`.
    is_first: bool,
    lead: Gap,
    word: Option<Stub>,
    /// What has come since the word, or since the start if there is no word yet.
    trail: Gap,
}

impl Thread {
    const START: Self = Self { is_first: true, lead: Gap::NONE, word: None, trail: Gap::NONE };
    const AFTER_WALL: Self = Self { is_first: false, trail: Gap::CLOSED, ..Self::START };

    /// As the stretch of a parent sees it.
    fn seen_from_outside(mut self) -> Self {
        if let Some(word) = &mut self.word {
            word.is_joined_here = false;
        }
        self
    }
}

#[derive(Default)]
pub(super) struct Stretch {
    /// The first words that have ended.
    heads: Vec<Thread>,
    /// How the readings stand at the end of the text so far.
    tails: Vec<Thread>,
    /// The former tails while new ones are worked out. It is kept for its buffer.
    spare: Vec<Thread>,
    /// The words of several pieces that have ended.
    pub joined: Vec<Stub>,
}

fn add_once(threads: &mut Vec<Thread>, thread: Thread) {
    if threads.len() < MOST_READINGS && !threads.contains(&thread) {
        threads.push(thread);
    }
}

impl Stretch {
    /// Makes it a stretch with no readings, to which `add_alternative` can add some.
    pub fn clear(&mut self) {
        self.heads.clear();
        self.tails.clear();
        self.joined.clear();
    }

    pub fn has_readings(&self) -> bool {
        !self.tails.is_empty()
    }

    /// Makes it the stretch of a text with no words yet.
    pub fn begin(&mut self, gap: Gap) {
        self.clear();
        self.tails.push(Thread { trail: gap, ..Thread::START });
    }

    pub fn add_gap(&mut self, gap: Gap) {
        for tail in &mut self.tails {
            tail.trail = tail.trail.then(gap);
        }
    }

    pub fn add_word(&mut self, word: Stub) {
        let next = Thread { word: Some(word), ..Thread::START };
        self.replace_tails(|stretch, tail| stretch.meet(tail, &next, Self::keep));
    }

    /// Stands for any amount of text that no word runs into or out of.
    pub fn add_wall(&mut self) {
        self.replace_tails(Self::finish);
        self.tails.push(Thread::AFTER_WALL);
    }

    pub fn append(&mut self, next: &Self) {
        self.replace_tails(|stretch, tail| {
            for head in &next.heads {
                stretch.meet(tail, &head.seen_from_outside(), Self::finish);
            }
            for only_word in next.tails.iter().filter(|thread| thread.is_first) {
                stretch.meet(tail, &only_word.seen_from_outside(), Self::keep);
            }
        });
        for last_word in next.tails.iter().filter(|thread| !thread.is_first) {
            self.keep(last_word.seen_from_outside());
        }
    }

    /// Adds the readings of `other` beside its own.
    pub fn add_alternative(&mut self, other: &Self) {
        other.heads.iter().for_each(|&head| add_once(&mut self.heads, head));
        other.tails.iter().for_each(|&tail| add_once(&mut self.tails, tail));
    }

    /// Adds the last words to `joined`, at the end of the element.
    pub fn end(&mut self) {
        self.joined.extend(self.tails.iter().filter_map(|tail| tail.word).filter(|word| word.is_joined_here));
    }

    fn replace_tails(&mut self, mut follow: impl FnMut(&mut Self, Thread)) {
        let mut former = std::mem::replace(&mut self.tails, std::mem::take(&mut self.spare));
        for tail in former.drain(..) {
            follow(self, tail);
        }
        self.spare = former;
    }

    fn keep(&mut self, thread: Thread) {
        add_once(&mut self.tails, thread);
    }

    /// Records that the thread's word has ended.
    fn finish(&mut self, mut thread: Thread) {
        self.joined.extend(thread.word.filter(|word| word.is_joined_here));
        if thread.is_first {
            thread.trail = Gap::CLOSED;
            add_once(&mut self.heads, thread);
        }
    }

    /// Carries `tail` on with the first word of a later text, and gives `take` each thread that results.
    fn meet(&mut self, tail: Thread, next: &Thread, take: fn(&mut Self, Thread)) {
        let Some(next_word) = &next.word else {
            return take(self, Thread { trail: tail.trail.then(next.trail), ..tail });
        };
        let gap = tail.trail.then(next.lead);
        let Some(word) = tail.word else {
            return take(self, Thread { is_first: tail.is_first, lead: gap, ..*next });
        };
        let has_digit_at_gap = || {
            word.text.is_some_and(|text| text.ends_with(char::is_numeric))
                || next_word.text.is_some_and(|text| text.starts_with(char::is_numeric))
        };
        // A hyphen beside a digit breaks no word, as in 1914-1918.
        let join = if gap.is_only_hyphenated() && has_digit_at_gap() { Join::No } else { gap.join() };
        // Lines of one word each would otherwise be joined in every possible way.
        let is_too_doubtful = join == Join::Doubtful && (word.is_doubtful || next_word.is_doubtful);
        if join != Join::Certain {
            self.finish(tail);
            take(self, Thread { is_first: false, lead: Gap::NONE, ..*next });
        }
        if join != Join::No && !is_too_doubtful {
            take(self, Thread { word: Some(word.joined(next_word, join)), trail: next.trail, ..tail });
        }
    }
}
