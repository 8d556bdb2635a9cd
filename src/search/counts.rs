//! Counts words as they are written, and runs of them.

use foldhash::HashMap;

use super::request::Places;
use crate::node::{Field, IdRange, Kind, Node, Row, Side, WordScope};
use crate::store::{Store, TextReader};
use crate::text::{Occurrence, Passage, WholeWords, as_written, fold, is_seam};
use crate::{Error, Result};

/// Alternatives multiply the runs that start at one word, so their length has a limit.
const LONGEST_NGRAM: usize = 10;
/// An element whose ids span more than this is read a child at a time, unless its text runs across them.
const LARGEST_SPAN: u32 = 1 << 16;

/// A list of the words of some nodes, with how often each occurs.
#[derive(Clone, Debug)]
pub struct WordList {
    pub(crate) places: Places,
    ngram: usize,
    stop_words: bool,
}

impl Default for WordList {
    fn default() -> Self {
        Self { places: Places::default(), ngram: 1, stop_words: true }
    }
}

impl WordList {
    /// Counts every word of the documents' text.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts only the words of the nodes that this XPath selects, or another given so.
    #[must_use]
    pub fn inside(mut self, xpath: impl Into<String>) -> Self {
        self.places.inside.push(xpath.into());
        self
    }

    /// Leaves out the words inside the elements that this XPath selects.
    #[must_use]
    pub fn outside(mut self, xpath: impl Into<String>) -> Self {
        self.places.outside.push(xpath.into());
        self
    }

    /// Makes a prefix in those XPaths match by namespace.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.places.namespaces.insert(prefix.into(), uri.into());
        self
    }

    /// Sets `$name` in those XPaths to a string.
    #[must_use]
    pub fn bind(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.places.variables.insert(name.into(), value.into());
        self
    }

    /// Counts runs of so many words, from 1 to 10.
    #[must_use]
    pub fn ngram(self, words: usize) -> Self {
        Self { ngram: words, ..self }
    }

    /// With `false`, leaves out the stop words of each word's language, and the runs that hold one.
    #[must_use]
    pub fn stop_words(self, stop_words: bool) -> Self {
        Self { stop_words, ..self }
    }
}

pub(crate) struct WordCount {
    pub word: String,
    pub count: u64,
}

/// A run of words, as far as it has been read.
struct Run<'a> {
    latest: &'a Occurrence,
    text: String,
    words: usize,
}

fn in_lower_case(word: &Occurrence) -> String {
    word.language.small_letters(&as_written(&word.written))
}

pub(crate) struct WordCounter<'a> {
    store: &'a Store,
    request: &'a WordList,
    scope: WordScope,
    texts: TextReader,
    counts: HashMap<String, u64>,
    /// The latest element that has been counted, with all that it holds.
    latest: IdRange,
}

impl<'a> WordCounter<'a> {
    pub fn new(store: &'a Store, request: &'a WordList, scope: WordScope) -> Result<Self> {
        if !(1..=LONGEST_NGRAM).contains(&request.ngram) {
            return Err(Error::query(format!("a run can have from 1 to {LONGEST_NGRAM} words")));
        }
        let texts = TextReader::new(store)?;
        Ok(Self { store, request, scope, texts, counts: HashMap::default(), latest: IdRange::EMPTY })
    }

    /// Counts the words of a node, unless they have been counted. Nodes must come in document order.
    pub fn add(&mut self, node: Node) -> Result<()> {
        let source = self.store.nodes();
        if node.is_container() {
            if self.latest.holds(node.id) {
                return Ok(());
            }
            self.latest = node.ids();
            let is_document = node.kind() == Kind::Document;
            let top = if is_document { source.root(node.document_id())? } else { source.row(node.id)? };
            return self.add_subtree(top);
        }
        // Text after an element's end tag is known by that element's id, but belongs to its parent.
        let is_tail = node.side() == Some(Side::Tail);
        let owner = if is_tail { source.row(node.id)?.parent } else { node.id };
        let attribute = (node.kind() == Kind::Attribute).then(|| node.index() as usize);
        let is_counted = node.kind() == Kind::Text && self.latest.holds(owner);
        if is_counted || !self.scope.region.admits(owner, attribute) {
            return Ok(());
        }
        let language = match owner.is_document() {
            true => source.document_language(node.document_id())?,
            false => self.texts.surroundings(self.store, source.row(owner)?)?.language,
        };
        self.add_passage(&Passage::of_text(&source.string(node)?, language), &WordScope::of(Field::Text))
    }

    fn add_subtree(&mut self, top: Row) -> Result<()> {
        let mut left = top.node.ids();
        while let Some(row) = self.store.first_row(left)? {
            if row.node.span > LARGEST_SPAN && !self.texts.flows(self.store, &row) {
                // It has no words of its own, and its first child comes next.
                left.first = row.node.id.next();
            } else {
                let passage = self.texts.subtree_passage(self.store, row)?;
                self.add_passage(&passage, &self.scope.clone())?;
                left.first = row.node.last().next();
            }
        }
        Ok(())
    }

    fn add_passage(&mut self, passage: &Passage, scope: &WordScope) -> Result<()> {
        let whole = WholeWords::of(passage);
        let is_counted = |word: &Occurrence| {
            scope.admits(passage, word)
                && (self.request.stop_words || !word.language.is_stop_word(&fold(&word.written)))
        };
        let mut unfinished = Vec::new();
        for first in whole.all().filter(|word| is_counted(word)) {
            unfinished.push(Run { latest: first, text: in_lower_case(first), words: 1 });
            while let Some(Run { latest, text, words }) = unfinished.pop() {
                if words == self.request.ngram {
                    *self.counts.entry(text).or_default() += 1;
                    continue;
                }
                let following = whole.following(latest);
                if following.len() > 1 {
                    self.store.tick()?;
                }
                for next in following.into_iter().filter(|next| is_counted(next.word)) {
                    let touches = latest.unspaced && next.word.unspaced && next.between.chars().all(is_seam);
                    let text =
                        [text.as_str(), if touches { "" } else { " " }, &in_lower_case(next.word)].concat();
                    unfinished.push(Run { latest: next.word, text, words: words + 1 });
                }
            }
        }
        self.store.tick()
    }

    /// The most frequent first, and then by word.
    pub fn finish(self) -> Vec<WordCount> {
        let mut counts =
            Vec::from_iter(self.counts.into_iter().map(|(word, count)| WordCount { word, count }));
        counts.sort_unstable_by(|one, other| {
            other.count.cmp(&one.count).then_with(|| one.word.cmp(&other.word))
        });
        counts
    }
}
