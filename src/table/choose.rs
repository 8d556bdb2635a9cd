//! Which elements are the records, when the user has not said.
//!
//! Every value must end up in the table. So each document is divided into records, the wrappers that lead
//! down to them, and the surroundings: headers and the like, which are repeated in each of its rows.

use foldhash::HashSet;

use super::survey::{PathNumber, Survey};

/// Surroundings are repeated in every row, so they may weigh no more than this for each document.
const HEAVIEST_SURROUNDINGS: u64 = 4 << 10;
/// Documents that are heavier than this on average are not made single rows if there is another way.
const HEAVIEST_ROW: u64 = 8 << 20;
/// A part with values of its own is a header if it is less than this fraction of its documents.
const HEADER_FRACTION: u64 = 10;
/// No record is looked for deeper than this.
const DEEPEST_WRAPPER: usize = 16;

/// The paths of a survey by their role. Those above records are wrappers.
#[derive(Debug, Default)]
pub(super) struct Division {
    pub records: Vec<PathNumber>,
    /// The attributes of wrappers, and the topmost elements that are neither wrappers nor records.
    pub surroundings: Vec<PathNumber>,
}

/// Sums over a path and all below it.
#[derive(Clone, Copy, Default)]
struct Subtree {
    /// Bytes of values, and one for each node.
    weight: u64,
    has_values: bool,
    has_text: bool,
    /// Whether something below it repeats, outside running text.
    has_repeats: bool,
}

/// An attribute or a child element, known by its name alone.
#[derive(PartialEq, Eq, Hash)]
struct Part<'a> {
    name: &'a str,
    is_attribute: bool,
}

struct Chooser<'a> {
    survey: &'a Survey,
    subtrees: Vec<Subtree>,
}

/// Divides the documents of a survey. Those with different roots are divided separately.
pub(super) fn divide(survey: &Survey) -> Division {
    let chooser = Chooser::new(survey);
    let mut whole = Division::default();
    for root in survey.child_elements(PathNumber::TOP) {
        let division = chooser.divide_root(root);
        whole.records.extend(division.records);
        whole.surroundings.extend(division.surroundings);
    }
    whole.records.sort_unstable();
    whole.surroundings.retain(|&path| chooser.subtree(path).has_values);
    whole
}

impl<'a> Chooser<'a> {
    fn new(survey: &'a Survey) -> Self {
        let mut subtrees = vec![Subtree::default(); survey.numbers().len()];
        for number in survey.numbers().skip(1).rev() {
            let path = survey.path(number);
            let own = &mut subtrees[number.index()];
            own.weight = own.weight.saturating_add(path.tally.bytes).saturating_add(path.tally.count);
            own.has_values |= path.tally.with_text > 0 || path.tally.overflowed;
            own.has_text |= path.tally.with_text > 0 && !path.is_attribute;
            own.has_repeats &= path.tally.with_text == 0;
            let own = *own;
            let parent = &mut subtrees[path.parent.index()];
            parent.weight = parent.weight.saturating_add(own.weight);
            parent.has_values |= own.has_values;
            parent.has_text |= own.has_text;
            parent.has_repeats |= own.has_repeats || path.tally.repeats;
        }
        Self { survey, subtrees }
    }

    fn subtree(&self, path: PathNumber) -> Subtree {
        self.subtrees[path.index()]
    }

    fn weight(&self, paths: &[PathNumber]) -> u64 {
        paths.iter().fold(0, |sum, &path| sum.saturating_add(self.subtree(path).weight))
    }

