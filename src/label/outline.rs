//! One walk over a document, keeping a record of fixed size for each element.

use foldhash::HashMap;

use super::region::{Position, WordCounter};
use super::{Labels, Metid, Scheme};
use crate::xml::{Doctype, Sink, StartTag};
use crate::{Error, Result};

/// The walk takes one step to enter a node that has no children, and one to leave it.
const LEAF_STEPS: u64 = 2;

/// A number or a position for each of an element's two tags.
#[derive(Clone, Copy, Debug)]
pub(super) struct AtTags<T> {
    pub start: T,
    pub end: T,
}

/// What the schemes need to know about one element.
#[derive(Debug)]
pub(super) struct Element {
    /// An index into the names, which are in order of first appearance.
    pub name: usize,
    /// An index into the paths.
    pub path: usize,
    pub line: u64,
    pub metid: Metid,
    /// The steps at which the walk enters and leaves it.
    pub interval: AtTags<u64>,
    /// Where its tags stand among the words.
    pub region: AtTags<Position>,
    /// Its place among the start tags, from 1.
    pub pre_order: u32,
    /// Its place among the end tags, from 1.
    pub post_order: u32,
}

impl Element {
    pub fn depth(&self) -> usize {
        self.metid.cd as usize
    }
}

/// One distinct path from the root: a node of the summary.
#[derive(Debug, Default)]
pub(super) struct Path {
    /// Its place among the paths that extend the same path, from 1, in order of first appearance.
    pub code: u32,
    /// Whether some element has two children on this path.
    pub repeats: bool,
    /// How many paths are one step longer than this one, and start with it.
    extensions: u32,
    /// One path's elements never nest, so the latest is all it takes to count siblings of one name.
    latest: Option<LatestOnPath>,
}

/// The latest element on a path.
#[derive(Clone, Copy, Debug)]
struct LatestOnPath {
    /// An index into the elements.
    parent: usize,
    /// Its position among its siblings of the same name, from 0.
    css: u32,
}

/// What tells a path from all others: indexes into the paths and into the names.
#[derive(Debug, PartialEq, Eq, Hash)]
struct PathKey {
    parent: Option<usize>,
    name: usize,
}

/// Collects a document for labelling. Child counts, fan-out and repeats are known only at its end.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    elements: Vec<Element>,
    /// The elements whose end tag is still to come, outermost first.
    open: Vec<usize>,
    /// How many end tags there have been.
    closed: u32,
    names: Vec<String>,
    name_ids: HashMap<String, usize>,
    paths: Vec<Path>,
    path_ids: HashMap<PathKey, usize>,
    /// The latest step of the walk. The document node takes step 0.
    step: u64,
    /// Whether the text node being read has taken its steps.
    text_counted: bool,
    words: WordCounter,
}

impl Outline {
    pub(crate) fn labels(self, scheme: Scheme) -> Labels {
        Labels::new(scheme, self.elements, self.names, self.paths)
    }

    fn name_id(&mut self, name: &str) -> usize {
        if let Some(&id) = self.name_ids.get(name) {
            return id;
        }
        self.name_ids.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        self.names.len() - 1
    }

    fn path_id(&mut self, parent: Option<usize>, name: usize) -> usize {
        *self.path_ids.entry(PathKey { parent, name }).or_insert_with(|| {
            let code = parent.map_or(1, |parent| {
                self.paths[parent].extensions += 1;
                self.paths[parent].extensions
            });
            self.paths.push(Path { code, ..Path::default() });
            self.paths.len() - 1
        })
    }

    /// Counts a new child of `parent` on `path`, and gives the fields that follow from its place.
    fn add_child(&mut self, parent: usize, path: usize) -> Metid {
        let path = &mut self.paths[path];
        let css = match path.latest {
            Some(latest) if latest.parent == parent => latest.css + 1,
            Some(_) | None => 0,
        };
        path.latest = Some(LatestOnPath { parent, css });
        path.repeats |= css > 0;
        let above = &mut self.elements[parent].metid;
        let cs = above.cn;
        above.cn += 1;
        Metid { cn: 0, ac: 0, ps: above.cs, pss: above.css, cd: above.cd + 1, cs, css }
    }

    /// Takes `steps` over markup, which ends any text node, and gives the last of them.
    fn walk(&mut self, steps: u64) -> u64 {
        self.text_counted = false;
        self.step += steps;
        self.step
    }
}

impl Sink for Outline {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        // No other count exceeds the number of elements, so this check covers them all.
        let too_large = |_| Error::xml("the document is too large to label: a count is past 32 bits");
        let pre_order = u32::try_from(self.elements.len() + 1).map_err(too_large)?;
        let ac = u32::try_from(tag.attributes.len()).map_err(too_large)?;

        let parent = self.open.last().copied();
        let name = self.name_id(tag.name);
        let path = self.path_id(parent.map(|parent| self.elements[parent].path), name);
        let place = parent.map(|parent| self.add_child(parent, path)).unwrap_or_default();
        let step = self.walk(1);
        let position = self.words.tag();
        self.open.push(self.elements.len());
        self.elements.push(Element {
            name,
            path,
            line: tag.line,
            metid: Metid { ac, ..place },
            interval: AtTags { start: step, end: step },
            region: AtTags { start: position, end: position },
            pre_order,
            post_order: 0,
        });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let index = self.open.pop().ok_or_else(|| Error::xml("an end tag has no start tag"))?;
        let step = self.walk(1);
        self.closed += 1;
        let element = &mut self.elements[index];
        element.interval.end = step;
        element.region.end = self.words.tag();
        element.post_order = self.closed;
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if !self.text_counted && !text.trim_ascii().is_empty() {
            self.step += LEAF_STEPS;
            self.text_counted = true;
        }
        self.words.text(text);
        Ok(())
    }

    fn comment(&mut self, _text: &str, _line: u64) -> Result<()> {
        self.walk(LEAF_STEPS);
        Ok(())
    }

    fn instruction(&mut self, _target: &str, _data: &str, _line: u64) -> Result<()> {
        self.walk(LEAF_STEPS);
        Ok(())
    }

    fn doctype(&mut self, _doctype: &Doctype) -> Result<()> {
        self.walk(LEAF_STEPS);
        Ok(())
    }
}
