//! The rows of a statement: the union of its translations, relaxed, ordered, made distinct and limited.

use std::cmp::Ordering;
use std::collections::VecDeque;

use foldhash::HashSet;

use super::join::{Pipeline, Tuples, named};
use super::statement::Statement;
use super::translate::{Catalog, Translation, translate};
use super::{Select, View};
use crate::node::{Lineage, NodeSource, to_number};
use crate::note::Note;
use crate::scope::{Scope, collection_names};
use crate::store::Store;
use crate::stream::Stream;
use crate::xpath::{Cell, Evaluator, Expr, Memory, Type, cells, improve};
use crate::{Error, Result, xml};

/// Relaxing tries every subset of the conditions.
const MOST_RELAXED: usize = 10;

pub(crate) struct Selection {
    statement: Statement,
    translations: Vec<Translation>,
    scope: Scope,
    relax: bool,
    xml: bool,
    memory: Memory,
    /// How many conditions are being left out.
    dropping: u32,
    /// Which conditions to leave out of which translation, still to run.
    waiting: VecDeque<(u64, usize)>,
    running: Option<(u64, usize, Pipeline)>,
    found_any: bool,
    seen: HashSet<String>,
    given: u64,
}

/// Numbers by value, then text by code point, then cells with nothing.
fn sort_key(cell: &Cell) -> (u8, f64, String) {
    let text = if let Cell::List(texts) = cell {
        texts.first().cloned().unwrap_or_default()
    } else {
        cell.joined("")
    };
    let number = if let Cell::Number(number) = cell { *number } else { to_number(&text) };
    match cell {
        _ if !number.is_nan() => (0, number + 0.0, String::new()),
        Cell::Empty | Cell::Number(_) => (2, 0.0, String::new()),
        _ => (1, 0.0, text),
    }
}

impl Selection {
    pub fn new(store: &Store, select: &Select, scope: Scope) -> Result<Self> {
        let (statement, collections) = (Statement::parse(select)?, collection_names(store)?);
        let mut views = Vec::new();
        for definition in &select.views {
            let view = View::parse(definition).and_then(|view| view.check(store, definition).map(|()| view));
            views.push(view.map_err(|error| error.in_file("the view"))?);
        }
        for (_, definition) in store.views()? {
            views.push(View::parse(&definition)?);
        }
        if select.relax
            && (statement.conditions.len() > MOST_RELAXED
                || statement.columns.iter().any(|(name, _)| name == "missed"))
        {
            return Err(Error::query(format!(
                "relaxing takes at most {MOST_RELAXED} conditions, and no column named `missed`"
            )));
        }
        let mut translations = translate(&statement, &Catalog { collections: &collections, views: &views })?;
        translations.iter_mut().for_each(|translation| {
            translation.outputs = translation.outputs.drain(..).map(improve).collect()
        });
        let mut memory = Memory::new(scope.ranges(store)?, true);
        let parts = |t: &Translation| {
            let nodes = t.variables.iter().map(|variable| variable.nodes.clone());
            nodes
                .chain(t.conditions.iter().map(|condition| condition.expr.clone()))
                .chain(t.outputs.clone())
                .collect::<Vec<_>>()
        };
        memory.note_hints(store, &translations.iter().flat_map(parts).collect::<Vec<_>>());
        let (waiting, relax, xml) =
            ((0..translations.len()).map(|index| (0, index)).collect(), select.relax, select.xml);
        Ok(Self {
            statement,
            translations,
            scope,
            relax,
            xml,
            memory,
            dropping: 0,
            waiting,
            running: None,
            found_any: false,
            seen: HashSet::default(),
            given: 0,
        })
    }

    pub fn columns(&self) -> Vec<String> {
        self.statement
            .columns
            .iter()
            .map(|(name, _)| name.clone())
            .chain(self.relax.then(|| "missed".into()))
            .collect()
    }

    pub fn explain(&mut self, source: &dyn NodeSource) -> Result<String> {
        let mut text = String::new();
        for (number, translation) in (1..).zip(&self.translations) {
            text += &format!("translation {number} of {}\n", self.translations.len());
            let names: Vec<&str> =
                translation.variables.iter().map(|variable| variable.name.as_str()).collect();
            let steps = Pipeline::plan(source, &self.scope, translation, 0)?
                .map(|pipeline| pipeline.description)
                .unwrap_or_default();
            let columns = self
                .statement
                .columns
                .iter()
                .zip(&translation.outputs)
                .map(|((name, _), expr)| format!("column {name} is {}", named(expr, &names)));
            steps.into_iter().chain(columns).for_each(|line| text += &format!("  {line}\n"));
        }
        Ok(text + &format!("rows: {}\n", self.count(source)?))
    }

