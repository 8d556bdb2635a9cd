//! Recognises the XPath that is a tree pattern, which the store can write as SQL. Everything else is
//! refused by name.

use super::core::{self, Expr, Kind, LocationPath, Start, Test, Type};
use super::functions;
use super::operator::Operator;
use crate::Result;
use crate::node::Axis;
use crate::node::{NameTest, PathId, Summary};
use crate::pattern::{Condition, Operand, Relation, Step, unsupported};

pub(super) enum PatternQuery {
    /// The nodes that match the pattern.
    Nodes(Vec<Step>),
    /// How many those are.
    Count(Vec<Step>),
}

/// `expr` must have been simplified.
pub(super) fn as_pattern(expr: &Expr, summary: &Summary) -> Result<PatternQuery> {
    let translator = Translator { summary };
    let pattern_of = |expr: &Expr| match &expr.kind {
        Kind::Path(LocationPath { start: Start::Root | Start::Context, steps }) => {
            translator.steps(steps, Level::Document)
        }
        _ => Err(unsupported(describe(expr))),
    };
    match expr.as_call(&functions::COUNT) {
        Some([nodes]) => pattern_of(nodes).map(PatternQuery::Count),
        _ => pattern_of(expr).map(PatternQuery::Nodes),
    }
}

/// Names a construct for the error that refuses it.
fn describe(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Call(function, _) => format!("the function {}() here", function.name),
        Kind::Embedded(..) => format!("`{expr}`, which is XPath 3.1"),
        Kind::Union(_) => "a union (`|`)".into(),
        Kind::Arithmetic(..) | Kind::Negate(_) => format!("the arithmetic `{expr}`"),
        Kind::Path(LocationPath { start: Start::Root, .. }) => {
            format!("the absolute path `{expr}` inside a predicate")
        }
        Kind::Path(_) => format!("the filter expression `{expr}`"),
        _ => format!("the value `{expr}`"),
    }
}

/// How high in its document a context node may be. That matters because a root's parent is the
/// document node, which has no row in SQL.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Document,
    MayBeRoot,
    BelowRoot,
}

struct Translator<'a> {
    summary: &'a Summary,
}

