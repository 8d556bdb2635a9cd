//! Turns a statement's variables and concepts into concrete XPath, once for each choice of mappings.

use std::collections::BTreeSet;

use super::statement::{Statement, Written};
use super::view::{Mapping, View};
use crate::node::{Comparison, NameTest};
use crate::scope::unknown_collection;
use crate::xpath::{Axis, Expr, Function, Path, Start, Step, Test, Type};
use crate::{Error, Result, suggest};

const MOST_TRANSLATIONS: usize = 4096;
/// Concepts inside each other's predicates could otherwise multiply without bound.
const LARGEST_EXPRESSION: usize = 20_000;

fn from(base: Expr, predicates: Vec<Expr>, steps: Vec<Step>) -> Expr {
    if predicates.is_empty() && steps.is_empty() {
        base
    } else {
        Expr::Path(Path { start: Start::Nodes(Box::new(base), predicates), steps })
    }
}

pub(super) fn filtered(nodes: Expr, condition: Expr) -> Expr {
    let condition = if condition.kind() == Type::Number {
        Expr::Call(Function::Boolean, vec![condition])
    } else {
        condition
    };
    from(nodes, vec![condition], Vec::new())
}

/// The document nodes of `nodes`.
fn documents_of(nodes: &Expr) -> Expr {
    let parent =
        Expr::Path(Path { start: Start::Context, steps: vec![Step::new(Axis::Parent, Test::Node, 0)] });
    let top = Step {
        predicates: vec![Expr::Call(Function::Not, vec![parent])],
        ..Step::new(Axis::AncestorOrSelf, Test::Node, 0)
    };
    from(nodes.clone(), Vec::new(), vec![top])
}

/// `expr` with `base` in place of its context node.
pub(super) fn rooted(mut expr: Expr, base: &Expr) -> Expr {
    match expr {
        Expr::Path(Path { start: Start::Context, steps }) => from(base.clone(), Vec::new(), steps),
        Expr::Path(Path { start: Start::Root, steps }) => from(documents_of(base), Vec::new(), steps),
        _ => {
            expr.operands_mut()
                .into_iter()
                .for_each(|operand| *operand = rooted(std::mem::replace(operand, Expr::Number(0.0)), base));
            expr
        }
    }
}

fn size(expr: &Expr) -> usize {
    let inner = if let Expr::Path(path) = expr {
        path.steps.len() + path.predicates().map(size).sum::<usize>()
    } else {
        0
    };
    1 + inner + expr.operands().into_iter().map(size).sum::<usize>()
}

/// The name of a plain child step.
fn name_of(step: &Step) -> Option<&str> {
    match (step.axis, &step.test) {
        (Axis::Child, Test::Name(NameTest::Written(name))) => Some(name),
        _ => None,
    }
}

pub(super) struct Variable {
    pub name: String,
    /// The nodes that it ranges over: from earlier variables, or else from the documents.
    pub nodes: Expr,
    pub collection: Option<String>,
}

pub(super) struct Condition {
    pub expr: Expr,
    /// For `x contains d`: the documents that `x` refers to, and `d`.
    pub reference: Option<[Expr; 2]>,
}

/// The statement with one mapping chosen for each variable over a view.
pub(super) struct Translation {
    pub variables: Vec<Variable>,
    pub conditions: Vec<Condition>,
    /// The columns, then the keys of `order by`.
    pub outputs: Vec<Expr>,
}

/// A place in a view.
#[derive(Clone)]
struct Concept<'a> {
    view: &'a View,
    mapping: &'a Mapping,
    name: String,
}

struct Translator<'a> {
    statement: &'a Statement,
    /// For each variable so far: its concept if it has one, and whether it ranges over documents.
    bound: Vec<(Option<Concept<'a>>, bool)>,
}

impl<'a> Translator<'a> {
    fn variable(&self, name: &str) -> Option<usize> {
        self.statement.variables[..self.bound.len()].iter().position(|(known, _)| known == name)
    }

