//! Counts words as they are written, and runs of them.

use foldhash::HashMap;

use super::masking::Masking;
use super::request::Places;
use crate::node::{ElementOnPath, IdRange, Kind, Node, Region, Row, Side};
use crate::store::{Store, TextReader};
use crate::text::{Occurrence, Passage, PassageReader, WholeWords, as_written, fold, is_seam};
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

/// Whether the words count that stand directly in an element.
fn counts(region: &Region, parts: &[IdRange], element: ElementOnPath) -> bool {
    IdRange::any_holds(parts, element.id) && region.admits(element, None)
}

fn in_lower_case(word: &Occurrence) -> String {
    word.language.small_letters(&as_written(&word.written))
}

/// Elements that lie in one text, as the lines of a speech do. A word may run from one into the next.
struct Selection {
    text: Row,
    /// Ascending.
    parts: Vec<IdRange>,
}

pub(crate) struct WordCounter<'a> {
    store: &'a Store,
    request: &'a WordList,
    region: Region,
    texts: TextReader,
    counts: HashMap<String, u64>,
    /// The latest element that has been added, with all that it holds.
    latest: IdRange,
    waiting: Option<Selection>,
}

impl<'a> WordCounter<'a> {
    pub fn new(store: &'a Store, request: &'a WordList, region: Region) -> Result<Self> {
        if !(1..=LONGEST_NGRAM).contains(&request.ngram) {
            return Err(Error::query(format!("a run can have from 1 to {LONGEST_NGRAM} words")));
        }
        let texts = TextReader::new(store)?;
        Ok(Self {
            store,
            request,
            region,
            texts,
            counts: HashMap::default(),
            latest: IdRange::EMPTY,
            waiting: None,
        })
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
            let text = self.texts.whole_text(self.store, top)?.unwrap_or(top);
            if self.waiting.as_ref().is_some_and(|waiting| waiting.text.node.id != text.node.id) {
                self.count_waiting()?;
            }
            self.waiting.get_or_insert(Selection { text, parts: Vec::new() }).parts.push(top.node.ids());
            return Ok(());
        }
        // Text after an element's end tag is known by that element's id, but belongs to its parent.
        let is_tail = node.side() == Some(Side::Tail);
        let owner = if is_tail { source.row(node.id)?.parent } else { node.id };
        let attribute = (node.kind() == Kind::Attribute).then(|| node.index() as usize);
        let is_counted = node.kind() == Kind::Text && self.latest.holds(owner);
        if is_counted {
            return Ok(());
        }
        let row = if owner.is_document() { None } else { Some(source.row(owner)?) };
        let holder = row.map_or(Node::document(node.document_id()), |row| row.node);
        if !self.region.admits(holder.into(), attribute) {
            return Ok(());
        }
        let language = match row {
            None => source.document_language(node.document_id())?,
            Some(row) => self.texts.surroundings(self.store, row)?.language,
        };
        self.add_passage(&Passage::of_text(&source.string(node)?, language), None)
    }

    fn count_waiting(&mut self) -> Result<()> {
        let Some(Selection { text, parts }) = self.waiting.take() else { return Ok(()) };
        let mut left = text.node.ids();
        while let Some(row) = self.store.first_row(left)? {
            if row.node.span > LARGEST_SPAN && !self.texts.flows(self.store, &row) {
                // It has no words of its own, and its first child comes next.
                left.first = row.node.id.next();
            } else {
                let reader = PassageReader::new(self.texts.surroundings(self.store, row)?);
                let mut masking = Masking::new(reader, |element| counts(&self.region, &parts, element));
                self.store.walk(row.node, &mut masking)?;
                self.add_passage(&masking.finish(), Some(&parts))?;
                left.first = row.node.last().next();
            }
        }
        Ok(())
    }

    /// With `parts`, only the words that lie in those count.
    fn add_passage(&mut self, passage: &Passage, parts: Option<&[IdRange]>) -> Result<()> {
        let whole = WholeWords::of(passage);
        let is_counted = |word: &Occurrence| {
            let is_in = |parts| {
                [word.first_piece, word.last_piece]
                    .iter()
                    .all(|&piece| counts(&self.region, parts, passage.holder_of(piece).into()))
            };
            parts.is_none_or(is_in)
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
    pub fn finish(mut self) -> Result<Vec<WordCount>> {
        self.count_waiting()?;
        let mut counts =
            Vec::from_iter(self.counts.into_iter().map(|(word, count)| WordCount { word, count }));
        counts.sort_unstable_by(|one, other| {
            other.count.cmp(&one.count).then_with(|| one.word.cmp(&other.word))
        });
        Ok(counts)
    }
}
