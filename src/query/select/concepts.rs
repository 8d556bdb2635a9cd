//! Puts concrete XPath in place of the names of variables and concepts.
//!
//! A *concept* is an abstract path of a view, such as `painting/name`. If `p` ranges over paintings
//! and the chosen mapping has `"painting/name" = "@title"`, then `p/name` becomes `$p/@title`.

use super::statement::Statement;
use super::view::{Mapping, View};
use crate::node::Axis;
use crate::node::NameTest;
use crate::query::core::{BoundVariable, Expr, Kind, LocationPath, Start, Step, Test, relative_to};
use crate::query::functions;
use crate::query::syntax::Position;
use crate::{Error, Result, suggest};

/// Concepts inside each other's predicates could otherwise multiply without bound.
const LARGEST_EXPRESSION: usize = 20_000;

/// A concept of a view, as one of its mappings has it.
#[derive(Clone)]
pub(super) struct Concept<'a> {
    pub view: &'a View,
    pub mapping: &'a Mapping,
    /// In full, such as `painting/name`.
    pub name: String,
}

/// A concrete expression, and the concept that its nodes stand for, if any.
pub(super) struct Concrete<'a> {
    pub expr: Expr,
    pub concept: Option<Concept<'a>>,
}

/// A variable of the `from` clause that has been translated.
pub(super) struct Declared<'a> {
    pub variable: &'a BoundVariable,
    pub concept: Option<Concept<'a>>,
    pub ranges_over_documents: bool,
}

/// Makes the expressions of one statement concrete, for one choice of mappings.
pub(super) struct Translator<'a> {
    pub statement: &'a Statement,
    /// The variables so far, in the order of their ids.
    pub declared: Vec<Declared<'a>>,
}

/// The name of a plain child step, which is how variables, collections and concepts are written.
pub(super) fn plain_name(step: &Step) -> Option<&str> {
    match (step.axis, &step.test) {
        (Axis::Child, Test::Name(NameTest::Written(name))) => Some(name),
        _ => None,
    }
}

