//! Makes a statement's translations. A *translation* is the statement as a comprehension of the core
//! form, with one mapping chosen for each variable that ranges over a view. The statement's answer is
//! the union of theirs.

use std::sync::Arc;

use foldhash::HashMap;

use super::concepts::{Concept, Translator};
use super::sources::{Catalog, VariableRange};
use super::statement::Statement;
use crate::node::IdRange;
use crate::query::core::{Binding, Comprehension};
use crate::{Error, Result};

const MOST_TRANSLATIONS: usize = 4096;

/// For each variable, the top concept in the mapping chosen, or `None` if it ranges over no view.
type Choice<'a> = Vec<Option<Concept<'a>>>;

/// `documents_in` gives the documents of a collection, or for `None` all that are in scope.
pub(super) fn translations(
    statement: &Statement,
    catalog: &Catalog,
    documents_in: impl Fn(Option<&str>) -> Result<Vec<IdRange>>,
) -> Result<Vec<Comprehension>> {
    let mut known_documents: HashMap<Option<String>, Arc<[IdRange]>> = HashMap::default();
    let mut translations = Vec::new();
    for choice in choices(statement, catalog)? {
        let mut translator = Translator { statement, declared: Vec::new() };
        let mut bindings = Vec::new();
        for (declaration, top) in statement.declarations.iter().zip(choice) {
            let VariableRange { nodes, collection } = translator.declare(declaration, top, catalog)?;
            if !known_documents.contains_key(&collection) {
                known_documents.insert(collection.clone(), documents_in(collection.as_deref())?.into());
            }
            let documents = Arc::clone(&known_documents[&collection]);
            bindings.push(Binding { variable: declaration.variable.clone(), nodes, documents, collection });
        }
        let conditions = statement.conditions.iter().map(|condition| translator.expression(&condition.expr));
        let outputs =
            statement.outputs.iter().map(|output| output.try_map(|expr| translator.expression(expr)));
        let sort_keys = statement.sort_keys.iter().map(|key| translator.expression(key));
        translations.push(Comprehension {
            bindings,
            conditions: conditions.collect::<Result<_>>()?,
            outputs: outputs.collect::<Result<_>>()?,
            sort_keys: sort_keys.collect::<Result<_>>()?,
        });
    }
    Ok(translations)
}

/// Every way to choose a mapping for each variable, in the order of the views' definitions.
fn choices<'a>(statement: &Statement, catalog: &'a Catalog) -> Result<Vec<Choice<'a>>> {
    let mut choices: Vec<Choice<'a>> = vec![Vec::new()];
    for index in 0..statement.declarations.len() {
        let options = match catalog.top_concepts(statement, index)? {
            Some(concepts) => concepts.into_iter().map(Some).collect(),
            None => vec![None],
        };
        if choices.len().saturating_mul(options.len()) > MOST_TRANSLATIONS {
            return Err(Error::query(format!(
                "the views' mappings combine in more than {MOST_TRANSLATIONS} ways"
            )));
        }
        let mut longer = Vec::new();
        for choice in &choices {
            for option in &options {
                longer.push([choice.as_slice(), std::slice::from_ref(option)].concat());
            }
        }
        choices = longer;
    }
    Ok(choices)
}
