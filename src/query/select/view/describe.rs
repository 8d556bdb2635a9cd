//! Lists the stored views, with how much each of their paths matches.

use serde::Serialize;

use super::{Mapping, View};
use crate::Result;
use crate::query::core::{Expr, relative_to, simplify};
use crate::query::eval::{NodeStream, Origin};
use crate::query::{Settings, functions};
use crate::scope::Scope;
use crate::store::Store;
use crate::stream::Stream;

/// One path of one concept of a view, and how much it matches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ViewMapping {
    /// The view's name.
    pub view: String,
    /// Such as `painting/name`.
    pub concept: String,
    /// The collection that it is mapped in.
    pub collection: String,
    /// The XPath as written.
    pub path: String,
    /// The nodes that it selects; for a computed value, the parents for which that is not empty.
    pub matches: u64,
}

/// Each view's concepts in order of name, each with its mappings in the order of the file.
pub(crate) fn describe_views(store: &Store, scope: &Scope) -> Result<Vec<ViewMapping>> {
    let mut all_lines = Vec::new();
    for stored in store.views()? {
        let view = View::parse(&stored.definition)?;
        let mut lines = Vec::new();
        for mapping in &view.mappings {
            lines.append(&mut describe_mapping(store, scope, &view, mapping)?);
        }
        lines.sort_by(|one, other| one.concept.split('/').cmp(other.concept.split('/')));
        all_lines.append(&mut lines);
    }
    Ok(all_lines)
}

fn describe_mapping(
    store: &Store,
    scope: &Scope,
    view: &View,
    mapping: &Mapping,
) -> Result<Vec<ViewMapping>> {
    let documents = Origin::Documents(scope.clone().in_collection(&mapping.collection).ranges(store)?.into());
    let mut lines = Vec::new();
    for concept in mapping.concepts() {
        let parents = parent_nodes(mapping, &concept.name);
        for path in &concept.paths {
            let expr = path.expr.clone();
            let matching = match &parents {
                None => expr,
                Some(parents) if expr.gives_nodes() => relative_to(expr, parents),
                Some(parents) => parents.clone().filtered_by(expr.passed_to(&functions::STRING)),
            };
            let mut nodes = NodeStream::new(simplify(matching), documents.clone(), Settings::OPTIMIZED);
            lines.push(ViewMapping {
                view: view.name.clone(),
                concept: concept.name.clone(),
                collection: mapping.collection.clone(),
                path: path.text.clone(),
                matches: nodes.count(store)?,
            });
        }
    }
    Ok(lines)
}

/// The nodes of the concept's parent, starting from the documents. `None` for a top concept.
fn parent_nodes(mapping: &Mapping, concept: &str) -> Option<Expr> {
    let ancestors = concept.match_indices('/').filter_map(|(end, _)| mapping.expr(&concept[..end]));
    ancestors.reduce(|above, below| relative_to(below, &above))
}
