//! Recognises the XPath that is a tree pattern. Everything else is refused by name.

use super::functions::Function;
use super::tree::{Axis, Expr, Operator, Path, Start, Test, Type};
use crate::Result;
use crate::node::{NameTest, PathId, Summary};
use crate::pattern::{Condition, Operand, Relation, Step, unsupported};

fn refuse<T>(what: impl std::fmt::Display) -> Result<T> {
    Err(unsupported(what))
}

fn describe(expr: &Expr) -> String {
    match expr {
        Expr::Call(function, _) => format!("the function {}() here", function.signature().name),
        Expr::Union(_) => "a union (`|`)".into(),
        Expr::Arithmetic(..) | Expr::Negate(_) => format!("the arithmetic `{expr}`"),
        Expr::Path(Path { start: Start::Root, .. }) => {
            format!("the absolute path `{expr}` inside a predicate")
        }
        Expr::Path(_) => format!("the filter expression `{expr}`"),
        _ => format!("the value `{expr}`"),
    }
}

struct Translator<'a> {
    summary: &'a Summary,
}

impl Translator<'_> {
    /// `may_be_root` is of the context node. A root's parent is a document node, which has no row.
    fn steps(&self, path: &Path, mut may_be_root: bool, mut from_document: bool) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        for (index, step) in path.steps.iter().enumerate() {
            let before_attribute = step.predicates.is_empty()
                && path.steps.get(index + 1).is_some_and(|next| next.axis == Axis::Attribute);
            let (relation, test) = match (step.axis, &step.test) {
                (Axis::Child, Test::Name(name)) => (Relation::Child, name.clone()),
                (Axis::Descendant, Test::Name(name)) => (Relation::Descendant, name.clone()),
                (Axis::DescendantOrSelf, Test::Name(name)) => (Relation::Subtree, name.clone()),
                (Axis::Attribute, Test::Name(name)) => (Relation::Attribute, name.clone()),
                (Axis::Parent, Test::Name(name)) => (Relation::Parent, name.clone()),
                (Axis::Ancestor, Test::Name(name)) => (Relation::Ancestor, name.clone()),
                (Axis::Itself, Test::Name(name)) if *name != NameTest::Any => {
                    (Relation::Itself, name.clone())
                }
                (Axis::Itself, Test::Node) => (Relation::Itself, NameTest::Any),
                (Axis::DescendantOrSelf, Test::Container) if before_attribute => {
                    (Relation::Subtree, NameTest::Any)
                }
                (Axis::Parent, Test::Node) if before_attribute || !may_be_root => {
                    (Relation::Parent, NameTest::Any)
                }
                (Axis::Parent, Test::Node) => {
                    return refuse("`..` from what may be a root element (write `parent::*`)");
                }
                (Axis::Child, Test::Text) => (Relation::Text, NameTest::Any),
                (Axis::Descendant, Test::Text) => {
                    steps.push(Step::new(Relation::Subtree, NameTest::Any));
                    (Relation::Text, NameTest::Any)
                }
                (_, Test::Name(_)) => return refuse(format_args!("the {} axis", step.axis.name())),
                (axis, test) => return refuse(format_args!("the step `{}::{test}`", axis.name())),
            };
            if step.is_positional() && !(step.axis == Axis::Child || step.among_siblings) {
                return refuse(format_args!("a position on the {} axis", step.axis.name()));
            }
            let names_root = self
                .summary
                .path(PathId::DOCUMENT)
                .children
                .iter()
                .any(|&root| test.matches(self.summary.name(root)));
            may_be_root = match relation {
                Relation::Child | Relation::Descendant => from_document && names_root,
                Relation::Attribute | Relation::Text => false,
                _ => names_root,
            };
            from_document = false;
            let conditions = step
                .predicates
                .iter()
                .map(|predicate| self.condition(predicate, may_be_root))
                .collect::<Result<_>>()?;
            steps.push(Step { relation, test, conditions });
        }
        Ok(steps)
    }

    fn condition(&self, expr: &Expr, root: bool) -> Result<Condition> {
        let each = |list: &[Expr]| list.iter().map(|expr| self.condition(expr, root)).collect::<Result<_>>();
        let operand = |expr: &Expr| self.operand(expr, root);
        let string = |expr: &Expr| match expr {
            Expr::Call(Function::String, inner) => operand(&inner[0]),
            _ => operand(expr),
        };
        Ok(match expr {
            Expr::And(list) => Condition::All(each(list)?),
            Expr::Or(list) | Expr::Union(list) => Condition::Any(each(list)?),
            Expr::Call(Function::True, _) => Condition::All(Vec::new()),
            Expr::Call(Function::False, _) => Condition::Any(Vec::new()),
            Expr::Call(Function::Boolean, inner) => self.condition(&inner[0], root)?,
            Expr::Call(Function::Not, inner) => Condition::Not(Box::new(self.condition(&inner[0], root)?)),
            Expr::Call(Function::Contains, both) => Condition::Contains(string(&both[0])?, string(&both[1])?),
            Expr::Call(Function::StartsWith, both) => {
                Condition::StartsWith(string(&both[0])?, string(&both[1])?)
            }
            Expr::Compare(left, _, right)
                if left.kind() == Type::Boolean || right.kind() == Type::Boolean =>
            {
                return refuse("a comparison of booleans");
            }
            Expr::Compare(left, how, right) => Condition::Compare(operand(left)?, *how, operand(right)?),
            Expr::Path(path) if path.start == Start::Context => {
                Condition::Exists(self.steps(path, root, false)?)
            }
            _ => return refuse(describe(expr)),
        })
    }

    fn operand(&self, expr: &Expr, root: bool) -> Result<Operand> {
        Ok(match expr {
            Expr::Text(text) => Operand::Text(text.clone()),
            Expr::Number(number) => Operand::Number(*number),
            Expr::Path(path) if path.start == Start::Context => {
                Operand::Nodes(self.steps(path, root, false)?)
            }
            Expr::Call(Function::Position, _) => Operand::Position,
            Expr::Call(Function::Last, _) => Operand::Size,
            Expr::Call(Function::Count, inner) => match self.operand(&inner[0], root)? {
                Operand::Nodes(steps) => Operand::Count(steps),
                _ => return refuse(describe(expr)),
            },
            Expr::Arithmetic(first, rest) if first.kind() == Type::Number => match rest[..] {
                [(Operator::Add, Expr::Number(more))] => {
                    Operand::Sum(Box::new(self.operand(first, root)?), more)
                }
                [(Operator::Subtract, Expr::Number(less))] => {
                    Operand::Sum(Box::new(self.operand(first, root)?), -less)
                }
                _ => return refuse(describe(expr)),
            },
            _ => return refuse(describe(expr)),
        })
    }
}

/// The pattern of a location path, and whether `plan` only counts its nodes.
pub(super) fn to_pattern(plan: &Expr, summary: &Summary) -> Result<(Vec<Step>, bool)> {
    let (inner, counts) =
        if let Expr::Call(Function::Count, inner) = plan { (&inner[0], true) } else { (plan, false) };
    match inner {
        Expr::Path(path) if matches!(path.start, Start::Root | Start::Context) => {
            Ok((Translator { summary }.steps(path, true, true)?, counts))
        }
        _ => refuse(describe(inner)),
    }
}
