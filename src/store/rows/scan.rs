//! Reads the rows for a list of ids, with as few searches of the table as may be.

use std::ops::Range;

use rusqlite::CachedStatement;

use crate::Result;
use crate::node::{ElementId, missing};
use crate::store::{STEP, Store};

/// Stepping over this many ids costs about as much as one search from the top of the table.
const NEAR: i64 = 6 * STEP;
/// How many scattered ids one statement asks for.
const LISTED: usize = 32;

/// What a visitor of `Store::scan` made of a row.
#[derive(PartialEq, Eq)]
pub(super) enum Visit {
    /// It was the row wanted.
    Taken,
    /// It has the right id, but the row wanted is a later one with the same id.
    PassedOver,
}

/// Whether the ids at these places ascend, and lie so far apart that each needs a search.
fn are_scattered(places: Range<usize>, id_at: &impl Fn(usize) -> ElementId) -> bool {
    let ascend = (places.start + 1..places.end).all(|place| id_at(place - 1) <= id_at(place));
    ascend && id_at(places.end - 1).distance_from(id_at(places.start)) > NEAR * LISTED as i64
}

impl Store {
    /// Gives `visit` a row for each place from 0 up to `count`: one whose first column is `id_at(place)`.
    ///
    /// `sql` must select, in order, the rows whose first column is `>= ?`. Where the ids ascend closely,
    /// the scan reads straight on. Starting a statement costs more than a search does, so ids that are
    /// scattered share one statement, in which a list stands in place of that condition.
    pub(super) fn scan(
        &self,
        sql: &str,
        count: usize,
        id_at: impl Fn(usize) -> ElementId,
        mut visit: impl FnMut(usize, &rusqlite::Row<'_>) -> Result<Visit>,
    ) -> Result<()> {
        let mut onward = self.statement(sql)?;
        let mut by_list = None;
        let mut place = 0;
        while place < count {
            let is_scattered = place + LISTED <= count && are_scattered(place..place + LISTED, &id_at);
            let (statement, parameters, end) = if is_scattered {
                let statement = match &mut by_list {
                    Some(statement) => statement,
                    unprepared => unprepared.insert(self.statement_by_list(sql)?),
                };
                (statement, LISTED, place + LISTED)
            } else {
                (&mut onward, 1, count)
            };
            for parameter in 0..parameters {
                statement.raw_bind_parameter(parameter + 1, id_at(place + parameter))?;
            }

            let mut rows = statement.raw_query();
            'statement: loop {
                let row = rows.next()?.ok_or_else(|| missing(id_at(place)))?;
                let id = ElementId::from_number(row.get_ref(0)?.as_i64()?);
                self.count_row()?;
                if id > id_at(place) {
                    return Err(missing(id_at(place)));
                }
                // One row may serve several places in a row.
                while id == id_at(place) && visit(place, row)? == Visit::Taken {
                    place += 1;
                    if place == end {
                        break 'statement;
                    }
                    if !is_scattered && !(0..=NEAR).contains(&id_at(place).distance_from(id)) {
                        break 'statement;
                    }
                }
            }
        }
        Ok(())
    }

    fn statement_by_list(&self, sql: &str) -> Result<CachedStatement<'_>> {
        let list = format!("IN ({})", ["?"; LISTED].join(","));
        self.statement(&sql.replace(">= ?", &list))
    }
}