    /// Follows `steps` from `nodes`: through concepts for as long as they name any, then as XPath.
    fn follow(
        &self,
        mut nodes: Expr,
        mut concept: Option<Concept<'a>>,
        steps: &[Step],
    ) -> Result<(Expr, Option<Concept<'a>>)> {
        for (index, step) in steps.iter().enumerate() {
            let (Some(here), Some(name)) = (&mut concept, name_of(step)) else {
                if nodes.kind() != Type::Nodes {
                    return Err(self
                        .statement
                        .error(step.at, "the concept before this step is a computed value, not nodes"));
                }
                let own = |step: &Step| {
                    Ok(Step { predicates: self.predicates(&step.predicates, None)?, ..step.clone() })
                };
                return Ok((
                    from(nodes, Vec::new(), steps[index..].iter().map(own).collect::<Result<_>>()?),
                    None,
                ));
            };
            here.name = known_concept(self.statement, here.view, &here.name, name, step.at)?;
            let is_single = matches!(nodes, Expr::Given(_)) || nodes == Expr::context();
            nodes = match here.mapping.expr(&here.name) {
                Some(value) if value.kind() != Type::Nodes && !(is_single && step.predicates.is_empty()) => {
                    let error = self.statement.error(
                        step.at,
                        format!(
                            "`{}` is a computed value, so it must come straight after a variable",
                            here.name
                        ),
                    );
                    return Err(error.with_hint("bind its parent concept to a variable in `from`"));
                }
                Some(below) => rooted(below, &nodes),
                // This mapping lacks the concept, so there it selects nothing.
                None => filtered(nodes, Expr::call(Function::False)),
            };
            nodes = from(nodes, self.predicates(&step.predicates, Some(here))?, Vec::new());
            if size(&nodes) > LARGEST_EXPRESSION {
                return Err(self
                    .statement
                    .error(step.at, "this path translates into too large an expression"));
            }
        }
        Ok((nodes, concept))
    }

