//! Chooses how each predicate is applied. Each choice says when it is safe; with `optimize` off, none
//! is made, and every predicate is evaluated for every node.

use super::{
    Filter, Goal, JoinKeys, ListMethod, ListPredicate, Pick, Planner, Positions, RowPredicates, StepPlan,
};
use crate::node::{Comparison, to_number};
use crate::query::core::{Expr, Kind, LocationPath, Start, Step, Type};
use crate::query::functions;
use crate::query::value::KeyKind;
use crate::search::WordRequest;

impl Planner {
    pub(super) fn steps(&mut self, steps: &[Step]) -> Vec<StepPlan> {
        steps.iter().map(|step| self.step(step)).collect()
    }

    fn step(&mut self, step: &Step) -> StepPlan {
        let counts_by_row = step.counts_by_row();
        // The three rounds of a `StepPlan`: predicates that look at the node alone, those that need its
        // position in a list, and those that need the row's variables.
        let mut on_set = Vec::new();
        let mut on_lists = Vec::new();
        let mut by_row = Vec::new();
        // Predicates can change places as long as none moves past one that counts positions.
        let mut has_counted = false;
        for predicate in separate_conditions(&step.predicates) {
            has_counted |= predicate.is_positional();
            if predicate.is_correlated() || (has_counted && counts_by_row) {
                by_row.push(predicate);
            } else if has_counted {
                on_lists.push(predicate);
            } else {
                on_set.push(predicate);
            }
        }
        let filters = self.filters(on_set);
        let positions = match self.list_predicates(on_lists) {
            predicates if predicates.is_empty() => None,
            predicates if step.is_context_free() => Some(Positions::AmongSiblings(predicates)),
            predicates => Some(Positions::AlongAxis(predicates)),
        };
        let by_row = match self.list_predicates(by_row) {
            predicates if predicates.is_empty() => None,
            predicates if counts_by_row => Some(RowPredicates::OnEachContext(predicates)),
            predicates => Some(RowPredicates::OnResult(predicates)),
        };
        StepPlan { id: self.next_id(), axis: step.axis, test: step.test.clone(), filters, positions, by_row }
    }

    pub(super) fn start_predicates(&mut self, predicates: &[Expr]) -> Vec<ListPredicate> {
        self.list_predicates(separate_conditions(predicates))
    }

    /// Plans predicates that count no positions and use no variables, all of which must hold.
    fn filters<'a>(&mut self, predicates: impl IntoIterator<Item = &'a Expr>) -> Vec<Filter> {
        let mut filters: Vec<Filter> =
            predicates.into_iter().map(|predicate| self.filter(predicate)).collect();
        // Their order is free, and those that read no rows leave fewer for the others to read.
        filters.sort_by_key(|filter| !needs_only_indexes(filter));
        filters
    }

    fn filter(&mut self, predicate: &Expr) -> Filter {
        if self.settings.optimize
            && let Some(filter) = self.filter_on_sets(predicate)
        {
            return filter;
        }
        Filter::Test { part: self.part_for(predicate), condition: self.plan(predicate) }
    }

    /// A way to apply the predicate by operations on whole sets, if there is one.
    fn filter_on_sets(&mut self, predicate: &Expr) -> Option<Filter> {
        if let Some(SemiJoin { steps, goal }) = SemiJoin::of(predicate) {
            return Some(Filter::SemiJoin { part: self.part_for(predicate), steps: self.steps(steps), goal });
        }
        if let Some([operand]) = predicate.as_call(&functions::BOOLEAN) {
            return Some(self.filter(operand));
        }
        if let Some([operand]) = predicate.as_call(&functions::NOT) {
            return Some(Filter::Not(Box::new(self.filter(operand))));
        }
        match &predicate.kind {
            Kind::And(operands) => Some(Filter::All(self.filters(operands))),
            // A union is true if it has any node, so if any of its operands has.
            Kind::Or(operands) | Kind::Union(operands) => {
                Some(Filter::Any(operands.iter().map(|operand| self.filter(operand)).collect()))
            }
            _ => None,
        }
    }

    fn list_predicates(&mut self, predicates: Vec<&Expr>) -> Vec<ListPredicate> {
        let plan_one = |predicate: &Expr| {
            let method = self.list_method(predicate);
            ListPredicate { part: self.part_for(predicate), method, is_correlated: predicate.is_correlated() }
        };
        predicates.into_iter().map(plan_one).collect()
    }

    fn list_method(&mut self, predicate: &Expr) -> ListMethod {
        if self.settings.optimize {
            if let Some(pick) = Pick::of(predicate) {
                return ListMethod::Pick(pick);
            }
            // In `[@id = $v/@ref]`, the right side depends only on the row, and the left only on the node.
            let is_of_row = |side: &Expr| side.is_correlated() && !side.reads_context();
            let is_of_node = |side: &Expr| !side.is_correlated() && !side.is_positional();
            if let Some(equality) = Equality::between(predicate, is_of_row, is_of_node) {
                return ListMethod::Join(self.join_keys(&equality));
            }
        }
        ListMethod::Test(self.plan(predicate))
    }

    pub(super) fn join_keys(&mut self, equality: &Equality<'_>) -> JoinKeys {
        JoinKeys { outer: self.plan(equality.outer), inner: self.plan(equality.inner), kind: equality.kind }
    }
}

