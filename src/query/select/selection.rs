//! Runs a statement's translations. If they give no row and relaxing is on, it runs them again without
//! each one of the conditions, then without each two, and so on.

use std::fmt::Write;
use std::sync::Arc;

use super::grouping::notes_on_lone_aggregates;
use super::sources::Catalog;
use super::statement::Statement;
use super::translate::translations;
use super::{Select, View};
use crate::node::{NodeSource, Summary};
use crate::note::Note;
use crate::query::core::{Arrangement, Comprehension, Output, simplify};
use crate::query::eval::{QueryState, RowScan};
use crate::query::hints::{StartsAt, hints};
use crate::query::plan::Planner;
use crate::query::{Cell, Settings};
use crate::scope::{Scope, collection_names};
use crate::store::Store;
use crate::stream::Stream;
use crate::{Error, Result, xml};

/// Relaxing tries every subset of the conditions.
const MOST_RELAXED: usize = 10;
/// The column that relaxing adds.
const MISSED: &str = "missed";

/// The rows of a select statement.
pub(crate) struct Selection {
    columns: Vec<String>,
    translations: Arc<[Comprehension]>,
    arrangement: Arrangement,
    /// If relaxing is on, each condition as the column `missed` quotes it.
    relaxable: Option<Arc<[String]>>,
    /// How many conditions the rows that are being read leave out.
    leaving_out: usize,
    rows: RowScan,
    has_found_any: bool,
    state: QueryState,
}

impl Selection {
    pub fn new(store: &Store, select: &Select, scope: &Scope) -> Result<Self> {
        let statement = Statement::parse(select)?;
        let catalog = catalog(store, select)?;
        let relaxable = if select.relax { Some(relaxable_conditions(&statement, select)?) } else { None };
        let documents_in = |collection: Option<&str>| match collection {
            Some(name) => scope.clone().in_collection(name).ranges(store),
            None => scope.ranges(store),
        };
        let translations: Arc<[Comprehension]> = translations(&statement, &catalog, documents_in)?.into();

        let mut state = QueryState::new(Settings::OPTIMIZED);
        for translation in translations.iter() {
            add_hints(&mut state, translation, &store.summary());
        }
        if statement.arrangement.grouping.is_none() {
            state.add_notes(translations.iter().flat_map(notes_on_lone_aggregates));
        }
        let mut columns: Vec<String> = statement.column_names;
        if select.relax {
            columns.push(MISSED.into());
        }
        let arrangement = statement.arrangement;
        let leaving_out = 0;
        let comprehensions = comprehensions_to_run(&translations, relaxable.clone(), leaving_out);
        let rows = RowScan::new(comprehensions, arrangement.clone());
        Ok(Self {
            columns,
            translations,
            arrangement,
            relaxable,
            leaving_out,
            rows,
            has_found_any: false,
            state,
        })
    }

    pub fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    /// Describes the plan of each translation, then runs them and counts the rows.
    pub fn explain(&mut self, source: &dyn NodeSource) -> Result<String> {
        let mut text = String::new();
        for (index, translation) in self.translations.iter().enumerate() {
            let _ = writeln!(text, "translation {} of {}", index + 1, self.translations.len());
            let plan = Planner::new(Settings::OPTIMIZED).plan_rows(translation, &source.summary())?;
            for line in plan.description {
                let _ = writeln!(text, "  {line}");
            }
            for (index, expr) in translation.outputs.iter().filter_map(Output::expr).enumerate() {
                let role = match &self.arrangement.grouping {
                    None => format!("column {} is", self.columns[index]),
                    Some(grouping) if index < grouping.key_count => "group by".to_owned(),
                    Some(_) => "gather for each group".to_owned(),
                };
                let _ = writeln!(text, "  {role} {}", simplify(expr.clone()));
            }
        }
        let rows = self.count(source)?;
        Ok(format!("{text}work: {}\nrows: {rows}\n", self.state.work.total()))
    }

    fn can_relax_further(&self) -> bool {
        self.relaxable.as_ref().is_some_and(|conditions| self.leaving_out < conditions.len())
    }
}