    fn divide_root(&self, root: PathNumber) -> Division {
        let whole_documents = Division { records: vec![self.unwrapped(root)], surroundings: Vec::new() };
        if !self.may_wrap(root) {
            return whole_documents;
        }
        let documents = self.survey.path(root).tally.count.max(1);
        let total = self.subtree(root).weight;
        let mut division = Division::default();
        self.divide_wrapper(root, total, &mut division);
        if division.records.is_empty() {
            return whole_documents;
        }

        let around = self.weight(&division.surroundings);
        let are_too_heavy = around / documents > HEAVIEST_SURROUNDINGS;
        // One of many files is likely to be a record itself, so there the surroundings must be slighter.
        let most_around = if documents > 1 { total / HEADER_FRACTION } else { total / 2 };
        let are_the_substance = around > most_around;
        if total / documents <= HEAVIEST_ROW {
            if are_too_heavy || are_the_substance || self.is_like_an_article(&division) {
                return whole_documents;
            }
        } else if are_too_heavy {
            let is_element = |path: &mut PathNumber| !self.survey.path(*path).is_attribute;
            division.records.extend(division.surroundings.extract_if(.., is_element));
        }
        division
    }

    /// Whether the would-be records are unlike things in different places, with text between them.
    fn is_like_an_article(&self, division: &Division) -> bool {
        let first = self.survey.path(division.records[0]);
        let records = || division.records.iter().map(|&path| self.survey.path(path));
        records().any(|record| record.parent != first.parent)
            && records().any(|record| record.name != first.name)
            && division.surroundings.iter().any(|&path| self.subtree(path).has_text)
    }

    /// Goes down through elements that hold nothing but one other, as far as the last that has parts.
    fn unwrapped(&self, mut path: PathNumber) -> PathNumber {
        loop {
            let outer = self.survey.path(path);
            let &[only] = &outer.children[..] else { return path };
            let inner = self.survey.path(only);
            let is_bare = outer.tally.with_text == 0 && !outer.tally.overflowed;
            let is_always_one = inner.tally.count == outer.tally.count && !inner.tally.repeats;
            if !is_bare || !is_always_one || inner.children.is_empty() {
                return path;
            }
            path = only;
        }
    }

    fn may_wrap(&self, path: PathNumber) -> bool {
        self.subtree(path).has_repeats
            && !self.survey.path(path).tally.overflowed
            && self.survey.ancestry(path).count() <= DEEPEST_WRAPPER
    }

    fn is_header(&self, path: PathNumber, total: u64) -> bool {
        let is_single_value = |&child: &PathNumber| {
            let subtree = self.subtree(child);
            subtree.has_text && !subtree.has_repeats && !self.survey.path(child).tally.repeats
        };
        self.subtree(path).weight < total / HEADER_FRACTION
            && self.survey.path(path).children.iter().any(is_single_value)
    }

    fn parts(&self, path: PathNumber) -> impl Iterator<Item = Part<'a>> + use<'a> {
        let survey = self.survey;
        let children = survey.path(path).children.iter().map(move |&child| survey.path(child));
        children.map(|child| Part { name: &child.name, is_attribute: child.is_attribute })
    }

    fn divide_wrapper(&self, wrapper: PathNumber, total: u64, division: &mut Division) {
        let repeats = |path: &PathNumber| self.survey.path(*path).tally.repeats;
        let repeating = self.survey.child_elements(wrapper).filter(repeats);
        let record_parts: HashSet<_> = repeating.flat_map(|path| self.parts(path)).collect();
        // The one thesis among many articles is a record too.
        let is_like_a_record = |path: PathNumber| {
            let shared = self.parts(path).filter(|part| record_parts.contains(part)).count();
            shared > 0 && shared * 2 >= self.parts(path).count()
        };
        for &child in &self.survey.path(wrapper).children {
            if repeats(&child) || is_like_a_record(child) {
                division.records.push(child);
            } else if self.may_wrap(child) && !self.is_header(child, total) {
                let records_before = division.records.len();
                let surroundings_before = division.surroundings.len();
                self.divide_wrapper(child, total, division);
                if division.records.len() == records_before {
                    division.surroundings.truncate(surroundings_before);
                    division.surroundings.push(child);
                }
            } else {
                division.surroundings.push(child);
            }
        }
    }
}
