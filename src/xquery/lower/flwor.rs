//! Lowers the expressions that bind variables to the items of a sequence: FLWOR expressions, `some` and `every`.

use super::Lowerer;
use crate::Result;
use crate::xquery::core::{
    Clause, Expr, Flwor, For, GroupingKey, Kind, OrderKey, Position, Slot, Window, WindowCondition,
};
use crate::xquery::item::{Occurrence, SequenceType};
use crate::xquery::syntax::error_at;
use crate::xquery::syntax::tree::{self, EmptyOrder, Name, Variable};

impl Lowerer {
    pub fn flwor(
        &mut self,
        written: &[tree::Clause<'_>],
        result: &tree::Expr<'_>,
        at: Position,
    ) -> Result<Kind> {
        self.scoped(|this| {
            let first_slot = this.frame.next_slot();
            let mut clauses = Vec::new();
            for clause in written {
                if !clauses.is_empty() {
                    this.descend(at)?;
                }
                let clause = this.clause(clause, first_slot, &mut clauses)?;
                clauses.push(clause);
            }
            Ok(Kind::Flwor(Box::new(Flwor { clauses, result: this.expr(result)? })))
        })
    }

    /// The slots of this FLWOR expression start with `first_slot`. A clause may need others added to `earlier`.
    fn clause(
        &mut self,
        written: &tree::Clause<'_>,
        first_slot: Slot,
        earlier: &mut Vec<Clause>,
    ) -> Result<Clause> {
        Ok(match written {
            tree::Clause::For { variable, allows_empty, position, source } => {
                let source = self.source(source, variable, *allows_empty)?;
                let slot = self.bind(variable.name)?;
                let position = position.map(|name| self.bind_distinct(name, slot, "XQST0089")).transpose()?;
                Clause::For(For { slot, position, allows_empty: *allows_empty, source })
            }
            tree::Clause::Let { variable, value } => {
                let value = self.wrapped(value, checks(variable))?;
                self.let_clause(variable, value)?
            }
            tree::Clause::Window(window) => Clause::Window(Box::new(self.window(window)?)),
            tree::Clause::Where(condition) => Clause::Where(self.expr(condition)?),
            tree::Clause::Count(name) => Clause::Count(self.bind(*name)?),
            tree::Clause::OrderBy(keys) => {
                Clause::OrderBy(keys.iter().map(|key| self.order_key(key)).collect::<Result<_>>()?)
            }
            tree::Clause::GroupBy(keys) => {
                for key in keys {
                    let Some(value) = &key.value else { continue };
                    self.descend(value.at)?;
                    let argument = self.wrapped(value, 1 + checks(&key.variable))?;
                    let value = self.library_call("data", vec![argument], value.at)?.at(value.at);
                    earlier.push(self.let_clause(&key.variable, value)?);
                }
                Clause::GroupBy(
                    keys.iter().map(|key| self.grouping_key(key, first_slot)).collect::<Result<_>>()?,
                )
            }
        })
    }

    fn let_clause(&mut self, variable: &Variable<'_>, value: Expr) -> Result<Clause> {
        let declared_type = self.settings.declared_type(variable.declared_type.as_ref())?;
        let value = checked(value, declared_type, variable.name.at);
        Ok(Clause::Let { slot: self.bind(variable.name)?, value })
    }

    /// Lowers the sequence whose items `variable` is bound to, and checks their type if it declares one.
    fn source(
        &mut self,
        written: &tree::Expr<'_>,
        variable: &Variable<'_>,
        allows_empty: bool,
    ) -> Result<Expr> {
        let source = self.wrapped(written, checks(variable))?;
        let of_variable = self.settings.declared_type(variable.declared_type.as_ref())?;
        let of_source = of_variable.map(|SequenceType { item, occurrence }| {
            let occurrence = match occurrence {
                Occurrence::Never => Occurrence::Never,
                // With `allowing empty`, an empty source becomes the variable's value.
                Occurrence::One | Occurrence::AtLeastOne if allows_empty => Occurrence::AtLeastOne,
                _ => Occurrence::Any,
            };
            SequenceType { item, occurrence }
        });
        Ok(checked(source, of_source, variable.name.at))
    }

    fn window(&mut self, written: &tree::Window<'_>) -> Result<Window> {
        let source = self.expr(&written.source)?;
        let first_slot = self.frame.next_slot();
        let start = self.window_condition(&written.start, first_slot)?;
        let end = written.end.as_ref().map(|end| self.window_condition(end, first_slot)).transpose()?;
        Ok(Window {
            is_sliding: written.is_sliding,
            // The window is known only once its conditions have been tested, so they cannot use it.
            slot: self.bind_distinct(written.variable.name, first_slot, "XQST0103")?,
            declared_type: self.settings.declared_type(written.variable.declared_type.as_ref())?,
            source,
            start,
            end,
            needs_end: written.needs_end,
        })
    }

    fn window_condition(
        &mut self,
        written: &tree::WindowCondition<'_>,
        first_slot: Slot,
    ) -> Result<WindowCondition> {
        let mut bind = |name: Option<Name<'_>>| {
            name.map(|name| self.bind_distinct(name, first_slot, "XQST0103")).transpose()
        };
        let item = bind(written.item)?;
        let position = bind(written.position)?;
        let previous = bind(written.previous)?;
        let next = bind(written.next)?;
        Ok(WindowCondition { item, position, previous, next, when: self.expr(&written.when)? })
    }

    fn grouping_key(&self, key: &tree::GroupingKey<'_>, first_slot: Slot) -> Result<GroupingKey> {
        let written = key.variable.name;
        let Some(slot) = self.frame.bound_since(first_slot, &self.settings.expand(written, "")?) else {
            let message = format!("`${written}` is not bound by a clause before this `group by`");
            let hint = format!("give it a value: group by ${written} := …");
            return Err(error_at(written.at, "XQST0094", message).with_hint(hint));
        };
        Ok(GroupingKey { slot, collation: self.settings.collation(key.collation.as_ref())?, at: written.at })
    }

    fn order_key(&mut self, key: &tree::OrderKey<'_>) -> Result<OrderKey> {
        Ok(OrderKey {
            value: self.expr(&key.value)?,
            is_descending: key.is_descending,
            is_empty_greatest: key.empty.unwrap_or(self.settings.empty_order) == EmptyOrder::Greatest,
            collation: self.settings.collation(key.collation.as_ref())?,
        })
    }

    pub fn quantified(
        &mut self,
        is_every: bool,
        variable: &Variable<'_>,
        source: &tree::Expr<'_>,
        condition: &tree::Expr<'_>,
    ) -> Result<Kind> {
        let source = Box::new(self.source(source, variable, false)?);
        self.scoped(|this| {
            let slot = this.bind(variable.name)?;
            Ok(Kind::Quantified { is_every, slot, source, condition: this.boxed(condition)? })
        })
    }
}

/// How many levels `checked` puts around the value of a variable.
fn checks(variable: &Variable<'_>) -> usize {
    usize::from(variable.declared_type.is_some())
}

fn checked(value: Expr, declared_type: Option<SequenceType>, at: Position) -> Expr {
    match declared_type {
        Some(declared_type) => Kind::Declared(Box::new(value), Box::new(declared_type)).at(at),
        None => value,
    }
}
