//! The XPaths of `--key` and `--deletions`, compiled once for a whole load.

use super::core::{Expr, Kind, LocationPath, Start, Type};
use super::eval::{ContextPosition, Evaluator, Focus, QueryState};
use super::functions::Reads;
use super::{Axis, Cell, Settings, TableColumn, XPath};
use crate::load::{FoundKey, KeyFinder, SelectedKey};
use crate::node::{IdRange, Node, NodeSource};
use crate::xquery::core::FocusUse;
use crate::{Error, Result};

struct Keys {
    xpath: XPath,
    column: TableColumn,
    deletions: Option<XPath>,
    are_deletions_local: bool,
}

pub(crate) fn compile_keys(key: &str, deletions: Option<&str>) -> Result<Box<dyn KeyFinder>> {
    let of_key = |error: Error| error.within("--key");
    let of_deletions = |error: Error| error.within("--deletions");
    let xpath = XPath::new(key).map_err(of_key)?;
    if xpath.prepared().map_err(of_key)?.result_type() == Type::Boolean {
        let error = of_key(Error::query(format!("`{key}` is true or false, which tells no records apart")));
        return Err(error.with_hint("give a path from the record, such as `@id`"));
    }
    let deletions = deletions.map(XPath::new).transpose().map_err(of_deletions)?;
    let mut are_deletions_local = true;
    if let Some(deletions) = &deletions {
        deletions.nodes(Vec::new()).map_err(of_deletions)?;
        are_deletions_local = is_local(&deletions.prepared()?);
    }
    Ok(Box::new(Keys { column: TableColumn::new(&xpath)?, xpath, deletions, are_deletions_local }))
}

/// Whether it selects a node by nothing but the start tags of that node and of its ancestors.
fn is_local(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Union(parts) => parts.iter().all(is_local),
        Kind::Path(path @ LocationPath { start: Start::Root | Start::Context, steps }) => {
            steps.iter().all(|step| step.axis.is_downward())
                && path
                    .predicates()
                    .all(|test| test.result_type() != Type::Number && reads_only_attributes(test))
        }
        _ => false,
    }
}

fn reads_only_attributes(expr: &Expr) -> bool {
    let itself = match &expr.kind {
        Kind::Path(LocationPath { start: Start::Context, steps }) => {
            matches!(&steps[..], [step] if step.axis == Axis::Attribute && step.predicates.is_empty())
        }
        Kind::Path(_) => false,
        Kind::Embedded(embedded, _) => embedded.program.focus_use == FocusUse::Nothing,
        Kind::Call(function, _) => function.reads == Reads::ArgumentsOnly,
        _ => true,
    };
    itself && expr.operands().into_iter().all(reads_only_attributes)
}

impl KeyFinder for Keys {
    fn key_xpath(&self) -> &str {
        self.xpath.source()
    }

    fn keys(&self, source: &dyn NodeSource, roots: &[Node]) -> Result<Vec<FoundKey>> {
        // Which records are evaluated together must make no difference.
        let positions = vec![ContextPosition { position: 1, size: 1 }; roots.len()];
        let mut state = QueryState::new(Settings::OPTIMIZED);
        let cells = self
            .column
            .cells(Focus::on(roots).with_positions(&positions), &mut Evaluator::new(source, &mut state));
        let found = |cell| match cell {
            Cell::Empty => FoundKey::None,
            Cell::Number(number) if number.is_nan() => FoundKey::None,
            Cell::List(values) => FoundKey::Several(values.len()),
            Cell::Text(text) => FoundKey::One(text),
            Cell::Number(_) | Cell::Boolean(_) => FoundKey::One(cell.joined("")),
        };
        Ok(cells.map_err(|error| error.within("--key"))?.into_iter().map(found).collect())
    }

    fn has_deletions(&self) -> bool {
        self.deletions.is_some()
    }

    fn are_deletions_local(&self) -> bool {
        self.are_deletions_local
    }

    fn deletions(&self, source: &dyn NodeSource) -> Result<Vec<SelectedKey>> {
        let Some(xpath) = &self.deletions else { return Ok(Vec::new()) };
        let nodes =
            xpath.nodes(vec![IdRange::ALL])?.collect(source).map_err(|error| error.within("--deletions"))?;
        let mut selected = Vec::new();
        source.visit_strings(&nodes, &mut |place, value| {
            selected.push(SelectedKey { node: nodes[place], value: value.to_owned() });
            Ok(())
        })?;
        Ok(selected)
    }
}
