//! Makes an [embedded](super::embedded) program of an expression, by taking out of it all that XPath 1.0 has.

use std::sync::Arc;

use super::embedded::{Embedded, EmbeddedProgram, Parameter, ParameterPlace, Shape};
use super::newer::{Converter, natural_want};
use super::{Expr, Kind};
use crate::Result;
use crate::node::Axis;
use crate::query::syntax::Position;
use crate::xquery::core::{self as newer, FocusUse, Kind as Newer, Program, Role, Slot};
use crate::xquery::item::NodeTest;
use crate::xquery::{Gives, Plan, with_stack};

struct Extractor<'a> {
    converter: Converter<'a>,
    /// It gets a slot for each operand.
    program: Program,
    operands: Vec<Expr>,
    parameters: Vec<Parameter>,
}

impl Converter<'_> {
    /// `written` is its text, if that is known.
    pub fn embed(self, expr: &newer::Expr, written: Option<&str>) -> Result<Expr> {
        let converter = self.deeper(expr.at)?;
        let mut extractor = Extractor {
            converter,
            program: self.program.clone(),
            operands: Vec::new(),
            parameters: Vec::new(),
        };
        let mut body = expr.clone();
        extractor.extract_inside(&mut body, true)?;
        extractor.pass_variables_of_functions(&body);

        let Extractor { mut program, operands, parameters, .. } = extractor;
        let focus_use = body.focus_use();
        program.main.expr = body;
        let plan = Plan::new(program, !self.lowering.dialect.literal);
        let text = written.map_or_else(|| plan.spelled(Slot(self.program.main.slots.len())), str::to_owned);
        let program = EmbeddedProgram {
            plan: Arc::new(plan),
            parameters,
            focus_use,
            shape: shape_of(expr),
            text,
            is_text_exact: written.is_some(),
        };
        let embedded = Embedded { program: Arc::new(program), wanted: natural_want(expr) };
        Ok(Kind::Embedded(embedded, operands).at(Position(expr.at.0)))
    }
}

impl Extractor<'_> {
    /// Puts a variable in place of `expr`, or else of the largest parts of it that can be operands.
    /// `has_own_focus` says whether its focus is that of the whole.
    fn extract(&mut self, expr: &mut newer::Expr, has_own_focus: bool) -> Result<()> {
        // As an operand, a literal would become a double.
        let is_literal =
            expr.descendants().all(|part| matches!(part.kind, Newer::Constant(_) | Newer::Signed { .. }));
        let can_be_operand = expr.free_slots().is_empty()
            && (has_own_focus || expr.focus_use() == FocusUse::Nothing)
            && !is_literal
            && !ends_in_double_slash(expr)
            && self.converter.shared_type(expr).is_some();
        if !can_be_operand {
            return with_stack(|| self.extract_inside(expr, has_own_focus));
        }
        let operand = self.converter.convert(expr)?;
        let slot = Slot(self.program.main.slots.len());
        self.program.main.slots.push(operand.to_string().into());
        let is_untyped =
            matches!(expr.kind, Newer::Global(_) | Newer::ContextItem) || expr.gives() == Gives::Nodes;
        self.parameters.push(Parameter { place: ParameterPlace::Slot(slot), is_untyped });
        self.operands.push(operand);
        expr.kind = Newer::Local(slot);
        Ok(())
    }

    fn extract_inside(&mut self, expr: &mut newer::Expr, has_own_focus: bool) -> Result<()> {
        if has_own_focus {
            self.expose_start(expr);
        }
        let mut outcome = Ok(());
        expr.parts_mut(&mut |part, role| {
            if outcome.is_ok() {
                outcome = self.extract(part, has_own_focus && role != Role::Refocused);
            }
        });
        outcome
    }

    /// Rewrites a step that cannot be an operand, so that what it starts from can.
    fn expose_start(&self, expr: &mut newer::Expr) {
        let at = expr.at;
        // In a statement, the `b` of `b[$i]` is a variable, and the `title` of `b/title[$i]` may be a concept. Both
        // steps start from a single node, so their predicates mean the same after brackets.
        let is_statement = self.converter.lowering.is_in_statement;
        let is_variable = |start: &newer::Expr| match &start.kind {
            Newer::Step(step) => step.axis == Axis::Child && step.predicates.is_empty(),
            other => matches!(other, Newer::Global(_)),
        };
        let last = match &mut expr.kind {
            Newer::Slash(start, last) if is_variable(start) => &mut last.kind,
            other => other,
        };
        if let Newer::Step(step) = last
            && is_statement
            && step.axis == Axis::Child
            && let Some(predicate) = step.predicates.pop()
        {
            *expr = Newer::Filter(Box::new(expr.take()), Box::new(predicate)).at(at);
        } else if matches!(expr.kind, Newer::Step(_)) {
            *expr = Newer::Slash(Box::new(Newer::ContextItem.at(at)), Box::new(expr.take())).at(at);
        }
    }

    /// A slot cannot reach into the body of an inline function.
    fn pass_variables_of_functions(&mut self, body: &newer::Expr) {
        if !body.descendants().any(|part| matches!(part.kind, Newer::Closure { .. })) {
            return;
        }
        for part in self.program.functions.iter().flat_map(|function| function.body.expr.descendants()) {
            if let Newer::Global(id) = part.kind {
                let place = ParameterPlace::Global(self.program.globals[id.0].name.clone());
                self.parameters.push(Parameter { place, is_untyped: true });
                self.operands.push(self.converter.global(id).at(Position(part.at.0)));
            }
        }
    }
}

fn shape_of(expr: &newer::Expr) -> Shape {
    match expr.gives() {
        Gives::Nodes | Gives::Anything => Shape::Unknown,
        _ if expr.gives_at_most_one() => Shape::AtMostOneValue,
        Gives::Booleans | Gives::Texts | Gives::Values => Shape::Values,
    }
}

/// Such a path has every node of a subtree, and the step after it wants few of them.
fn ends_in_double_slash(expr: &newer::Expr) -> bool {
    let Newer::Slash(_, last) = &expr.kind else { return false };
    matches!(&last.kind, Newer::Step(step) if step.axis == Axis::DescendantOrSelf && step.test == NodeTest::Any)
}
