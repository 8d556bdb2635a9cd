//! One walk over a document, keeping a record of fixed size for each element.

use foldhash::HashMap;

use super::region::{Position, WordCounter};
use super::{Labels, Metid, Scheme};
use crate::xml::{Doctype, Sink, StartTag};
use crate::{Error, Result};

/// What the schemes need to know about one element.
#[derive(Debug)]
pub(super) struct Element {
    /// An index into the names, which are in order of first appearance.
    pub name: usize,
    /// An index into the paths.
    pub path: usize,
    pub line: u64,
    pub metid: Metid,
    pub interval: (u64, u64),
    pub region: (Position, Position),
    /// Pre-order and post-order numbers among elements, from 1.
    pub order: (u32, u32),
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
    extensions: u32,
    /// The latest element on this path, as (parent, SSORD). One path's elements never nest, so
    /// this is all it takes to count siblings of the same name.
    latest: Option<(usize, u32)>,
}

/// Collects a document for labelling. Child counts, fan-out and repeats are known only at its end.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    elements: Vec<Element>,
    /// The elements whose end tag is still to come, outermost first.
    open: Vec<usize>,
    closed: u32,
    names: Vec<String>,
    name_ids: HashMap<String, usize>,
    paths: Vec<Path>,
    /// By the parent's path and the name.
    path_ids: HashMap<(Option<usize>, usize), usize>,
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
        *self.path_ids.entry((parent, name)).or_insert_with(|| {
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
            Some((owner, css)) if owner == parent => css + 1,
            _ => 0,
        };
        path.latest = Some((parent, css));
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
        let pre = u32::try_from(self.elements.len() + 1).map_err(too_large)?;
        let ac = u32::try_from(tag.attributes.len()).map_err(too_large)?;

        let parent = self.open.last().copied();
        let name = self.name_id(tag.name);
        let path = self.path_id(parent.map(|parent| self.elements[parent].path), name);
        let place = parent.map(|parent| self.add_child(parent, path)).unwrap_or_default();
        let (step, position) = (self.walk(1), self.words.tag());
        self.open.push(self.elements.len());
        self.elements.push(Element {
            name,
            path,
            line: tag.line,
            metid: Metid { ac, ..place },
            interval: (step, step),
            region: (position, position),
            order: (pre, 0),
        });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let index = self.open.pop().ok_or_else(|| Error::xml("an end tag has no start tag"))?;
        let step = self.walk(1);
        self.closed += 1;
        let element = &mut self.elements[index];
        element.interval.1 = step;
        element.region.1 = self.words.tag();
        element.order.1 = self.closed;
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if !self.text_counted && !text.trim_ascii().is_empty() {
            self.step += 2;
            self.text_counted = true;
        }
        self.words.text(text);
        Ok(())
    }

    fn comment(&mut self, _text: &str, _line: u64) -> Result<()> {
        self.walk(2);
        Ok(())
    }

    fn instruction(&mut self, _target: &str, _data: &str, _line: u64) -> Result<()> {
        self.walk(2);
        Ok(())
    }

    fn doctype(&mut self, _doctype: &Doctype) -> Result<()> {
        self.walk(2);
        Ok(())
    }
}