impl<'a> Translator<'a> {
    pub fn variable_named(&self, name: &str) -> Option<&Declared<'a>> {
        self.declared.iter().find(|declared| &*declared.variable.name == name)
    }

    pub fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.declared.iter().map(|declared| &*declared.variable.name)
    }

    /// Translates a column, a condition or a sort key.
    pub fn expression(&self, written: &Expr) -> Result<Expr> {
        let mut expr = self.follow_dollar_variables(written)?.expr;
        self.follow_bare_variables(&mut expr, written.at)?;
        Ok(expr)
    }

    /// Translates each path that starts with a variable written as `$name`. These can stand anywhere,
    /// even in a predicate, where a bare name would be an element's.
    pub fn follow_dollar_variables(&self, written: &Expr) -> Result<Concrete<'a>> {
        let mut expr = written.clone();
        // The whole expression is visited last, so this ends up as its concept.
        let mut concept = None;
        expr.rewrite_upwards(&mut |part: &mut Expr| -> Result<()> {
            concept = None;
            if let Kind::Variable(variable) = &part.kind {
                concept = self.declared[variable.id.index()].concept.clone();
            } else if let Kind::Path(LocationPath { start: Start::Nodes { nodes, predicates }, steps }) =
                &part.kind
                && let Kind::Variable(variable) = &nodes.kind
            {
                let followed =
                    self.follow_variable(&self.declared[variable.id.index()], predicates, steps, part.at)?;
                *part = followed.expr;
                concept = followed.concept;
            }
            Ok(())
        })?;
        Ok(Concrete { expr, concept })
    }

    /// Translates the paths outside predicates, each of which must start with a variable's bare name.
    /// `at` is the place of the whole expression.
    pub fn follow_bare_variables(&self, expr: &mut Expr, at: Position) -> Result<()> {
        match &expr.kind {
            Kind::Path(LocationPath { start: Start::Context, steps }) => {
                *expr = self.variable_path(steps, at)?.expr
            }
            Kind::Path(LocationPath { start: Start::Root, .. }) => {
                return Err(self.no_variable_error(None, at));
            }
            _ => {
                for operand in expr.operands_mut() {
                    self.follow_bare_variables(operand, at)?;
                }
            }
        }
        let needs_nodes = matches!(expr.kind, Kind::Union(_))
            || expr.as_call(&functions::COUNT).or(expr.as_call(&functions::SUM)).is_some();
        if needs_nodes && !expr.operands().into_iter().all(Expr::gives_nodes) {
            return Err(self
                .statement
                .error(at, "a concept that is a computed value cannot be used as nodes"));
        }
        self.recognise_reference(expr);
        Ok(())
    }

    /// If `d` ranges over documents, `x contains d` means that `x` refers to the document `d`.
    fn recognise_reference(&self, expr: &mut Expr) {
        if let Some([references, target]) = expr.as_call(&functions::CONTAINS_TEXT)
            && let Kind::Variable(variable) = &target.kind
            && self.declared[variable.id.index()].ranges_over_documents
        {
            let referred_to = references.clone().passed_to(&functions::DOCUMENT);
            expr.kind = Kind::SharesNode(Box::new(referred_to), Box::new(target.clone()));
        }
    }

    /// Translates a path whose first step must be a variable's bare name.
    pub fn variable_path(&self, steps: &[Step], at: Position) -> Result<Concrete<'a>> {
        let Some((first, rest)) = steps.split_first() else {
            return Err(self.no_variable_error(None, at));
        };
        let name = plain_name(first);
        match name.and_then(|name| self.variable_named(name)) {
            Some(declared) => self.follow_variable(declared, &first.predicates, rest, first.at),
            None => Err(self.no_variable_error(name, first.at)),
        }
    }

    /// The error for a path that starts with `name`, or with something that is no name at all.
    fn no_variable_error(&self, name: Option<&str>, at: Position) -> Error {
        let message = match name {
            Some(name) => format!("unknown variable `{name}`"),
            None => "a path here must start with a variable".to_owned(),
        };
        let hint = name.and_then(|name| suggest::nearest(name, self.variable_names())).unwrap_or_else(|| {
            let variables = self.variable_names().collect::<Vec<_>>().join(", ");
            let star =
                if name.is_none() { "; `count(*)` needs `group by`, or `group by true()`" } else { "" };
            format!("`from` binds {variables}{star}")
        });
        self.statement.error(at, message).with_hint(hint)
    }

    fn follow_variable(
        &self,
        declared: &Declared<'a>,
        predicates: &[Expr],
        steps: &[Step],
        at: Position,
    ) -> Result<Concrete<'a>> {
        let expr = Kind::Variable(declared.variable.clone()).at(at);
        self.follow(Concrete { expr, concept: declared.concept.clone() }, predicates, steps)
    }

    /// Applies `predicates` to `start`, then follows `steps`: through concepts for as long as they
    /// name any, and from there as plain XPath.
    pub fn follow(&self, start: Concrete<'a>, predicates: &[Expr], steps: &[Step]) -> Result<Concrete<'a>> {
        let predicates = self.predicates(predicates, start.concept.as_ref())?;
        let mut here =
            Concrete { expr: start.expr.followed_by(predicates, Vec::new()), concept: start.concept };
        for (index, step) in steps.iter().enumerate() {
            match (here.concept, plain_name(step)) {
                (Some(concept), Some(name)) => here = self.step_to_concept(here.expr, concept, name, step)?,
                _ => {
                    return Ok(Concrete {
                        expr: self.concrete_steps(here.expr, &steps[index..])?,
                        concept: None,
                    });
                }
            }
        }
        Ok(here)
    }

    /// Goes from `nodes`, which stand for `parent`, to its concept called `name`.
    fn step_to_concept(
        &self,
        nodes: Expr,
        parent: Concept<'a>,
        name: &str,
        step: &Step,
    ) -> Result<Concrete<'a>> {
        let name =
            parent.view.concept_below(&parent.name, name).map_err(|error| self.point_at(error, step.at))?;
        let concept = Concept { name, ..parent };
        let is_plain_step_from_one_node = is_single_node(&nodes) && step.predicates.is_empty();
        let reached = match concept.mapping.expr(&concept.name) {
            // A value can be computed for one node, and XPath 1.0 has no way to do so for each of many.
            Some(value) if !value.gives_nodes() && !is_plain_step_from_one_node => {
                let message = format!(
                    "`{}` is a computed value, so it must come straight after a variable",
                    concept.name
                );
                let error = self.statement.error(step.at, message);
                return Err(error.with_hint("bind its parent concept to a variable in `from`"));
            }
            Some(mapped) => relative_to(mapped, &nodes),
            // This mapping lacks the concept, so here it selects nothing.
            None => nodes.filtered_by(Expr::boolean(false, step.at)),
        };
        let expr = reached.followed_by(self.predicates(&step.predicates, Some(&concept))?, Vec::new());
        if size(&expr) > LARGEST_EXPRESSION {
            return Err(self.statement.error(step.at, "this path translates into too large an expression"));
        }
        Ok(Concrete { expr, concept: Some(concept) })
    }

    /// Follows steps in the document itself. There must be at least one.
    fn concrete_steps(&self, nodes: Expr, steps: &[Step]) -> Result<Expr> {
        if !nodes.gives_nodes() {
            let message = "the concept before this step is a computed value, not nodes";
            return Err(self.statement.error(steps[0].at, message));
        }
        let mut translated = Vec::new();
        for step in steps {
            translated.push(Step { predicates: self.predicates(&step.predicates, None)?, ..step.clone() });
        }
        Ok(nodes.followed_by(Vec::new(), translated))
    }

    /// Translates predicates. On a concept, the names in them are those of the concepts below it.
    fn predicates(&self, predicates: &[Expr], concept: Option<&Concept<'a>>) -> Result<Vec<Expr>> {
        let mut predicates = predicates.to_vec();
        for predicate in &mut predicates {
            self.follow_relative_paths(predicate, concept)?;
        }
        Ok(predicates)
    }

    fn follow_relative_paths(&self, expr: &mut Expr, concept: Option<&Concept<'a>>) -> Result<()> {
        let Kind::Path(LocationPath { start: Start::Context, steps }) = &expr.kind else {
            return expr
                .operands_mut()
                .into_iter()
                .try_for_each(|operand| self.follow_relative_paths(operand, concept));
        };
        // `[b/title]` could mean the variable `b` or an element `b`, and to guess would mislead.
        if let (None, [first, _, ..]) = (concept, steps.as_slice())
            && plain_name(first).is_some_and(|name| self.variable_named(name).is_some())
        {
            let error = self.statement.error(first.at, "a variable cannot be used inside a predicate");
            return Err(error
                .with_hint("move the condition to `where`; for an element of this name, start with `./`"));
        }
        let context = Concrete { expr: Expr::context(expr.at), concept: concept.cloned() };
        *expr = self.follow(context, &[], steps)?.expr;
        Ok(())
    }

    /// Points an error at a place in the statement.
    pub fn point_at(&self, error: Error, at: Position) -> Error {
        error.pointing(&self.statement.source, at.0)
    }
}

/// Whether `expr` is a variable or `.`.
fn is_single_node(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Variable(_) => true,
        Kind::Path(LocationPath { start: Start::Context, steps }) => steps.is_empty(),
        _ => false,
    }
}

/// How many subexpressions and steps it has.
fn size(expr: &Expr) -> usize {
    let steps = if let Kind::Path(path) = &expr.kind { path.steps.len() } else { 0 };
    let parts = expr.operands().into_iter().chain(expr.predicates());
    1 + steps + parts.map(size).sum::<usize>()
}
