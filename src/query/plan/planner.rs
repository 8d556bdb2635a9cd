//! Plans an expression. Operators and calls keep their shape; the choices lie in
//! [`predicates`](super::predicates).

use super::{CallPlan, EmbeddedPlan, Part, PartId, PathPlan, Plan, StartPlan};
use crate::query::Settings;
use crate::query::core::{Expr, Kind, LocationPath, Start};
use crate::query::operator::Operation;

pub(in crate::query) struct Planner {
    pub(super) settings: Settings,
    parts_made: usize,
}

impl Planner {
    pub fn new(settings: Settings) -> Self {
        Self { settings, parts_made: 0 }
    }

    pub fn plan(&mut self, expr: &Expr) -> Plan {
        match &expr.kind {
            Kind::Number(number) => Plan::Number(*number),
            Kind::Text(text) => Plan::Text(text.clone()),
            Kind::External(name) => Plan::Unbound(name.clone()),
            Kind::Variable(variable) => Plan::Variable(variable.id),
            Kind::Slot(slot) => Plan::Slot(slot.clone()),
            Kind::Documents(ranges) => Plan::Documents(ranges.clone()),
            Kind::Or(operands) => Plan::Or(self.plan_each(operands)),
            Kind::And(operands) => Plan::And(self.plan_each(operands)),
            Kind::Compare(left, how, right) => Plan::Compare(self.boxed(left), *how, self.boxed(right)),
            Kind::SharesNode(left, right) => Plan::SharesNode(self.boxed(left), self.boxed(right)),
            Kind::Arithmetic(first, operations) => {
                let first = self.boxed(first);
                let mut planned = Vec::with_capacity(operations.len());
                for Operation { operator, operand } in operations {
                    planned.push(Operation { operator: *operator, operand: self.plan(operand) });
                }
                Plan::Arithmetic(first, planned)
            }
            Kind::Negate(operand) => Plan::Negate(self.boxed(operand)),
            Kind::Union(operands) => Plan::Union(self.plan_each(operands)),
            Kind::Call(function, arguments) => {
                Plan::Call(CallPlan { id: self.next_id(), function, arguments: self.plan_each(arguments) })
            }
            Kind::Embedded(embedded, operands) => Plan::Embedded(EmbeddedPlan {
                embedded: embedded.clone(),
                operands: self.plan_each(operands),
            }),
            Kind::Path(path) => Plan::Path(self.path(path)),
        }
    }

    pub fn plan_each(&mut self, list: &[Expr]) -> Vec<Plan> {
        list.iter().map(|expr| self.plan(expr)).collect()
    }

    fn boxed(&mut self, expr: &Expr) -> Box<Plan> {
        Box::new(self.plan(expr))
    }

    fn path(&mut self, path: &LocationPath) -> PathPlan {
        let start = match &path.start {
            Start::Root => StartPlan::Root,
            Start::Context => StartPlan::Context,
            Start::Nodes { nodes, predicates } => {
                StartPlan::Nodes { nodes: self.boxed(nodes), predicates: self.start_predicates(predicates) }
            }
        };
        PathPlan { start, steps: self.steps(&path.steps) }
    }

    pub(super) fn next_id(&mut self) -> PartId {
        self.parts_made += 1;
        PartId(self.parts_made)
    }

    pub(super) fn part_for(&mut self, predicate: &Expr) -> Part {
        let text = if self.settings.explain { predicate.to_string() } else { String::new() };
        Part { id: self.next_id(), text }
    }
}
