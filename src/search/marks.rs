//! A passage cut at its tags, with the words of a search marked where they stand.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::query::{StopWords, WordQuery};
use super::{Search, Snippet};
use crate::Result;
use crate::node::{ElementId, Phrase, Sighting, WordMatcher, WordScope};
use crate::store::Store;
use crate::text::{Passage, TagTexts, with_spaces};

/// Finds what a search looks for, wherever it stands.
pub(crate) struct Marker {
    phrases: Vec<Phrase>,
    matcher: WordMatcher,
}

impl Marker {
    pub fn new(store: &Store, search: &Search, words: WordScope) -> Result<Self> {
        let query = WordQuery::parse(store, &search.words, search.matching(), StopWords::Dropped)?;
        let phrases = query.clauses.into_iter().flat_map(|clause| clause.alternatives).collect();
        Ok(Self { phrases, matcher: WordMatcher::new(words) })
    }

    fn sightings(&mut self, passage: &Passage) -> Vec<Sighting> {
        self.phrases.iter().flat_map(|phrase| self.matcher.sightings(passage, phrase)).collect()
    }
}

/// One piece of a sighting, on the way from its first piece to its last.
struct Step {
    piece: usize,
    /// How many bytes of the sighting's text come before the piece.
    spelled: usize,
    /// A place in the list of steps.
    previous: Option<usize>,
}

/// The pieces that spell a sighting, in order. Those of an aside or of another reading are not among them.
fn pieces_of(passage: &Passage, sighting: &Sighting) -> Vec<usize> {
    let mut steps = vec![Step { piece: sighting.first_piece, spelled: 0, previous: None }];
    let mut tried = HashSet::default();
    let mut place = 0;
    while let Some(&Step { piece, spelled, .. }) = steps.get(place) {
        let rest = sighting.text[spelled..].strip_prefix(&*passage.pieces()[piece].written);
        if piece == sighting.last_piece && rest == Some("") {
            let way_back = std::iter::successors(Some(place), |&step| steps[step].previous);
            let mut pieces: Vec<usize> = way_back.map(|step| steps[step].piece).collect();
            pieces.reverse();
            return pieces;
        }
        if let Some(rest) = rest.filter(|_| piece < sighting.last_piece) {
            for next in passage.pieces_after(piece) {
                // Within a word that was joined, the text has nothing between the pieces.
                let rest = rest.strip_prefix(&*next.between).unwrap_or(rest);
                let spelled = sighting.text.len() - rest.len();
                if tried.insert((next.word.first_piece, spelled)) {
                    steps.push(Step { piece: next.word.first_piece, spelled, previous: Some(place) });
                }
            }
        }
        place += 1;
    }
    vec![sighting.first_piece, sighting.last_piece]
}

/// The bytes to mark for a sighting. What stands between two of its words is marked if no tag parts them.
fn marks_of(passage: &Passage, sighting: &Sighting) -> Vec<Range<usize>> {
    let pieces = pieces_of(passage, sighting);
    let in_one_run = pieces.chunk_by(|&one, &other| passage.run_of(one) == passage.run_of(other));
    in_one_run.map(|run| passage.pieces()[run[0]].start..passage.pieces()[run[run.len() - 1]].end).collect()
}

/// The same bytes in ascending ranges that do not touch.
fn merged(mut marks: Vec<Range<usize>>) -> Vec<Range<usize>> {
    marks.sort_by_key(|mark| mark.start);
    marks.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    marks
}

/// The texts of a passage's elements.
pub(crate) struct MarkedPassage {
    passage: Passage,
    /// The passage's text with its spaces, and the marks in it.
    text: String,
    marks: Vec<Range<usize>>,
    /// The marks in each attribute that has any, by its place in `Passage::attributes`.
    attribute_marks: HashMap<usize, Vec<Range<usize>>>,
    by_element: HashMap<ElementId, TagTexts>,
}

impl MarkedPassage {
    pub fn new(passage: Passage, marker: Option<&mut Marker>) -> Self {
        let mut marks = Vec::new();
        let mut attribute_marks: HashMap<usize, Vec<Range<usize>>> = HashMap::default();
        for sighting in marker.map(|marker| marker.sightings(&passage)).unwrap_or_default() {
            match sighting.attribute {
                Some(place) => attribute_marks.entry(place).or_default().push(sighting.start..sighting.end),
                None => marks.append(&mut marks_of(&passage, &sighting)),
            }
        }
        let texts = passage.tag_texts().into_iter().enumerate();
        let by_element =
            texts.map(|(place, texts)| (ElementId::from_number(passage.id(place)), texts)).collect();
        Self { text: with_spaces(&passage.text), marks: merged(marks), attribute_marks, by_element, passage }
    }

    fn text_at(&self, element: ElementId, side: fn(&TagTexts) -> Range<usize>) -> Snippet {
        let bytes = self.by_element.get(&element).map_or(0..0, side);
        Snippet::whole(&self.text, bytes, &self.marks)
    }

    pub fn head(&self, element: ElementId) -> Snippet {
        self.text_at(element, |texts| texts.head.clone())
    }

    pub fn tail(&self, element: ElementId) -> Snippet {
        self.text_at(element, |texts| texts.tail.clone())
    }

    /// Each attribute's name and value.
    pub fn attributes(&self, element: ElementId) -> Vec<(String, Snippet)> {
        let places = self.by_element.get(&element).map(|texts| texts.attributes.as_slice());
        let marked = |place: &usize| {
            let attribute = &self.passage.attributes[*place];
            let marks = merged(self.attribute_marks.get(place).cloned().unwrap_or_default());
            (attribute.name.clone(), Snippet::whole(&attribute.value, 0..attribute.value.len(), &marks))
        };
        places.unwrap_or_default().iter().map(marked).collect()
    }
}
