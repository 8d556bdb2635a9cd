//! Answers `source[key = probe]` from a table of the keys, which is made once for many probes.

use super::key_table::KeyTable;
use super::{Evaluator, Focus};
use crate::Result;
use crate::node::{Comparison, PathId};
use crate::xquery::atomic::Zone;
use crate::xquery::core::{Expr, Hop, Join, Kind};
use crate::xquery::item::{NodeTest, Sequence};

/// One look-up in the index costs about as much as putting so many items in a table.
const ITEMS_PER_LOOK_UP: u64 = 1000;

pub(super) enum JoinState {
    /// So many more probes are answered directly, in case there will be no others.
    Waiting {
        probes: u64,
    },
    Ready {
        items: Sequence,
        table: KeyTable,
    },
    /// A key raised an error. The query as it was written may never come to that key.
    Failed,
}

/// What a table says about some probes, unless it declines.
type Question<T> = fn(&mut KeyTable, Comparison, &Sequence, Zone) -> Result<Option<T>>;

struct Answer<T> {
    items: Sequence,
    matches: T,
}

impl Evaluator<'_> {
    pub(super) fn join(&mut self, join: &Join, focus: &Focus) -> Result<Sequence> {
        let Some(Answer { items, matches }) = self.ask_table(join, KeyTable::rows, focus)? else {
            return self.directly(join, |evaluator| evaluator.evaluate(&join.direct, focus));
        };
        self.tick_for(matches.len())?;
        self.state.sites[join.site.0].found += matches.len() as u64;
        let mut found = Sequence::collect(matches.into_iter().filter_map(|row| items.get(row)))?;
        for condition in &join.others {
            found = self.keep(&found, condition)?;
        }
        Ok(found)
    }

    pub(super) fn count_matches(&mut self, join: &Join, focus: &Focus) -> Result<usize> {
        if !join.others.is_empty() {
            return Ok(self.join(join, focus)?.len());
        }
        let Some(answer) = self.ask_table(join, KeyTable::count, focus)? else {
            return self.directly(join, |evaluator| evaluator.count(&join.direct, focus));
        };
        self.state.sites[join.site.0].found += answer.matches as u64;
        Ok(answer.matches)
    }

    /// Answers one probe without a table. If that turns out to be a scan and no look-up, the next makes the table.
    fn directly<T>(&mut self, join: &Join, answer: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let effort = |evaluator: &Self| evaluator.state.work + evaluator.nodes.source.rows_read();
        let before = effort(self);
        let result = answer(self)?;
        if effort(self) - before > ITEMS_PER_LOOK_UP
            && let Some(memo) = &mut self.state.sites[join.site.0].join
            && let JoinState::Waiting { probes } = &mut memo.value
        {
            *probes = 0;
        }
        Ok(result)
    }

    fn ask_table<T>(
        &mut self,
        join: &Join,
        question: Question<T>,
        focus: &Focus,
    ) -> Result<Option<Answer<T>>> {
        self.state.sites[join.site.0].asked += 1;
        // The table is taken out meanwhile, since a key or a probe may come to this join again.
        let mut memo = match self.state.sites[join.site.0].join.take() {
            Some(memo) if self.still_holds(&memo, &join.needs, focus) => memo,
            // A source that changes is some part of a document, which is soon put in a table.
            Some(_) => self.remember(&join.needs, focus, JoinState::Waiting { probes: 1 }),
            None => self.remember(
                &join.needs,
                focus,
                JoinState::Waiting { probes: self.probes_worth_a_table(join) },
            ),
        };
        match &mut memo.value {
            JoinState::Waiting { probes: 0 } => {
                let made = self.make_table(join, focus);
                memo.value = self.unless_caught(made)?.unwrap_or(JoinState::Failed);
            }
            JoinState::Waiting { probes } => *probes -= 1,
            JoinState::Ready { .. } | JoinState::Failed => {}
        }
        let mut answer = None;
        if let JoinState::Ready { items, table } = &mut memo.value {
            let probes = self.atomized(&join.probe, focus);
            if let Some(probes) = self.unless_caught(probes)? {
                let matches = question(table, join.how, &probes, self.zone())?;
                answer = matches.map(|matches| Answer { items: items.clone(), matches });
            }
        }
        self.state.sites[join.site.0].join = Some(memo);
        Ok(answer)
    }

    /// `None` for an error of the query's own. Evaluating it as written raises that again if it matters.
    pub(super) fn unless_caught<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if self.can_catch(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) fn atomized(&mut self, expr: &Expr, focus: &Focus) -> Result<Sequence> {
        let value = self.evaluate(expr, focus)?;
        self.atomize(value)
    }

    fn make_table(&mut self, join: &Join, focus: &Focus) -> Result<JoinState> {
        let items = self.evaluate(&join.source, focus)?;
        let mut table = KeyTable::new(join.is_general, self.is_compatible());
        for (row, item) in items.iter().enumerate() {
            self.tick()?;
            table.add(row, &self.atomized(&join.key, &Focus::on(item))?)?;
        }
        self.state.sites[join.site.0].worked_out += 1;
        Ok(JoinState::Ready { items, table })
    }

    /// A table that is asked once is a waste. Where the index can answer a probe, so is a large one that is
    /// asked a few times.
    fn probes_worth_a_table(&self, join: &Join) -> u64 {
        let Kind::Path(direct) = &join.direct.kind else { return 0 };
        let Some(Hop::Indexed(indexed)) = direct.hops.last() else { return 0 };
        let Some(NodeTest::Element(name)) = indexed.steps.last().map(|last| &last.step.test) else {
            return 0;
        };
        let summary = &self.nodes.groups.summary;
        if indexed.operands.is_empty() {
            return 0;
        }
        let paths: Vec<PathId> =
            summary.paths().map(|(id, _)| id).filter(|&id| name.matches(summary.name(id))).collect();
        u64::try_from(summary.count(&paths)).unwrap_or(0) / ITEMS_PER_LOOK_UP
    }
}
