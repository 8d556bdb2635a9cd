//! Keeps what was worked out in a loop, for as long as all that it was worked out from stays the same.

use super::{Evaluator, Focus, Subject};
use crate::Result;
use crate::xquery::core::{FocusUse, Needs, Once};
use crate::xquery::item::{Item, Sequence};

pub(super) struct Memo<T> {
    /// The values of `Needs::slots`.
    variables: Vec<Sequence>,
    subject: Subject,
    pub value: T,
}

/// As much of the focus as is needed.
fn needed_subject(needs: &Needs, focus: &Focus) -> Subject {
    match (needs.focus, &focus.subject) {
        (FocusUse::Nothing, _) => Subject::Absent,
        (FocusUse::Root, Subject::Item(Item::Node(node))) => Subject::Item(node.root().into()),
        (_, subject) => subject.clone(),
    }
}

impl Evaluator<'_> {
    pub(super) fn remember<T>(&self, needs: &Needs, focus: &Focus, value: T) -> Box<Memo<T>> {
        let variables = needs.slots.iter().map(|&slot| self.slot(slot).clone()).collect();
        Box::new(Memo { variables, subject: needed_subject(needs, focus), value })
    }

    #[inline]
    pub(super) fn still_holds<T>(&self, memo: &Memo<T>, needs: &Needs, focus: &Focus) -> bool {
        let has_same_subject = match (&memo.subject, &needed_subject(needs, focus)) {
            (Subject::Absent, Subject::Absent) | (Subject::Documents, Subject::Documents) => true,
            (Subject::Item(then), Subject::Item(now)) => then.is_identical(now),
            _ => false,
        };
        has_same_subject
            && needs.slots.iter().zip(&memo.variables).all(|(&slot, then)| self.slot(slot).is_identical(then))
    }

    pub(super) fn once(&mut self, once: &Once, focus: &Focus) -> Result<Sequence> {
        self.state.sites[once.site.0].asked += 1;
        if let Some(memo) = &self.state.sites[once.site.0].memo
            && self.still_holds(memo, &once.needs, focus)
        {
            return Ok(memo.value.clone());
        }
        self.state.sites[once.site.0].memo = None;
        let value = self.evaluate(&once.expr, focus)?;
        let memo = self.remember(&once.needs, focus, value.clone());
        let site = &mut self.state.sites[once.site.0];
        site.memo = Some(memo);
        site.worked_out += 1;
        Ok(value)
    }
}
