//! Splits a statement with `group by` into what is worked out for each row and what for each group.
//!
//! In `sum(e/@v) div count(e)`, each row gives `e/@v` and `count(e)`. Each group adds those up in two
//! slots, and its column divides one slot by the other.

use super::statement::Statement;
use crate::Result;
use crate::node::Axis;
use crate::node::NameTest;
use crate::note::Note;
use crate::query::core::{
    Aggregate, Comprehension, Expr, Grouping, Kind, LocationPath, Output, Slot, Start, Step, Test, Type,
};
use crate::query::functions::{self, Function, Parameter};
use crate::xquery::core::FocusUse;

impl Statement {
    /// The statement with its rows grouped by `keys`. Those are worked out for each row, aggregates and all.
    pub fn grouped(self, keys: Vec<Expr>, having: Option<Expr>) -> Result<Self> {
        let mut splitter = Splitter { statement: &self, keys, gathered: Vec::new() };
        let mut outputs = Vec::new();
        for output in &self.outputs {
            outputs.push(output.try_map(|expr| splitter.for_group(expr))?);
        }
        let sort_keys = self.sort_keys.iter().map(|key| splitter.for_group(key)).collect::<Result<_>>()?;
        let having = having.map(|having| splitter.condition_for_group(&having)).transpose()?;

        let Splitter { keys, gathered, .. } = splitter;
        let aggregates = gathered.iter().map(|slot| slot.aggregate.clone()).collect();
        let grouping = Grouping { key_count: keys.len(), aggregates, having, outputs, sort_keys };
        let inputs = keys.into_iter().chain(gathered.into_iter().map(|slot| slot.input));
        let mut statement =
            Self { outputs: inputs.map(Output::Value).collect(), sort_keys: Vec::new(), ..self };
        statement.arrangement.grouping = Some(grouping);
        Ok(statement)
    }
}

/// A slot that is no key: what each row gives it, and what the group makes of that.
#[derive(PartialEq)]
struct AggregateSlot {
    input: Expr,
    aggregate: Aggregate,
}

/// Rewrites expressions to read slots, and collects the slots that they need.
struct Splitter<'a> {
    statement: &'a Statement,
    keys: Vec<Expr>,
    gathered: Vec<AggregateSlot>,
}

impl Splitter<'_> {
    /// `expr` with a slot in place of each part that needs the rows.
    fn for_group(&mut self, expr: &Expr) -> Result<Expr> {
        if let Some(index) = self.keys.iter().position(|key| key == expr) {
            return Ok(slot_for(expr, index));
        }
        if let Kind::Call(function, arguments) = &expr.kind
            && function.is_aggregate()
        {
            let gathered = self.aggregate(function, arguments)?;
            return Ok(self.gather(gathered, expr));
        }
        if matches!(expr.kind, Kind::Number(_) | Kind::Text(_)) {
            return Ok(expr.clone());
        }
        if !self.depends_on_group(expr) {
            let aggregate = Aggregate::Same { text: expr.to_string().into() };
            return Ok(self.gather(AggregateSlot { input: expr.clone(), aggregate }, expr));
        }
        if needs_nodes(expr) {
            return Err(self.statement.error(expr.at, "this works on nodes, and an aggregate gives none"));
        }
        let takes_conditions = matches!(expr.kind, Kind::And(_) | Kind::Or(_))
            || expr.as_call(&functions::NOT).or(expr.as_call(&functions::BOOLEAN)).is_some();
        let mut expr = expr.clone();
        for operand in expr.operands_mut() {
            *operand =
                if takes_conditions { self.condition_for_group(operand)? } else { self.for_group(operand)? };
        }
        Ok(expr)
    }

    /// A slot holds the text of nodes, from which an empty element cannot be told from none. So where
    /// nodes are a condition, each row says whether there are any.
    fn condition_for_group(&mut self, condition: &Expr) -> Result<Expr> {
        if !condition.gives_nodes() {
            return self.for_group(condition);
        }
        let input = condition.clone().passed_to(&functions::BOOLEAN);
        let aggregate = Aggregate::Same { text: condition.to_string().into() };
        Ok(self.gather(AggregateSlot { input: input.clone(), aggregate }, &input))
    }

    /// Whether it has an aggregate, or uses the value of a key. With several values in a row, that is
    /// not what the row alone would give.
    fn depends_on_group(&self, expr: &Expr) -> bool {
        if has_aggregate(expr) || self.keys.contains(expr) {
            return true;
        }
        !needs_nodes(expr) && expr.operands().into_iter().any(|operand| self.depends_on_group(operand))
    }

    fn aggregate(&self, function: &Function, arguments: &[Expr]) -> Result<AggregateSlot> {
        let input = arguments[0].clone();
        if *function == functions::COUNT {
            if input.result_type() == Type::Items {
                return Ok(AggregateSlot { input, aggregate: Aggregate::Count });
            }
            let counts_rows = is_star(&input) || !input.gives_nodes();
            let input =
                if counts_rows { Kind::Number(1.0).at(input.at) } else { input.passed_to(&functions::COUNT) };
            return Ok(AggregateSlot { input, aggregate: Aggregate::Sum });
        }
        let aggregate = if *function == functions::SUM {
            Aggregate::Sum
        } else if *function == functions::MIN {
            Aggregate::Min
        } else if *function == functions::MAX {
            Aggregate::Max
        } else if *function == functions::AVG {
            Aggregate::Average
        } else {
            Aggregate::Join { separator: self.separator(arguments.get(1))? }
        };
        Ok(AggregateSlot { input, aggregate })
    }

    fn separator(&self, argument: Option<&Expr>) -> Result<String> {
        match argument {
            None => Ok(String::new()),
            Some(Expr { kind: Kind::Text(separator), .. }) => Ok(separator.clone()),
            Some(other) => {
                Err(self.statement.error(other.at, "over a group, the separator must be a string in quotes"))
            }
        }
    }

    /// The slot that stands for `written`. It is added unless there is one just like it.
    fn gather(&mut self, gathered: AggregateSlot, written: &Expr) -> Expr {
        let place = self.gathered.iter().position(|known| *known == gathered).unwrap_or_else(|| {
            self.gathered.push(gathered);
            self.gathered.len() - 1
        });
        slot_for(written, self.keys.len() + place)
    }
}