    /// In a predicate on a concept, names are the concepts below it. Variables cannot reach in there.
    fn predicates(&self, predicates: &[Expr], concept: Option<&Concept<'a>>) -> Result<Vec<Expr>> {
        fn convert<'a>(
            translator: &Translator<'a>,
            expr: &mut Expr,
            concept: Option<&Concept<'a>>,
        ) -> Result<()> {
            match expr {
                Expr::Path(Path { start: Start::Context, steps }) => {
                    if let Some(first) = steps.first().filter(|step| {
                        concept.is_none()
                            && steps.len() > 1
                            && name_of(step).is_some_and(|name| translator.variable(name).is_some())
                    }) {
                        let error = translator
                            .statement
                            .error(first.at, "a variable cannot be used inside a predicate");
                        return Err(error.with_hint(
                            "move the condition to `where`; for an element of this name, start with `./`",
                        ));
                    }
                    *expr = translator.follow(Expr::context(), concept.cloned(), steps)?.0;
                    Ok(())
                }
                _ => expr
                    .operands_mut()
                    .into_iter()
                    .try_for_each(|operand| convert(translator, operand, concept)),
            }
        }
        predicates
            .iter()
            .cloned()
            .map(|mut predicate| convert(self, &mut predicate, concept).map(|()| predicate))
            .collect()
    }

    /// A path whose first step is a variable.
    fn path(&self, steps: &[Step], at: usize) -> Result<(Expr, Option<Concept<'a>>)> {
        let (name, at) = steps.first().map_or((None, at), |step| (name_of(step), step.at));
        let Some(variable) = name.and_then(|name| self.variable(name)) else {
            let known = || self.statement.variables[..self.bound.len()].iter().map(|(name, _)| name.as_str());
            let hint = name
                .and_then(|name| suggest::nearest(name, known()))
                .unwrap_or_else(|| format!("`from` binds {}", known().collect::<Vec<_>>().join(", ")));
            let message = name.map_or("a path here must start with a variable".into(), |name| {
                format!("unknown variable `{name}`")
            });
            return Err(self.statement.error(at, message).with_hint(hint));
        };
        let concept = self.bound[variable].0.clone();
        self.follow(
            from(Expr::Given(variable), self.predicates(&steps[0].predicates, concept.as_ref())?, Vec::new()),
            concept,
            &steps[1..],
        )
    }

    /// For `x contains d`, once its sides are concrete.
    fn reference(&self, expr: &Expr) -> Option<[Expr; 2]> {
        let Expr::Call(Function::ContainsText, sides) = expr else { return None };
        let Expr::Given(variable) = sides[1] else { return None };
        self.bound[variable]
            .1
            .then(|| [Expr::Call(Function::Document, vec![sides[0].clone()]), sides[1].clone()])
    }

    fn convert(&self, expr: &mut Expr, at: usize) -> Result<Option<[Expr; 2]>> {
        match expr {
            Expr::Path(Path { start: Start::Context, steps }) => *expr = self.path(steps, at)?.0,
            Expr::Path(Path { start: Start::Root, .. }) => *expr = self.path(&[], at)?.0,
            _ => {
                expr.operands_mut().into_iter().try_for_each(|operand| self.convert(operand, at).map(drop))?
            }
        }
        let needs_nodes = matches!(expr, Expr::Union(_) | Expr::Call(Function::Count | Function::Sum, _));
        if needs_nodes && expr.operands().iter().any(|operand| operand.kind() != Type::Nodes) {
            return Err(self
                .statement
                .error(at, "a concept that is a computed value cannot be used as nodes"));
        }
        let reference = self.reference(expr);
        if let Some([targets, document]) = reference.clone() {
            // The document is among the targets if adding it adds nothing.
            let count = |nodes: Expr| Box::new(Expr::Call(Function::Count, vec![nodes]));
            *expr = Expr::Compare(
                count(Expr::Union(vec![targets.clone(), document])),
                Comparison::Equal,
                count(targets),
            );
        }
        Ok(reference)
    }

    fn condition(&self, written: &Written) -> Result<Condition> {
        let mut expr = written.expr.clone();
        self.convert(&mut expr, written.at).map(|reference| Condition { expr, reference })
    }

    /// `mapping` is the one chosen, if the variable ranges over a view.
    fn bind(
        &mut self,
        (name, source): &(String, Written),
        mapping: Option<(&'a View, &'a Mapping)>,
        catalog: &Catalog<'_>,
    ) -> Result<Variable> {
        let (mut collection, mut is_document) = (None, false);
        let (nodes, concept) = match (&source.expr, mapping) {
            (Expr::Path(Path { steps, .. }), Some((view, mapping))) => {
                let concept = Concept { view, mapping, name: mapping.top().to_owned() };
                let top = from(
                    mapping.expr(mapping.top()).unwrap_or_else(Expr::context),
                    self.predicates(&steps[1].predicates, Some(&concept))?,
                    Vec::new(),
                );
                collection = Some(mapping.collection.clone());
                self.follow(top, Some(concept), &steps[2..])?
            }
            (Expr::Path(Path { start: Start::Root, steps }), _) => {
                is_document = steps.is_empty();
                (source.expr.clone(), None)
            }
            (Expr::Path(Path { start: Start::Context, steps }), _) => {
                match steps.first().and_then(name_of).filter(|name| self.variable(name).is_none()) {
                    Some(name) if catalog.collections.contains(name) => {
                        (collection, is_document) = (Some(name.to_owned()), steps.len() == 1);
                        let documents = Expr::Path(Path { start: Start::Root, steps: Vec::new() });
                        self.follow(
                            from(documents, self.predicates(&steps[0].predicates, None)?, Vec::new()),
                            None,
                            &steps[1..],
                        )?
                    }
                    Some(name) => {
                        let variables =
                            self.statement.variables[..self.bound.len()].iter().map(|(name, _)| name.clone());
                        let known = catalog
                            .collections
                            .iter()
                            .cloned()
                            .chain(catalog.views.iter().map(|view| view.name.clone()))
                            .chain(variables);
                        let hint = unknown_collection(name, &known.collect()).hint().unwrap_or("").to_owned();
                        return Err(Error::not_found(format!(
                            "unknown collection, view or variable `{name}`"
                        ))
                        .pointing(&self.statement.source, source.at)
                        .with_hint(hint));
                    }
                    None => self.path(steps, source.at)?,
                }
            }
            _ => {
                is_document = matches!(source.expr, Expr::Call(Function::Document, _));
                (self.condition(source)?.expr, None)
            }
        };
        if nodes.kind() != Type::Nodes {
            return Err(self.statement.error(source.at, format!("`{name}` must range over nodes")));
        }
        self.bound.push((concept, is_document));
        Ok(Variable { name: name.clone(), nodes, collection })
    }
}

