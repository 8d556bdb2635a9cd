//! Works out what each variable of a `from` clause ranges over: a view's concept, a collection, all
//! documents, or something reached from an earlier variable.

use std::collections::BTreeSet;

use super::concepts::{Concept, Concrete, Declared, Translator, plain_name};
use super::statement::{Declaration, Statement};
use super::view::View;
use crate::query::core::{Expr, Kind, LocationPath, Start, Step};
use crate::query::functions;
use crate::query::syntax::Position;
use crate::scope::unknown_collection;
use crate::{Error, Result};

/// The collections and views that a statement can name.
pub(super) struct Catalog {
    pub collections: BTreeSet<String>,
    pub views: Vec<View>,
}

/// The nodes that a variable ranges over.
pub(super) struct VariableRange {
    pub nodes: Expr,
    /// The collection whose documents `nodes` starts from. With none, it starts from all of them, or
    /// from an earlier variable.
    pub collection: Option<String>,
}

impl Catalog {
    /// The *top concept* is the one straight after a view's name: `painting` in `p in culture/painting`.
    /// Returns that of the statement's variable at `index`, once for each mapping that has it, or `None`
    /// if the variable does not range over a view.
    pub fn top_concepts(&self, statement: &Statement, index: usize) -> Result<Option<Vec<Concept<'_>>>> {
        let Kind::Path(LocationPath { start: Start::Context, steps }) =
            &statement.declarations[index].source.kind
        else {
            return Ok(None);
        };
        let Some(name) = steps.first().and_then(plain_name) else { return Ok(None) };
        let is_variable =
            statement.declarations[..index].iter().any(|earlier| &*earlier.variable.name == name);
        let Some(view) = self.views.iter().find(|view| view.name == name && !is_variable) else {
            return Ok(None);
        };
        let top = steps.get(1).and_then(plain_name).filter(|_| steps[0].predicates.is_empty());
        // A collection may have the same name, and is meant unless a concept follows.
        if self.collections.contains(name) && !top.is_some_and(|top| view.concepts().contains(top)) {
            return Ok(None);
        }
        let Some(top) = top else {
            let example = format!("name one of its concepts, as in {name}/{}", view.mappings[0].top());
            return Err(statement.error(steps[0].at, format!("`{name}` is a view")).with_hint(example));
        };
        let top =
            view.concept_below("", top).map_err(|error| error.pointing(&statement.source, steps[1].at.0))?;
        let mappings = view.mappings.iter().filter(|mapping| mapping.top() == top);
        Ok(Some(mappings.map(|mapping| Concept { view, mapping, name: top.clone() }).collect()))
    }
}

impl<'a> Translator<'a> {
    /// Translates the source of the next variable, which later expressions can then use. `top` is the
    /// one chosen of its [top concepts](Catalog::top_concepts), if it has any.
    pub fn declare(
        &mut self,
        declaration: &'a Declaration,
        top: Option<Concept<'a>>,
        catalog: &Catalog,
    ) -> Result<VariableRange> {
        let at = declaration.source.at;
        let mut written = self.follow_dollar_variables(&declaration.source)?;
        let mut collection = None;
        let mut ranges_over_documents = false;
        let concrete = match (&written.expr.kind, top) {
            // The first step names the view, and the second the top concept.
            (Kind::Path(LocationPath { steps, .. }), Some(top)) => {
                collection = Some(top.mapping.collection.clone());
                let start = Concrete { expr: top.mapping.top_expr(), concept: Some(top) };
                self.follow(start, &steps[1].predicates, &steps[2..])?
            }
            (Kind::Path(LocationPath { start: Start::Root, steps }), _) => {
                ranges_over_documents = steps.is_empty();
                written
            }
            (Kind::Path(LocationPath { start: Start::Context, steps }), _) => {
                match self.collection_at_start(steps, at, catalog)? {
                    Some(name) => {
                        collection = Some(name);
                        ranges_over_documents = steps.len() == 1;
                        let documents =
                            Kind::Path(LocationPath { start: Start::Root, steps: Vec::new() }).at(at);
                        let start = Concrete { expr: documents, concept: None };
                        self.follow(start, &steps[0].predicates, &steps[1..])?
                    }
                    None => self.variable_path(steps, at)?,
                }
            }
            (Kind::Embedded(..) | Kind::Path(_), _) if self.starts_at_documents(&written.expr) => {
                self.start_in_collection(&mut written.expr, catalog, &mut collection)?;
                written
            }
            _ => {
                ranges_over_documents = written.expr.as_call(&functions::DOCUMENT).is_some();
                self.follow_bare_variables(&mut written.expr, at)?;
                written
            }
        };
        let variable = &declaration.variable;
        if !concrete.expr.gives_nodes() {
            return Err(self.statement.error(at, format!("`{}` must range over nodes", variable.name)));
        }
        self.declared.push(Declared { variable, concept: concrete.concept, ranges_over_documents });
        Ok(VariableRange { nodes: concrete.expr, collection })
    }

