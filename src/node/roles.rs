//! What the markup says of the elements on each path.

use std::sync::Arc;

use foldhash::HashMap;

use super::{PathId, Summary};
use crate::text::{Markup, Standing};

/// It remembers its answers, so it must not outlive a change to the summary.
pub(crate) struct PathRoles {
    pub markup: Arc<Markup>,
    standings: HashMap<PathId, Standing>,
    flowing: HashMap<PathId, bool>,
}

impl PathRoles {
    pub fn new(markup: Arc<Markup>) -> Self {
        let standings = [(PathId::DOCUMENT, Standing::default())].into_iter().collect();
        Self { markup, standings, flowing: HashMap::default() }
    }

    pub fn standing(&mut self, summary: &Summary, path: PathId) -> Standing {
        let mut unknown = Vec::new();
        let mut above = path;
        let mut standing = loop {
            if let Some(&known) = self.standings.get(&above) {
                break known;
            }
            unknown.push(above);
            above = summary.path(above).parent;
        };
        for path in unknown.into_iter().rev() {
            let name = summary.name(path);
            standing = self.markup.below(standing, &name.written, &name.uri);
            self.standings.insert(path, standing);
        }
        standing
    }

    /// Whether roles may let text run from child to child of an element on `path`, even if it is not mixed.
    pub fn may_flow(&mut self, summary: &Summary, path: PathId) -> bool {
        if let Some(&known) = self.flowing.get(&path) {
            return known;
        }
        let mut children =
            summary.path(path).children.iter().filter(|&&child| !summary.path(child).attribute);
        let may_flow = self.standing(summary, path).role.flows_inside()
            || children.any(|&child| self.standing(summary, child).role.runs_on());
        self.flowing.insert(path, may_flow);
        may_flow
    }
}
