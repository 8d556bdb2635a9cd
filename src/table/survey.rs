//! The first reading: what is on each path, over all the input.

use serde::{Deserialize, Serialize};

use super::names::{NameMap, data_attributes, is_blank, is_nil};
use super::types::{Candidates, LONGEST_TYPED};
use crate::Result;
use crate::xml::{Sink, StartTag};

/// These two bound the survey's memory where names are data, or nest without end. What lies beyond them
/// is kept as XML.
const MOST_PATHS: usize = 100_000;
const DEEPEST_PATH: usize = 64;

/// A path of a survey. They are numbered in order of first appearance, so parents come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct PathNumber(usize);

impl PathNumber {
    /// Stands above the documents' roots, or above the records if only those were read.
    pub const TOP: Self = Self(0);

    pub fn index(self) -> usize {
        self.0
    }
}

/// What was seen of the elements or attributes on a path.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Tally {
    pub count: u64,
    /// Bytes of their own text.
    pub bytes: u64,
    /// Whether one parent ever has two of them.
    pub repeats: bool,
    pub with_children: u64,
    /// How many have text of their own that is more than white space. Every attribute does.
    pub with_text: u64,
    /// How many have both.
    pub mixed: u64,
    /// Whether any has neither, and is not marked as nil.
    pub any_empty: bool,
    /// Whether any has children or attributes that the survey had no room for.
    pub overflowed: bool,
    /// The types of those that have text.
    pub candidates: Candidates,
}

impl Tally {
    pub const NOTHING: Self = Self {
        count: 0,
        bytes: 0,
        repeats: false,
        with_children: 0,
        with_text: 0,
        mixed: 0,
        any_empty: false,
        overflowed: false,
        candidates: Candidates::ALL,
    };

