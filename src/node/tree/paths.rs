//! Finds the path of each node that the builder meets, and counts the siblings that are named alike.

use foldhash::HashMap;

use crate::Result;
use crate::node::{Name, PathId, Summary, SummaryMark};
use crate::xml::{Attribute, StartTag};

/// Tells an element or document node from every other that was ever begun, even in a document that was
/// then dropped. An id would not do, since the next document takes over a dropped one's ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Serial(u64);

/// The elements that are counted together: a path such as `/r/a[2]` counts by the name as written,
/// while the summary has a path for each namespace that the name is used in.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Namesakes {
    parent: PathId,
    written: String,
}

#[derive(Clone, Copy, Default)]
struct PathState {
    /// The path whose state has the count for all the `Namesakes` of this one.
    counted_on: PathId,
    /// The last element that had such a child. Elements of one path never nest, so no earlier one
    /// can get another.
    latest_parent: Serial,
    /// How many such children it has had.
    children: u32,
}

/// How many paths `PathFinder::recent` has room for. Few documents use more at a time.
const RECENT_PATHS: usize = 1024;
/// About what a path costs here, in the summary and as a group, beside its name.
const PATH_BYTES: usize = 400;

/// One step down from a path.
#[derive(Clone, Copy)]
struct Step<'a> {
    parent: PathId,
    written: &'a str,
    uri: &'a str,
    is_attribute: bool,
}

impl Step<'_> {
    /// Its place in `PathFinder::recent`. A few bytes of the name are enough to tell most siblings apart.
    #[inline]
    fn slot(&self) -> usize {
        /// An odd number with well-mixed bits: 2⁶⁴ divided by the golden ratio.
        const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;
        let name = self.written.as_bytes();
        let byte = |at: usize| name.get(at).copied().unwrap_or_default();
        let length = name.len();
        let sample =
            u32::from_le_bytes([length as u8, byte(0), byte(length / 2), byte(length.wrapping_sub(1))]);
        let key = u64::from(self.parent.number()) << 32 | u64::from(sample);
        (key.wrapping_mul(MIXER) >> (u64::BITS - RECENT_PATHS.ilog2())) as usize
    }

    #[inline]
    fn leads_to(&self, path: PathId, summary: &Summary) -> bool {
        let found = summary.path(path);
        let name = summary.name_by_id(found.name);
        found.parent == self.parent
            && found.attribute == self.is_attribute
            && name.written == self.written
            && name.uri.len() == self.uri.len()
            && (self.uri.is_empty() || name.uri == self.uri)
    }
}

#[derive(Clone, Default)]
pub(super) struct PathFinder {
    /// Guesses, by `Step::slot`, which spare most nodes the summary's two hash tables. Each is checked before it
    /// is used, so a stale one does no harm. The list is empty until the first path is found.
    recent: Vec<PathId>,
    /// About how much memory all the paths take, with any that were dropped again.
    bytes: usize,
    /// Indexed by `PathId::index`. Only the paths of elements use theirs.
    states: Vec<PathState>,
    counting_paths: HashMap<Namesakes, PathId>,
    latest_serial: Serial,
    /// Reused, so that looking a name up allocates nothing.
    name: Name,
}

impl PathFinder {
    #[inline]
    pub fn next_serial(&mut self) -> Serial {
        self.latest_serial.0 += 1;
        self.latest_serial
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    fn follow(&mut self, summary: &mut Summary, step: Step<'_>) -> Result<PathId> {
        match self.recent.get(step.slot()) {
            Some(&guess) if guess != PathId::DOCUMENT && step.leads_to(guess, summary) => Ok(guess),
            _ => self.look_up(summary, step),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, summary: &mut Summary, step: Step<'_>) -> Result<PathId> {
        step.written.clone_into(&mut self.name.written);
        step.uri.clone_into(&mut self.name.uri);
        let path = summary.path_below(step.parent, &self.name, step.is_attribute)?;
        if path.is_new {
            self.bytes += PATH_BYTES + 2 * step.written.len() + step.uri.len();
        }
        if path.is_new && !step.is_attribute {
            let namesakes = Namesakes { parent: step.parent, written: step.written.to_owned() };
            let counted_on = *self.counting_paths.entry(namesakes).or_insert(path.id);
            self.states.resize(summary.path_limit(), PathState::default());
            self.states[path.id.index()].counted_on = counted_on;
        }
        self.recent.resize(RECENT_PATHS, PathId::DOCUMENT);
        self.recent[step.slot()] = path.id;
        Ok(path.id)
    }

    /// The path of an attribute of an element on `owner`. A new one is added to `summary`.
    #[inline]
    pub fn attribute_path(
        &mut self,
        summary: &mut Summary,
        owner: PathId,
        attribute: &Attribute,
    ) -> Result<PathId> {
        let step = Step { parent: owner, written: &attribute.name, uri: &attribute.uri, is_attribute: true };
        self.follow(summary, step)
    }

    /// The path of a child element of a node on `parent`. A new one is added to `summary`.
    #[inline]
    pub fn element_path(
        &mut self,
        summary: &mut Summary,
        parent: PathId,
        tag: &StartTag<'_>,
    ) -> Result<PathId> {
        self.follow(summary, Step { parent, written: tag.name, uri: tag.uri, is_attribute: false })
    }

    /// Counts one more child of `parent` on `path`. Returns how many of its name came before it.
    #[inline]
    pub fn count_namesake(&mut self, path: PathId, parent: Serial) -> u32 {
        let counted_on = self.states[path.index()].counted_on;
        let state = &mut self.states[counted_on.index()];
        let earlier = if state.latest_parent == parent { state.children } else { 0 };
        state.latest_parent = parent;
        state.children = earlier + 1;
        earlier
    }

    /// Drops the paths that were added since `mark`, both here and in `summary`.
    pub fn truncate(&mut self, summary: &mut Summary, mark: SummaryMark) {
        for path in summary.paths_since(mark) {
            let parent = summary.path(path).parent;
            let namesakes = Namesakes { parent, written: summary.name(path).written.clone() };
            if self.counting_paths.get(&namesakes) == Some(&path) {
                self.counting_paths.remove(&namesakes);
            }
        }
        summary.truncate(mark);
        self.states.truncate(summary.path_limit());
    }
}