impl Stream<Vec<Cell>> for Selection {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        if let Some(rows) = self.rows.next_chunk(source, &mut self.state)? {
            self.has_found_any |= !rows.is_empty();
            return Ok(Some(rows));
        }
        if self.has_found_any || !self.can_relax_further() {
            return Ok(None);
        }
        // No row missed fewer conditions, so any row that is found now misses exactly those left out.
        self.leaving_out += 1;
        let comprehensions =
            comprehensions_to_run(&self.translations, self.relaxable.clone(), self.leaving_out);
        self.rows = RowScan::new(comprehensions, self.arrangement.clone());
        Ok(Some(Vec::new()))
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Note::messages(&self.state.notes());
        if self.leaving_out > 0 && self.has_found_any {
            notes.insert(0, format!("no row meets all the conditions; these miss {}", self.leaving_out));
        }
        notes
    }
}

/// The statement's own views come first, so that they hide stored ones of the same name.
fn catalog(store: &Store, select: &Select) -> Result<Catalog> {
    let mut views = Vec::new();
    for definition in &select.views {
        let view = View::parse(definition).map_err(|error| error.in_file("the view"))?;
        view.check(store, definition).map_err(|error| error.in_file("the view"))?;
        views.push(view);
    }
    for stored in store.views()? {
        views.push(View::parse(&stored.definition)?);
    }
    Ok(Catalog { collections: collection_names(store)?, views })
}

fn relaxable_conditions(statement: &Statement, select: &Select) -> Result<Arc<[String]>> {
    if statement.arrangement.grouping.is_some() {
        return Err(Error::query("a statement with `group by` cannot be relaxed"));
    }
    if statement.conditions.len() > MOST_RELAXED || statement.column_names.iter().any(|name| name == MISSED) {
        let message =
            format!("relaxing takes at most {MOST_RELAXED} conditions, and no column named `{MISSED}`");
        return Err(Error::query(message));
    }
    let quoted = |text: &str| if select.xml { xml::escape_text(text).into_owned() } else { text.to_owned() };
    Ok(statement.conditions.iter().map(|condition| quoted(&condition.text)).collect())
}

fn add_hints(state: &mut QueryState, translation: &Comprehension, summary: &Summary) {
    let sources = translation.bindings.iter().map(|binding| &binding.nodes);
    let outputs = translation.outputs.iter().filter_map(Output::expr);
    for expr in sources.chain(&translation.conditions).chain(outputs).chain(&translation.sort_keys) {
        state.add_notes(hints(expr, summary, StartsAt::AnyNode));
    }
}

/// Each translation, once for each way to leave out so many of the `relaxable` conditions. They are
/// made as they are needed, since there can be a million.
fn comprehensions_to_run(
    translations: &Arc<[Comprehension]>,
    relaxable: Option<Arc<[String]>>,
    leaving_out: usize,
) -> impl Iterator<Item = Comprehension> + use<> {
    let translations = Arc::clone(translations);
    let conditions = relaxable.as_ref().map_or(0, |conditions| conditions.len());
    subsets(conditions, leaving_out).flat_map(move |left_out| {
        let translations = Arc::clone(&translations);
        let relaxable = relaxable.clone();
        (0..translations.len()).map(move |index| match &relaxable {
            Some(texts) => relaxed(translations[index].clone(), &left_out, texts),
            None => translations[index].clone(),
        })
    })
}

/// Each way to choose `size` of the numbers below `count`, those with the later numbers first.
fn subsets(count: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let masks = (0..1usize << count).rev().filter(move |mask| mask.count_ones() as usize == size);
    masks.map(move |mask| (0..count).filter(|number| mask & (1 << number) != 0).collect())
}

/// The translation without the conditions at these ascending places, and with a column that quotes them.
fn relaxed(mut translation: Comprehension, left_out: &[usize], texts: &[String]) -> Comprehension {
    for &place in left_out.iter().rev() {
        translation.conditions.remove(place);
    }
    let missed = left_out.iter().map(|&place| texts[place].clone()).collect();
    translation.outputs.push(Output::Constant(Cell::List(missed)));
    translation
}
