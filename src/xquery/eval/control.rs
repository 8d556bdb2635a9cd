//! Branches, `some` and `every`, and `try`.

use super::cursor::Items;
use super::{Evaluator, Focus};
use crate::error::ErrorCode;
use crate::xquery::atomic::{Atomic, QName};
use crate::xquery::core::{Catch, Expr, Kind, Module, Slot};
use crate::xquery::item::Sequence;
use crate::{Error, Result};

impl Evaluator<'_> {
    /// The branch that an `if`, a `switch` or a `typeswitch` takes. Any other expression is its own.
    pub(super) fn branch<'x>(&mut self, expr: &'x Expr, focus: &Focus) -> Result<&'x Expr> {
        match &expr.kind {
            Kind::If { condition, then, otherwise } => {
                Ok(if self.truth(condition, focus)? { then } else { otherwise })
            }
            Kind::Switch { operand, cases, default, collation } => {
                let operand = self.optional_atomic(operand, "the operand of `switch`", focus)?;
                for case in cases {
                    for value in &case.values {
                        let is_same = match (&operand, &self.optional_atomic(value, "a `case`", focus)?) {
                            (Some(operand), Some(value)) => operand.is_same(value, self.rules(collation)),
                            (operand, value) => operand.is_none() && value.is_none(),
                        };
                        if is_same {
                            return Ok(&case.result);
                        }
                    }
                }
                Ok(default)
            }
            Kind::Typeswitch { operand, slot, cases, default } => {
                let value = self.evaluate(operand, focus)?;
                self.bind(*slot, value.clone());
                for case in cases {
                    for wanted in &case.types {
                        if wanted.matches(&value, &mut self.nodes)? {
                            return Ok(&case.result);
                        }
                    }
                }
                Ok(default)
            }
            _ => Ok(expr),
        }
    }

    pub(super) fn quantified(
        &mut self,
        is_every: bool,
        slot: Slot,
        source: &Expr,
        condition: &Expr,
        focus: &Focus,
    ) -> Result<bool> {
        let mut items = Items::default();
        while let Some(item) = items.next(self, source, focus)? {
            self.bind(slot, item);
            if self.truth(condition, focus)? != is_every {
                return Ok(!is_every);
            }
        }
        Ok(is_every)
    }

    /// Whether the query itself is at fault, and not the budget, the index or a global variable.
    pub(super) fn can_catch(&self, error: &Error) -> bool {
        error.full_code().is_some() && !self.state.has_global_failed
    }

    pub(super) fn try_catch(&mut self, body: &Expr, catches: &[Catch], focus: &Focus) -> Result<Sequence> {
        let error = match self.evaluate(body, focus) {
            Err(error) if self.can_catch(&error) => error,
            outcome => return outcome,
        };
        let Some(code) = error.full_code().cloned() else { return Err(error) };
        let takes_it =
            |catch: &&Catch| catch.codes.iter().any(|test| test.matches_parts(&code.local, &code.uri));
        let Some(catch) = catches.iter().find(takes_it) else { return Err(error) };
        for (slot, value) in catch.slots.into_iter().zip(self.describe(error, &code)) {
            self.bind(slot, value);
        }
        self.evaluate(&catch.result, focus)
    }

    /// The values of [`Catch::VARIABLES`].
    fn describe(&mut self, error: Error, code: &ErrorCode) -> [Sequence; 7] {
        let raised = self.state.raised.take().filter(|raised| raised.code == *code);
        let error = Module::place(&self.program.modules, error);
        [
            Atomic::QName(QName::new(&code.uri, &code.prefix, &code.local)).into(),
            error.message().into(),
            raised.map(|raised| raised.value).unwrap_or_default(),
            error.file().into(),
            error.line().map(i128::from).into(),
            error.column().map(i128::from).into(),
            error.hint().into(),
        ]
    }
}