fn slot_for(written: &Expr, index: usize) -> Expr {
    let result_type = if written.gives_nodes() { Type::Text } else { written.result_type() };
    Kind::Slot(Slot { index, result_type, text: written.to_string().into() }).at(written.at)
}

fn has_aggregate(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Call(function, _) if function.is_aggregate())
        || expr.operands().into_iter().any(has_aggregate)
}

/// Whether it needs nodes to work on, which a group does not keep.
fn needs_nodes(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Call(function, _) if function.parameters.contains(&Parameter::Nodes) => true,
        Kind::Call(function, _) if **function == functions::CONTAINS_TEXT => true,
        Kind::Embedded(embedded, _) if embedded.program.focus_use != FocusUse::Nothing => true,
        _ => expr.gives_nodes(),
    }
}

/// Whether it is the `*` of SQL's `count(*)`.
fn is_star(expr: &Expr) -> bool {
    let star = Step::new(Axis::Child, Test::Name(NameTest::Any), expr.at);
    expr.kind == Kind::Path(LocationPath { start: Start::Context, steps: vec![star] })
}

/// For a statement without `group by`: notes on the columns that SQL would work out over all the rows.
pub(super) fn notes_on_lone_aggregates(translation: &Comprehension) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut waiting: Vec<&Expr> = translation.outputs.iter().filter_map(Output::expr).collect();
    while let Some(expr) = waiting.pop() {
        waiting.extend(expr.operands());
        // `count(b/author)` is usually meant for each row. It cannot be where a row has only one value.
        let name = match &expr.kind {
            Kind::Call(function, arguments) if function.is_aggregate() => Some(function.name)
                .filter(|_| **function == functions::SUM || is_at_most_one_node(&arguments[0])),
            Kind::Embedded(embedded, _) => embedded.program.outermost_call().filter(|name| *name == "sum"),
            _ => None,
        };
        notes.extend(name.map(|name| {
            Note::PerRow(format!(
                "{name}() is worked out for each row on its own; `group by` combines rows, and `group by true()` all of them"
            ))
        }));
    }
    notes
}

/// Whether it is a variable, or one named attribute of a variable.
fn is_at_most_one_node(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Variable(_) => true,
        Kind::Path(LocationPath { start: Start::Nodes { nodes, .. }, steps }) => {
            let is_named_attribute = |step: &Step| {
                step.axis == Axis::Attribute && matches!(step.test, Test::Name(NameTest::Written(_)))
            };
            is_at_most_one_node(nodes) && steps.iter().all(is_named_attribute)
        }
        _ => false,
    }
}
