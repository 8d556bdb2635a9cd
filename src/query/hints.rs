//! Notes on the parts of a query that can never match, such as a name that is nowhere in the index.
//!
//! They are given whatever the result is: under `not()`, such a part makes it too large, not empty.

use std::collections::BTreeSet;

use super::core::{Expr, Kind, LocationPath, Start, Test};
use super::eval::Origin;
use super::reach::paths_reached;
use crate::node::Axis;
use crate::node::{Comparison, PathId, Summary, to_number};
use crate::note::Note;

/// Where a relative path at the top of an expression starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StartsAt {
    Documents,
    AnyNode,
}

impl StartsAt {
    pub fn of(origin: &Origin) -> Self {
        match origin {
            Origin::Documents(_) => Self::Documents,
            Origin::Node(_) => Self::AnyNode,
        }
    }
}

pub(super) fn hints(whole: &Expr, summary: &Summary, starts_at: StartsAt) -> BTreeSet<Note> {
    let mut notes = BTreeSet::new();
    let mut waiting = vec![whole];
    while let Some(expr) = waiting.pop() {
        waiting.extend(expr.operands());
        waiting.extend(expr.predicates());
        match &expr.kind {
            Kind::Compare(left, how, right) => notes.extend(order_of_words(left, *how, right)),
            Kind::Embedded(embedded, _) => notes.extend(embedded.program.plan.hints(summary)),
            Kind::Path(path) => {
                let starts_at_documents = match path.start {
                    Start::Root => true,
                    Start::Context => starts_at == StartsAt::Documents && std::ptr::eq(expr, whole),
                    Start::Nodes { .. } => false,
                };
                if starts_at_documents {
                    notes.extend(wrong_root(path, summary));
                }
                notes.extend(absent_names(path, summary));
            }
            _ => {}
        }
    }
    notes
}

/// `@date > '2020-01-01'` compares numbers, and so never holds.
fn order_of_words(left: &Expr, how: Comparison, right: &Expr) -> Option<Note> {
    if how.is_equality() {
        return None;
    }
    let is_no_number = |side: &&Expr| matches!(&side.kind, Kind::Text(text) if to_number(text).is_nan());
    let text = [left, right].into_iter().find(is_no_number)?;
    let symbol = how.symbol();
    let word = how.word();
    Some(Note::NotANumber(format!(
        "`{symbol}` compares numbers, and {text} is not one; `{word}` compares strings, such as dates"
    )))
}

/// `/title` finds nothing if there are elements of that name, but none is a root.
fn wrong_root(path: &LocationPath, summary: &Summary) -> Option<Note> {
    let first = path.steps.first().filter(|step| step.axis == Axis::Child)?;
    let Test::Name(name) = &first.test else { return None };
    let is_root = !paths_reached(summary, &[PathId::DOCUMENT], Axis::Child, &first.test).is_empty();
    if is_root || summary.elements() == 0 || name.absence(summary, false).is_some() {
        return None;
    }
    Some(Note::AbsentName(format!("no root element is named `{name}`; `//{name}` finds it at any depth")))
}

fn absent_names(path: &LocationPath, summary: &Summary) -> impl Iterator<Item = Note> {
    path.steps.iter().filter_map(|step| match &step.test {
        // The summary does not list prefixes.
        Test::Name(name) if step.axis != Axis::Namespace => {
            name.absence(summary, step.axis == Axis::Attribute).map(Note::AbsentName)
        }
        _ => None,
    })
}
