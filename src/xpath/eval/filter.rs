//! Predicates that do not count positions, applied to a whole set.

use super::axes::Set;
use super::column::into_set;
use super::{Evaluator, Focus};
use crate::Result;
use crate::node::{Comparison, Node, to_number};
use crate::xpath::functions::Function;
use crate::xpath::tree::{Axis, Expr, Path, Start, Step};

/// What the nodes at the end of a predicate's path must meet.
#[derive(Clone, Copy)]
enum Goal<'a> {
    Exist,
    Text(Comparison, &'a str),
    Number(Comparison, f64),
    Words(&'a str),
}

/// A predicate that holds if some node along a relative path meets a goal. Whether a node does cannot
/// depend on which context node reached it, so the path is followed once for all of them.
fn as_semi_join(predicate: &Expr) -> Option<(&[Step], Goal<'_>)> {
    let (path, goal) = match predicate {
        Expr::Path(_) => (predicate, Goal::Exist),
        Expr::Compare(path, how, constant) => match &**constant {
            Expr::Text(text) if how.is_equality() => (&**path, Goal::Text(*how, text)),
            Expr::Text(text) => (&**path, Goal::Number(*how, to_number(text))),
            Expr::Number(number) => (&**path, Goal::Number(*how, *number)),
            _ => return None,
        },
        Expr::Call(Function::ContainsText, arguments) => match &arguments[..] {
            [path, Expr::Text(words)] => (path, Goal::Words(words)),
            _ => return None,
        },
        _ => return None,
    };
    match path {
        Expr::Path(Path { start: Start::Context, steps }) if steps.iter().all(Step::is_context_free) => {
            Some((steps, goal))
        }
        _ => None,
    }
}

/// Whether the predicate reads no rows except through an index.
fn is_cheap(predicate: &Expr) -> bool {
    matches!(
        as_semi_join(predicate),
        Some((_, Goal::Exist | Goal::Words(_) | Goal::Text(Comparison::Equal, _)))
    )
}

/// The nodes of `all` that are not in `some`, which is a subset.
fn without(mut all: Vec<Node>, some: &[Node]) -> Vec<Node> {
    let mut some = some.iter().peekable();
    all.retain(|node| some.next_if_eq(&node).is_none());
    all
}

impl Evaluator<'_> {
    pub(super) fn filter_all(&mut self, mut set: Set, predicates: &[Expr]) -> Result<Set> {
        // None counts positions, so their order is free, and the cheap ones leave less for the others.
        for cheap in [true, false] {
            for predicate in predicates {
                if (self.memory.optimize && is_cheap(predicate)) == cheap {
                    set = self.filter(set, predicate)?;
                }
            }
        }
        Ok(set)
    }

    fn filter(&mut self, set: Set, predicate: &Expr) -> Result<Set> {
        match (predicate, as_semi_join(predicate)) {
            _ if !self.memory.optimize => {}
            (_, Some((steps, goal))) => {
                self.memory.depth += 1;
                let method = if steps.is_empty() {
                    "tested on the set"
                } else {
                    "followed once for the set, then joined back"
                };
                self.memory.record(predicate, "kept", 0, || format!("[{predicate}]: {method}"));
                self.memory.depth += 1;
                let kept = self.semi_join(set, steps, goal, predicate);
                self.memory.depth -= 2;
                let kept = kept?;
                self.memory.record(predicate, "kept", kept.len(), String::new);
                return Ok(Set::Nodes(kept));
            }
            (Expr::And(operands), _) => return self.filter_all(set, operands),
            (Expr::Call(Function::Boolean, operands), _) => return self.filter_all(set, operands),
            (Expr::Or(operands) | Expr::Union(operands), _) => {
                let mut kept = Vec::new();
                for operand in operands {
                    kept.append(&mut self.filter(set.clone(), operand).and_then(|set| self.read(set))?);
                }
                into_set(&mut kept);
                return Ok(Set::Nodes(kept));
            }
            (Expr::Call(Function::Not, operands), _) => {
                let dropped = self.filter_all(set.clone(), operands).and_then(|set| self.read(set))?;
                return Ok(Set::Nodes(without(self.read(set)?, &dropped)));
            }
            _ => {}
        }
        let mut nodes = self.read(set)?;
        let mut truths = self.test_each(predicate, Focus::on(&nodes))?.into_iter();
        nodes.retain(|_| truths.next() == Some(true));
        Ok(Set::Nodes(nodes))
    }

    /// The general way, which is right for any predicate.
    pub(super) fn test_each(&mut self, predicate: &Expr, focus: Focus<'_>) -> Result<Vec<bool>> {
        self.memory.depth += 1;
        self.memory.record(predicate, "kept", 0, || format!("[{predicate}]: evaluated for batches of nodes"));
        self.memory.depth += 1;
        let truths = self.truths(predicate, focus);
        self.memory.depth -= 2;
        let truths = truths?;
        if self.memory.is_traced() {
            self.memory.record(predicate, "kept", truths.iter().filter(|&&truth| truth).count(), String::new);
        }
        Ok(truths)
    }

    fn semi_join(
        &mut self,
        mut set: Set,
        steps: &[Step],
        goal: Goal<'_>,
        predicate: &Expr,
    ) -> Result<Vec<Node>> {
        let mut passed = Vec::with_capacity(steps.len());
        for step in steps {
            let next = self.step(&set, step)?;
            passed.push((std::mem::replace(&mut set, next), step.axis));
        }
        let mut found = match goal {
            Goal::Exist => self.read(set)?,
            Goal::Words(words) => self.holding_words(set, words, predicate)?,
            Goal::Text(Comparison::Equal, text) => self.equal_to(set, text, predicate)?,
            Goal::Text(_, text) => {
                self.read(set).and_then(|nodes| self.whose_value(nodes, |value| value != text))?
            }
            Goal::Number(how, number) => self
                .read(set)
                .and_then(|nodes| self.whose_value(nodes, |value| how.holds(to_number(value), number)))?,
        };
        for (contexts, axis) in passed.into_iter().rev() {
            found = self.reaching(contexts, axis, found)?;
        }
        Ok(found)
    }

    pub(super) fn whose_value(
        &mut self,
        nodes: Vec<Node>,
        mut test: impl FnMut(&str) -> bool,
    ) -> Result<Vec<Node>> {
        let mut kept = Vec::new();
        self.source.strings(&nodes, |index, value| -> Result<()> {
            kept.extend(test(value).then(|| nodes[index]));
            Ok(())
        })?;
        Ok(kept)
    }

    /// The `contexts` from which `axis` reaches any of `found`, all of which were reached from them.
    fn reaching(&mut self, contexts: Set, axis: Axis, found: Vec<Node>) -> Result<Vec<Node>> {
        match (axis, contexts) {
            _ if found.is_empty() => Ok(found),
            (Axis::Itself, _) => Ok(found),
            (Axis::Child | Axis::Attribute | Axis::Namespace, _) => self.parents(&found),
            // Climbing from what was found spares reading the contexts at all.
            (Axis::Descendant, Set::Paths(paths, ids)) => {
                let mut ancestors = self.ancestors(&found)?;
                ancestors.retain(|node| ids.holds(node.id) && paths.binary_search(&node.path).is_ok());
                Ok(ancestors)
            }
            (_, contexts) => {
                let (contexts, mut kept) = (self.read(contexts)?, Vec::new());
                self.in_batches(Focus::on(&contexts), |evaluator, focus| {
                    let contexts = focus.nodes.unwrap_or(&[]);
                    let lists = evaluator.link(contexts, found.clone(), axis, 1)?;
                    kept.extend(
                        contexts
                            .iter()
                            .zip(lists.spans)
                            .filter(|(_, (start, end))| start < end)
                            .map(|(node, _)| *node),
                    );
                    Ok(())
                })?;
                Ok(kept)
            }
        }
    }
}