impl Translator<'_> {
    fn steps(&self, steps: &[core::Step], mut level: Level) -> Result<Vec<Step>> {
        let mut pattern = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            // No pattern step finds texts at any depth, so that takes two.
            if (step.axis, &step.test) == (Axis::Descendant, &Test::Text) {
                pattern.push(Step::new(Relation::Subtree, NameTest::Any));
            }
            let mut translated = bare_step(step, steps.get(index + 1), level)?;
            if step.is_positional() && !(step.axis == Axis::Child || step.among_siblings) {
                return Err(unsupported(format_args!("a position on the {} axis", step.axis.name())));
            }
            level = self.level_after(&translated, level);
            translated.conditions = self.conditions(&step.predicates, level)?;
            pattern.push(translated);
        }
        Ok(pattern)
    }

    fn level_after(&self, step: &Step, before: Level) -> Level {
        let can_reach_root = match step.relation {
            Relation::Child | Relation::Descendant => before == Level::Document,
            Relation::Attribute | Relation::Text => false,
            _ => true,
        };
        let roots = &self.summary.path(PathId::DOCUMENT).children;
        let names_root = roots.iter().any(|&root| step.test.matches(self.summary.name(root)));
        if can_reach_root && names_root { Level::MayBeRoot } else { Level::BelowRoot }
    }

    fn conditions(&self, list: &[Expr], level: Level) -> Result<Vec<Condition>> {
        list.iter().map(|expr| self.condition(expr, level)).collect()
    }

    fn condition(&self, expr: &Expr, level: Level) -> Result<Condition> {
        Ok(match &expr.kind {
            Kind::And(operands) => Condition::All(self.conditions(operands, level)?),
            Kind::Or(operands) | Kind::Union(operands) => Condition::Any(self.conditions(operands, level)?),
            Kind::Compare(left, _, right)
                if [left, right].iter().any(|side| side.result_type() == Type::Boolean) =>
            {
                return Err(unsupported("a comparison of booleans"));
            }
            Kind::Compare(left, how, right) => {
                Condition::Compare(self.operand(left, level)?, *how, self.operand(right, level)?)
            }
            Kind::Path(LocationPath { start: Start::Context, steps }) => {
                Condition::Exists(self.steps(steps, level)?)
            }
            Kind::Call(function, arguments) => match arguments.as_slice() {
                [] if **function == functions::TRUE => Condition::All(Vec::new()),
                [] if **function == functions::FALSE => Condition::Any(Vec::new()),
                [inner] if **function == functions::BOOLEAN => self.condition(inner, level)?,
                [inner] if **function == functions::NOT => {
                    Condition::Not(Box::new(self.condition(inner, level)?))
                }
                [text, part] if **function == functions::CONTAINS => {
                    Condition::Contains(self.string(text, level)?, self.string(part, level)?)
                }
                [text, start] if **function == functions::STARTS_WITH => {
                    Condition::StartsWith(self.string(text, level)?, self.string(start, level)?)
                }
                _ => return Err(unsupported(describe(expr))),
            },
            _ => return Err(unsupported(describe(expr))),
        })
    }

    /// An operand that is about to be made a string, so that `string()` around it changes nothing.
    fn string(&self, expr: &Expr, level: Level) -> Result<Operand> {
        match expr.as_call(&functions::STRING) {
            Some([inner]) => self.operand(inner, level),
            _ => self.operand(expr, level),
        }
    }

    fn operand(&self, expr: &Expr, level: Level) -> Result<Operand> {
        let refusal = || unsupported(describe(expr));
        Ok(match &expr.kind {
            Kind::Text(text) => Operand::Text(text.clone()),
            Kind::Number(number) => Operand::Number(*number),
            Kind::Path(LocationPath { start: Start::Context, steps }) => {
                Operand::Nodes(self.steps(steps, level)?)
            }
            Kind::Call(function, _) if **function == functions::POSITION => Operand::Position,
            Kind::Call(function, _) if **function == functions::LAST => Operand::Size,
            Kind::Call(function, arguments) if **function == functions::COUNT => {
                match self.operand(&arguments[0], level)? {
                    Operand::Nodes(steps) => Operand::Count(steps),
                    _ => return Err(refusal()),
                }
            }
            Kind::Arithmetic(first, operations) if first.result_type() == Type::Number => {
                let [operation] = operations.as_slice() else { return Err(refusal()) };
                let addend = match (operation.operator, &operation.operand.kind) {
                    (Operator::Add, Kind::Number(number)) => *number,
                    (Operator::Subtract, Kind::Number(number)) => -number,
                    _ => return Err(refusal()),
                };
                Operand::Sum(Box::new(self.operand(first, level)?), addend)
            }
            _ => return Err(refusal()),
        })
    }
}

/// A step without its predicates. `next` is the step after it, and `level` that of its context node.
fn bare_step(step: &core::Step, next: Option<&core::Step>, level: Level) -> Result<Step> {
    // A document node has no attributes, so there it makes no difference that SQL lacks it.
    let leads_to_attributes =
        step.predicates.is_empty() && next.is_some_and(|next| next.axis == Axis::Attribute);
    let any = |relation| Ok(Step::new(relation, NameTest::Any));
    match (step.axis, &step.test) {
        (axis, Test::Name(name)) => {
            let relation = match axis {
                Axis::Child => Relation::Child,
                Axis::Descendant => Relation::Descendant,
                Axis::DescendantOrSelf => Relation::Subtree,
                Axis::Attribute => Relation::Attribute,
                Axis::Parent => Relation::Parent,
                Axis::Ancestor => Relation::Ancestor,
                Axis::Itself if *name != NameTest::Any => Relation::Itself,
                _ => return Err(unsupported(format_args!("the {} axis", axis.name()))),
            };
            Ok(Step::new(relation, name.clone()))
        }
        (Axis::Itself, Test::Node) => any(Relation::Itself),
        (Axis::DescendantOrSelf, Test::Container) if leads_to_attributes => any(Relation::Subtree),
        (Axis::Parent, Test::Node) if leads_to_attributes || level == Level::BelowRoot => {
            any(Relation::Parent)
        }
        (Axis::Parent, Test::Node) => {
            Err(unsupported("`..` from what may be a root element (write `parent::*`)"))
        }
        (Axis::Child | Axis::Descendant, Test::Text) => any(Relation::Text),
        (axis, test) => Err(unsupported(format_args!("the step `{}::{test}`", axis.name()))),
    }
}
