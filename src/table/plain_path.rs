//! The XPaths that can be answered from a survey alone, so that files need no index.

use super::survey::{PathNumber, Survey};
use crate::xml::is_qname;

/// Paths of names from the top, such as `/dblp/*` or `//article | //book`. Names match as written.
#[derive(Clone, Debug)]
pub(super) struct PlainPath {
    alternatives: Vec<Vec<Step>>,
}

#[derive(Clone, Debug)]
struct Step {
    /// Whether it follows `//`.
    at_any_depth: bool,
    /// `None` for `*`.
    name: Option<String>,
}

impl PlainPath {
    /// `None` if it is any other XPath.
    pub fn parse(xpath: &str) -> Option<Self> {
        let alternatives = xpath.split('|').map(|path| parse_steps(path.trim())).collect::<Option<_>>()?;
        Some(Self { alternatives })
    }

    /// The paths that it selects. `None` if one selected element may lie inside another.
    pub fn select(&self, survey: &Survey) -> Option<Vec<PathNumber>> {
        if survey.numbers().any(|path| survey.path(path).tally.overflowed) {
            return None;
        }
        let mut is_selected = vec![false; survey.numbers().len()];
        for steps in &self.alternatives {
            let mut reached = vec![PathNumber::TOP];
            for step in steps {
                reached = step.follow(survey, &reached);
            }
            reached.iter().for_each(|path| is_selected[path.index()] = true);
        }
        let selected: Vec<PathNumber> = survey.numbers().filter(|path| is_selected[path.index()]).collect();
        let is_nested =
            |&path: &PathNumber| survey.ancestry(path).skip(1).any(|outer| is_selected[outer.index()]);
        (!selected.iter().any(is_nested)).then_some(selected)
    }

    /// The names that it mentions.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.alternatives.iter().flatten().filter_map(|step| step.name.as_deref())
    }
}

fn parse_steps(path: &str) -> Option<Vec<Step>> {
    let mut steps = Vec::new();
    let mut at_any_depth = false;
    for name in path.strip_prefix('/')?.split('/') {
        if name.is_empty() && !at_any_depth {
            at_any_depth = true;
        } else if name == "*" || is_qname(name) {
            steps.push(Step { at_any_depth, name: (name != "*").then(|| name.to_owned()) });
            at_any_depth = false;
        } else {
            return None;
        }
    }
    (!at_any_depth).then_some(steps)
}

impl Step {
    fn follow(&self, survey: &Survey, from: &[PathNumber]) -> Vec<PathNumber> {
        let mut may_be_parent = vec![false; survey.numbers().len()];
        from.iter().for_each(|path| may_be_parent[path.index()] = true);
        let mut reached = Vec::new();
        for number in survey.numbers().skip(1) {
            let path = survey.path(number);
            if path.is_attribute || !may_be_parent[path.parent.index()] {
                continue;
            }
            may_be_parent[number.index()] |= self.at_any_depth;
            if self.name.as_ref().is_none_or(|name| *name == path.name) {
                reached.push(number);
            }
        }
        reached
    }
}