/// `[a and b = $v]` becomes `[a][b = $v]`, so that only what needs a variable is done for each row.
fn separate_conditions(predicates: &[Expr]) -> Vec<&Expr> {
    let mut conditions = Vec::new();
    for predicate in predicates {
        match &predicate.kind {
            // A position in `b` would count only among what `a` has left.
            Kind::And(operands) if predicate.is_correlated() && !predicate.is_positional() => {
                conditions.append(&mut separate_conditions(operands));
            }
            _ => conditions.push(predicate),
        }
    }
    conditions
}

/// Whether the filter reads no rows, except those that an index points to.
fn needs_only_indexes(filter: &Filter) -> bool {
    matches!(filter, Filter::SemiJoin { goal: Goal::Exists | Goal::Equals(_) | Goal::HoldsWords(_), .. })
}

/// A predicate that holds if some node at the end of a relative path meets a goal.
struct SemiJoin<'a> {
    steps: &'a [Step],
    goal: Goal,
}

impl<'a> SemiJoin<'a> {
    fn of(predicate: &'a Expr) -> Option<Self> {
        if let Some([subject, words, rest @ ..]) = predicate.as_call(&functions::CONTAINS_TEXT) {
            let Kind::Text(words) = &words.kind else { return None };
            let choices = match rest.first().map(|choices| &choices.kind) {
                None => "",
                Some(Kind::Text(choices)) => choices,
                Some(_) => return None,
            };
            // A call with a wrong choice is left to fail when it is evaluated.
            return Self::along(subject, Goal::HoldsWords(WordRequest::new(words, choices).ok()?));
        }
        let Kind::Compare(subject, how, constant) = &predicate.kind else {
            return Self::along(predicate, Goal::Exists);
        };
        let goal = match (&constant.kind, how) {
            (Kind::Text(text), Comparison::Equal) => Goal::Equals(text.clone()),
            (Kind::Text(text), Comparison::NotEqual) => Goal::Differs(text.clone()),
            (Kind::Text(text), _) => Goal::Number(*how, to_number(text)),
            (Kind::Number(number), _) => Goal::Number(*how, *number),
            _ => return None,
        };
        Self::along(subject, goal)
    }

    /// The path can be followed once for all context nodes only if what passes each step does not
    /// depend on which of them led there.
    fn along(subject: &'a Expr, goal: Goal) -> Option<Self> {
        let Kind::Path(LocationPath { start: Start::Context, steps }) = &subject.kind else { return None };
        steps.iter().all(Step::is_context_free).then_some(Self { steps, goal })
    }
}

/// A condition that holds when its two sides have a key in common, so that hashing can decide it.
pub(super) struct Equality<'a> {
    pub outer: &'a Expr,
    pub inner: &'a Expr,
    kind: KeyKind,
}

impl<'a> Equality<'a> {
    /// `condition` as an equality of which one side `is_outer` and the other `is_inner`, in either order.
    pub fn between(
        condition: &'a Expr,
        is_outer: impl Fn(&Expr) -> bool,
        is_inner: impl Fn(&Expr) -> bool,
    ) -> Option<Self> {
        let (left, right, kind) = match &condition.kind {
            Kind::SharesNode(left, right) => (&**left, &**right, KeyKind::Node),
            Kind::Compare(left, Comparison::Equal, right) => (&**left, &**right, key_kind(left, right)?),
            _ => return None,
        };
        let orders = [Self { outer: left, inner: right, kind }, Self { outer: right, inner: left, kind }];
        orders.into_iter().find(|order| is_outer(order.outer) && is_inner(order.inner))
    }
}

/// What `=` compares these two sides as. `None` for truth values, which are not worth hashing.
fn key_kind(left: &Expr, right: &Expr) -> Option<KeyKind> {
    let types = [left.result_type(), right.result_type()];
    if types.contains(&Type::Boolean) {
        None
    } else if types.contains(&Type::Number) {
        Some(KeyKind::Number)
    } else {
        Some(KeyKind::Text)
    }
}