    pub fn plus(self, other: Self) -> Self {
        Self {
            count: self.count.saturating_add(other.count),
            bytes: self.bytes.saturating_add(other.bytes),
            repeats: self.repeats || other.repeats,
            with_children: self.with_children.saturating_add(other.with_children),
            with_text: self.with_text.saturating_add(other.with_text),
            mixed: self.mixed.saturating_add(other.mixed),
            any_empty: self.any_empty || other.any_empty,
            overflowed: self.overflowed || other.overflowed,
            candidates: self.candidates.common(other.candidates),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SurveyedPath {
    pub parent: PathNumber,
    /// As written.
    pub name: String,
    pub uri: String,
    pub is_attribute: bool,
    pub tally: Tally,
    /// The paths of its attributes and child elements.
    #[serde(skip)]
    pub children: Vec<PathNumber>,
    #[serde(skip)]
    elements: NameMap<PathNumber>,
    #[serde(skip)]
    attributes: NameMap<PathNumber>,
    /// The parent's count when this path was last met. Meeting it again at that count is a repeat.
    #[serde(skip)]
    last_parent: u64,
}

/// What the records of an index look like, from which a table's columns are worked out.
///
/// It is needed only to give several indexes one set of columns: [`merge`](Self::merge) their surveys, and
/// pass the result to [`TableOptions::survey`](crate::TableOptions::survey). It can be serialized to cross
/// between processes that run the same version of this library.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Vec<SurveyedPath>", into = "Vec<SurveyedPath>")]
pub struct Survey {
    paths: Vec<SurveyedPath>,
}

impl Survey {
    pub(super) fn new() -> Self {
        let mut survey = Self { paths: Vec::new() };
        survey.push(PathNumber::TOP, "", "", false);
        survey
    }

    /// Takes in another survey, as if its documents came after these.
    pub fn merge(&mut self, other: &Self) {
        self.absorb(&other.paths);
    }

    /// Each of `paths` must come after its parent.
    fn absorb(&mut self, paths: &[SurveyedPath]) {
        let mut own_numbers: Vec<PathNumber> = Vec::with_capacity(paths.len());
        for path in paths {
            let number = match own_numbers.get(path.parent.0) {
                None => PathNumber::TOP,
                Some(&parent) => self
                    .find(parent, &path.name, &path.uri, path.is_attribute)
                    .unwrap_or_else(|| self.add(parent, &path.name, &path.uri, path.is_attribute)),
            };
            let tally = self.tally_mut(number);
            *tally = tally.plus(path.tally);
            own_numbers.push(number);
        }
    }

    #[inline]
    pub(super) fn path(&self, number: PathNumber) -> &SurveyedPath {
        &self.paths[number.0]
    }

    /// Every path, parents first.
    pub(super) fn numbers(&self) -> impl DoubleEndedIterator<Item = PathNumber> + ExactSizeIterator + use<> {
        (0..self.paths.len()).map(PathNumber)
    }

    pub(super) fn child_elements(&self, parent: PathNumber) -> impl Iterator<Item = PathNumber> {
        self.path(parent).children.iter().copied().filter(|&child| !self.path(child).is_attribute)
    }

    /// All the paths below these.
    pub(super) fn descendants(&self, tops: &[PathNumber]) -> Vec<PathNumber> {
        let mut found = Vec::new();
        let mut waiting = tops.to_vec();
        while let Some(path) = waiting.pop() {
            found.extend(&self.path(path).children);
            waiting.extend(&self.path(path).children);
        }
        found
    }

    /// The path, then its parent, and so on, without `TOP`.
    pub(super) fn ancestry(&self, path: PathNumber) -> impl Iterator<Item = PathNumber> {
        let chain = std::iter::successors(Some(path), |&path| Some(self.path(path).parent));
        chain.take_while(|&path| path != PathNumber::TOP)
    }

    /// Such as `/dblp/article`.
    pub(super) fn label(&self, path: PathNumber) -> String {
        let steps: Vec<PathNumber> = self.ancestry(path).collect();
        steps.iter().rev().flat_map(|&step| ["/", &self.path(step).name]).collect()
    }

    pub(super) fn total(&self, paths: &[PathNumber]) -> Tally {
        paths.iter().fold(Tally::NOTHING, |sum, &path| sum.plus(self.path(path).tally))
    }

    #[inline]
    fn tally_mut(&mut self, number: PathNumber) -> &mut Tally {
        &mut self.paths[number.0].tally
    }

    #[inline]
    fn find(&self, parent: PathNumber, name: &str, uri: &str, is_attribute: bool) -> Option<PathNumber> {
        let parent = self.path(parent);
        if is_attribute { parent.attributes.get(name, uri) } else { parent.elements.get(name, uri) }
    }

    fn add(&mut self, parent: PathNumber, name: &str, uri: &str, is_attribute: bool) -> PathNumber {
        let number = self.push(parent, name, uri, is_attribute);
        let parent = &mut self.paths[parent.0];
        parent.children.push(number);
        let names = if is_attribute { &mut parent.attributes } else { &mut parent.elements };
        names.insert(name, uri, number);
        number
    }

    fn push(&mut self, parent: PathNumber, name: &str, uri: &str, is_attribute: bool) -> PathNumber {
        self.paths.push(SurveyedPath {
            parent,
            name: name.to_owned(),
            uri: uri.to_owned(),
            is_attribute,
            tally: Tally::NOTHING,
            children: Vec::new(),
            elements: NameMap::default(),
            attributes: NameMap::default(),
            last_parent: 0,
        });
        PathNumber(self.paths.len() - 1)
    }
}

impl From<Survey> for Vec<SurveyedPath> {
    fn from(survey: Survey) -> Self {
        survey.paths
    }
}

impl TryFrom<Vec<SurveyedPath>> for Survey {
    type Error = &'static str;

    fn try_from(paths: Vec<SurveyedPath>) -> Result<Self, Self::Error> {
        if paths.iter().enumerate().skip(1).any(|(index, path)| path.parent.0 >= index) {
            return Err("a path of the survey comes before its parent");
        }
        let mut survey = Self::new();
        survey.absorb(&paths);
        Ok(survey)
    }
}

struct OpenElement {
    path: PathNumber,
    has_children: bool,
    has_text: bool,
    is_nil: bool,
}

/// Fills a survey from events. Each outermost element is a path below `TOP`.
pub(super) struct Surveyor {
    survey: Survey,
    wants_types: bool,
    open: Vec<OpenElement>,
    /// How many open elements lie beyond the survey's limits.
    unsurveyed: usize,
    /// The start of the text since the last start tag, if types are wanted.
    text: String,
}

impl Surveyor {
    pub fn new(wants_types: bool) -> Self {
        Self { survey: Survey::new(), wants_types, open: Vec::new(), unsurveyed: 0, text: String::new() }
    }

    pub fn finish(self) -> Survey {
        self.survey
    }

    /// Forgets the open elements of a document that broke off. Its tallies stay.
    pub fn abandon_document(&mut self) {
        self.open.clear();
        self.unsurveyed = 0;
    }

    /// The path below `parent`, unless it is new and there is no room.
    #[inline]
    fn path_below(
        &mut self,
        parent: PathNumber,
        name: &str,
        uri: &str,
        is_attribute: bool,
    ) -> Option<PathNumber> {
        if let Some(known) = self.survey.find(parent, name, uri, is_attribute) {
            return Some(known);
        }
        let is_full = self.survey.paths.len() >= MOST_PATHS || self.open.len() >= DEEPEST_PATH;
        if is_full && parent != PathNumber::TOP {
            self.survey.tally_mut(parent).overflowed = true;
            return None;
        }
        let path = self.survey.add(parent, name, uri, is_attribute);
        if !self.wants_types {
            self.survey.tally_mut(path).candidates = Candidates::NONE;
        }
        Some(path)
    }
}

impl Sink for Surveyor {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.unsurveyed > 0 {
            self.unsurveyed += 1;
            return Ok(());
        }
        let parent = match self.open.last_mut() {
            Some(parent) => {
                parent.has_children = true;
                parent.path
            }
            None => {
                self.survey.tally_mut(PathNumber::TOP).count += 1;
                PathNumber::TOP
            }
        };
        let Some(path) = self.path_below(parent, tag.name, tag.uri, false) else {
            self.unsurveyed = 1;
            return Ok(());
        };
        let parent_count = self.survey.path(parent).tally.count;
        let surveyed = &mut self.survey.paths[path.0];
        surveyed.tally.count += 1;
        surveyed.tally.repeats |= surveyed.last_parent == parent_count;
        surveyed.last_parent = parent_count;

        for attribute in data_attributes(tag) {
            if let Some(attribute_path) = self.path_below(path, &attribute.name, &attribute.uri, true) {
                let tally = self.survey.tally_mut(attribute_path);
                tally.count += 1;
                tally.with_text += 1;
                tally.bytes += attribute.value.len() as u64;
                tally.candidates.narrow(&attribute.value);
            }
        }
        self.text.clear();
        self.open.push(OpenElement { path, has_children: false, has_text: false, is_nil: is_nil(tag) });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        if self.unsurveyed > 0 {
            self.unsurveyed -= 1;
            return Ok(());
        }
        let Some(element) = self.open.pop() else { return Ok(()) };
        let tally = self.survey.tally_mut(element.path);
        tally.with_children += u64::from(element.has_children);
        tally.with_text += u64::from(element.has_text);
        match (element.has_text, element.has_children) {
            (true, true) => {
                tally.mixed += 1;
                tally.candidates = Candidates::NONE;
            }
            (true, false) => tally.candidates.narrow(&self.text),
            (false, false) => tally.any_empty |= !element.is_nil,
            (false, true) => {}
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let Some(element) = self.open.last_mut().filter(|_| self.unsurveyed == 0) else { return Ok(()) };
        if !is_blank(text) {
            element.has_text = true;
            self.survey.tally_mut(element.path).bytes += text.len() as u64;
        }
        if self.wants_types && self.text.len() <= LONGEST_TYPED {
            self.text.push_str(text);
        }
        Ok(())
    }
}