    fn column(
        &mut self,
        source: &dyn NodeSource,
        expr: &Expr,
        tuples: &Tuples,
        as_xml: bool,
    ) -> Result<Vec<Cell>> {
        let mut evaluator = Evaluator::new(source, &mut self.memory);
        if !as_xml {
            return cells(&mut evaluator, expr, tuples.focus());
        }
        if expr.kind() != Type::Nodes {
            let escaped = |cell: Cell| Cell::Text(xml::escape_text(&cell.joined("")).into_owned());
            return Ok(cells(&mut evaluator, expr, tuples.focus())?.into_iter().map(escaped).collect());
        }
        let (lists, mut lineage) = (evaluator.node_lists(expr, tuples.focus())?, Lineage::default());
        let cell = |row: usize| {
            lists
                .at(row)
                .iter()
                .map(|&node| source.xml(node, &mut lineage))
                .collect::<Result<_>>()
                .map(Cell::of_values)
        };
        (0..tuples.len()).map(cell).collect()
    }

    /// Rows of the columns, the keys of `order by`, and what was missed.
    fn next_rows(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        let Some((dropped, translation, mut pipeline)) = self.running.take() else {
            let conditions = self.statement.conditions.len();
            if self.waiting.is_empty()
                && self.relax
                && !self.found_any
                && (self.dropping as usize) < conditions
            {
                // No row missed fewer, so any row found now misses exactly those left out.
                self.dropping += 1;
                let subsets =
                    (0..1u64 << conditions).rev().filter(|subset| subset.count_ones() == self.dropping);
                self.waiting = subsets
                    .flat_map(|subset| (0..self.translations.len()).map(move |index| (subset, index)))
                    .collect();
            }
            let Some((dropped, index)) = self.waiting.pop_front() else { return Ok(None) };
            self.running = Pipeline::plan(source, &self.scope, &self.translations[index], dropped)?
                .map(|pipeline| (dropped, index, pipeline));
            return Ok(Some(Vec::new()));
        };
        let Some(tuples) = pipeline.next(source, &mut self.memory)? else { return Ok(Some(Vec::new())) };
        self.running = Some((dropped, translation, pipeline));
        let mut rows = vec![Vec::new(); tuples.len()];
        if !rows.is_empty() {
            self.found_any = true;
            for (index, expr) in self.translations[translation].outputs.clone().iter().enumerate() {
                let column =
                    self.column(source, expr, &tuples, self.xml && index < self.statement.columns.len())?;
                rows.iter_mut().zip(column).for_each(|(row, cell)| row.push(cell));
            }
            let missed = self
                .statement
                .conditions
                .iter()
                .take(MOST_RELAXED)
                .enumerate()
                .filter(|(index, _)| dropped >> index & 1 == 1);
            let missed = Cell::List(
                missed
                    .map(
                        |(_, c)| {
                            if self.xml { xml::escape_text(&c.text).into_owned() } else { c.text.clone() }
                        },
                    )
                    .collect(),
            );
            rows.iter_mut().for_each(|row| row.extend(self.relax.then(|| missed.clone())));
        }
        Ok(Some(rows))
    }

    /// All the rows that are left, in order and without their keys.
    fn sorted(&mut self, source: &dyn NodeSource, mut rows: Vec<Vec<Cell>>) -> Result<Vec<Vec<Cell>>> {
        while let Some(mut more) = self.next_rows(source)? {
            rows.append(&mut more);
            source.tick()?;
        }
        let keys = self.statement.columns.len()..self.statement.columns.len() + self.statement.order.len();
        let mut keyed: Vec<(Vec<_>, _)> = rows
            .into_iter()
            .map(|mut row| (row.drain(keys.clone()).map(|cell| sort_key(&cell)).collect(), row))
            .collect();
        keyed.sort_by(|(one, _), (other, _)| {
            let orders = one.iter().zip(other).zip(&self.statement.order).map(|((a, b), (_, descending))| {
                let order = a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then_with(|| a.2.cmp(&b.2));
                if *descending && a.0 != 2 && b.0 != 2 { order.reverse() } else { order }
            });
            orders.fold(Ordering::Equal, Ordering::then)
        });
        Ok(keyed.into_iter().map(|(_, row)| row).collect())
    }
}

impl Stream<Vec<Cell>> for Selection {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        let left = self.statement.limit.map_or(u64::MAX, |limit| limit - self.given);
        let Some(mut rows) = (if left == 0 { None } else { self.next_rows(source)? }) else {
            return Ok(None);
        };
        if !self.statement.order.is_empty() {
            rows = self.sorted(source, rows)?;
        }
        if self.statement.distinct {
            rows.retain(|row| self.seen.insert(format!("{row:?}")));
        }
        rows.truncate(usize::try_from(left).unwrap_or(usize::MAX));
        self.given += rows.len() as u64;
        Ok(Some(rows))
    }

    fn notes(&self) -> Vec<String> {
        let relaxed = (self.dropping > 0 && self.found_any)
            .then(|| format!("no row meets all the conditions; these miss {}", self.dropping));
        relaxed.into_iter().chain(Note::messages(&self.memory.notes())).collect()
    }
}
