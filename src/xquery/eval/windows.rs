//! `for tumbling window` and `for sliding window`.

use super::{Evaluator, Focus};
use crate::Result;
use crate::xquery::core::{Window, WindowCondition};
use crate::xquery::item::Sequence;

pub(super) struct Windows {
    items: Sequence,
    /// The first place at which the next window can start.
    from: usize,
}

impl Windows {
    pub fn over(items: Sequence) -> Self {
        Self { items, from: 0 }
    }
}

impl Evaluator<'_> {
    /// Binds the variables to the next window, if there is one.
    pub(super) fn next_window(
        &mut self,
        clause: &Window,
        windows: &mut Windows,
        focus: &Focus,
    ) -> Result<bool> {
        let items = &windows.items;
        while let Some(first) = self.first_that_meets(&clause.start, items, windows.from, focus)? {
            let last = match &clause.end {
                Some(end) => self.first_that_meets(end, items, first, focus)?,
                None => self.first_that_meets(&clause.start, items, first + 1, focus)?.map(|next| next - 1),
            };
            let has_ended = last.is_some();
            let last = last.unwrap_or(items.len() - 1);
            windows.from = if clause.is_sliding { first + 1 } else { last + 1 };
            if clause.needs_end && !has_ended {
                continue;
            }
            // Looking for the next start has changed these.
            self.bind_boundary(&clause.start, items, first);
            let window = items.part(first..last + 1);
            if let Some(wanted) = &clause.declared_type {
                self.check_type(&window, wanted, "XPTY0004")
                    .map_err(|error| error.at_offset(clause.source.at.0))?;
            }
            self.bind(clause.slot, window);
            return Ok(true);
        }
        Ok(false)
    }

    /// Leaves the condition's variables at the place that it gives, or else at the last item.
    fn first_that_meets(
        &mut self,
        condition: &WindowCondition,
        items: &Sequence,
        from: usize,
        focus: &Focus,
    ) -> Result<Option<usize>> {
        for place in from..items.len() {
            self.tick()?;
            self.bind_boundary(condition, items, place);
            if self.truth(&condition.when, focus)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    fn bind_boundary(&mut self, condition: &WindowCondition, items: &Sequence, place: usize) {
        if let Some(slot) = condition.item {
            self.bind(slot, items.get(place));
        }
        if let Some(slot) = condition.position {
            self.bind(slot, place + 1);
        }
        if let Some(slot) = condition.previous {
            self.bind(slot, place.checked_sub(1).and_then(|before| items.get(before)));
        }
        if let Some(slot) = condition.next {
            self.bind(slot, items.get(place + 1));
        }
    }
}