    /// Whether an expression such as `(//a)[1]` or `library/(a | b)` has paths, and none starts with a variable.
    fn starts_at_documents(&self, expr: &Expr) -> bool {
        let mut has_path = false;
        let mut waiting = vec![expr];
        while let Some(part) = waiting.pop() {
            match &part.kind {
                Kind::Variable(_) => return false,
                Kind::Path(LocationPath { start: Start::Context, steps }) => {
                    if steps
                        .first()
                        .and_then(plain_name)
                        .is_none_or(|name| self.variable_named(name).is_some())
                    {
                        return false;
                    }
                    has_path = true;
                }
                Kind::Path(LocationPath { start: Start::Root, .. }) => has_path = true,
                _ => waiting.extend(part.operands()),
            }
        }
        has_path
    }

    /// Makes each path of such an expression start at `/`. They must all be in one collection, or in none.
    fn start_in_collection(
        &self,
        expr: &mut Expr,
        catalog: &Catalog,
        collection: &mut Option<String>,
    ) -> Result<()> {
        let mut is_first = true;
        let mut waiting = vec![expr];
        while let Some(part) = waiting.pop() {
            let at = part.at;
            let named = match &part.kind {
                Kind::Path(LocationPath { start: Start::Root, .. }) => None,
                Kind::Path(LocationPath { start: Start::Context, steps }) => {
                    let named = self.collection_at_start(steps, at, catalog)?;
                    let documents = Kind::Path(LocationPath { start: Start::Root, steps: Vec::new() }).at(at);
                    *part = self
                        .follow(
                            Concrete { expr: documents, concept: None },
                            &steps[0].predicates,
                            &steps[1..],
                        )?
                        .expr;
                    named
                }
                _ => {
                    waiting.extend(part.operands_mut());
                    continue;
                }
            };
            if !std::mem::take(&mut is_first) && *collection != named {
                return Err(self
                    .statement
                    .error(at, "the paths of one variable must start in one collection"));
            }
            *collection = named;
        }
        Ok(())
    }

    /// The collection that the first step names. `None` if it names a variable, or is no plain name.
    fn collection_at_start(&self, steps: &[Step], at: Position, catalog: &Catalog) -> Result<Option<String>> {
        let Some(name) = steps.first().and_then(plain_name) else { return Ok(None) };
        if self.variable_named(name).is_some() {
            return Ok(None);
        }
        if catalog.collections.contains(name) {
            return Ok(Some(name.to_owned()));
        }
        let mut known = catalog.collections.clone();
        known.extend(catalog.views.iter().map(|view| view.name.clone()));
        known.extend(self.variable_names().map(str::to_owned));
        let hint = unknown_collection(name, &known).hint().unwrap_or_default().to_owned();
        let error = Error::not_found(format!("unknown collection, view or variable `{name}`"));
        Err(self.point_at(error, at).with_hint(hint))
    }
}