/// `parent/name`, if the view has that concept. An empty `parent` asks for a top concept.
fn known_concept(statement: &Statement, view: &View, parent: &str, name: &str, at: usize) -> Result<String> {
    let (concepts, full) =
        (view.concepts(), if parent.is_empty() { name.to_owned() } else { format!("{parent}/{name}") });
    if concepts.contains(full.as_str()) {
        return Ok(full);
    }
    let below = concepts
        .iter()
        .map(|concept| concept.rsplit_once('/').unwrap_or(("", concept)))
        .filter(|(above, _)| *above == parent);
    let below: Vec<&str> = below.map(|(_, name)| name).collect();
    let listed = || {
        if below.is_empty() {
            format!("`{parent}` has no concepts below it")
        } else {
            format!("there are: {}", below.join(", "))
        }
    };
    let error = Error::not_found(format!("the view `{}` has no concept `{full}`", view.name))
        .pointing(&statement.source, at);
    Err(error.with_hint(suggest::nearest(name, below.iter().copied()).unwrap_or_else(listed)))
}

/// What a statement can name.
pub(super) struct Catalog<'a> {
    pub collections: &'a BTreeSet<String>,
    pub views: &'a [View],
}

/// The mappings that a variable can take; just `None` if it does not range over a view.
fn choices<'a>(
    statement: &Statement,
    index: usize,
    catalog: &Catalog<'a>,
) -> Result<Vec<Option<(&'a View, &'a Mapping)>>> {
    let Expr::Path(Path { start: Start::Context, steps }) = &statement.variables[index].1.expr else {
        return Ok(vec![None]);
    };
    let name = steps
        .first()
        .and_then(name_of)
        .filter(|name| statement.variables[..index].iter().all(|(known, _)| known != name));
    let Some(view) = catalog.views.iter().find(|view| Some(view.name.as_str()) == name) else {
        return Ok(vec![None]);
    };
    let top = steps.get(1).and_then(name_of).filter(|_| steps[0].predicates.is_empty());
    if catalog.collections.contains(&view.name) && !top.is_some_and(|top| view.concepts().contains(top)) {
        return Ok(vec![None]);
    }
    let example = || format!("name one of its concepts, as in {}/{}", view.name, view.mappings[0].top());
    let top = top.ok_or_else(|| {
        statement.error(steps[0].at, format!("`{}` is a view", view.name)).with_hint(example())
    })?;
    let top = known_concept(statement, view, "", top, steps[1].at)?;
    Ok(view
        .mappings
        .iter()
        .filter(|mapping| mapping.top() == top)
        .map(|mapping| Some((view, mapping)))
        .collect())
}

/// The statement's answer is the union of these.
pub(super) fn translate(statement: &Statement, catalog: &Catalog<'_>) -> Result<Vec<Translation>> {
    let mut combinations = vec![Vec::new()];
    for index in 0..statement.variables.len() {
        let choices = choices(statement, index, catalog)?;
        combinations = combinations
            .iter()
            .flat_map(|start| choices.iter().map(move |&choice| [&start[..], &[choice]].concat()))
            .collect();
        if combinations.len() > MOST_TRANSLATIONS {
            return Err(Error::query(format!(
                "the views' mappings combine in more than {MOST_TRANSLATIONS} ways"
            )));
        }
    }
    let translation = |mappings: Vec<_>| {
        let mut translator = Translator { statement, bound: Vec::new() };
        let variables = statement
            .variables
            .iter()
            .zip(mappings)
            .map(|(variable, mapping)| translator.bind(variable, mapping, catalog));
        let variables = variables.collect::<Result<_>>()?;
        let keys = statement.order.iter().map(|(key, _)| key);
        let outputs = statement
            .columns
            .iter()
            .map(|(_, column)| column)
            .chain(keys)
            .map(|output| Ok(translator.condition(output)?.expr));
        let conditions = statement
            .conditions
            .iter()
            .map(|condition| translator.condition(condition))
            .collect::<Result<_>>()?;
        Ok(Translation { variables, conditions, outputs: outputs.collect::<Result<_>>()? })
    };
    combinations.into_iter().map(translation).collect()
}
