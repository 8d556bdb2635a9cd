//! `contains-text()`, which brings word queries into XQuery.

use std::sync::Arc;

use super::{Builtin, Call};
use crate::Result;
use crate::node::{Field, WordMatcher, WordScope};
use crate::search::{WordFilter, WordRequest};
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::NodeRef;

/// A query that needs more word queries takes them from its data, and is unlikely to need one twice.
const MOST_FILTERS: usize = 64;

pub(super) const FUNCTIONS: &[Builtin] =
    &[Builtin::new("contains-text(item()*, xs:string?, xs:string?) as xs:boolean", contains_text)
        .optional(1)];

fn contains_text(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let filter = word_filter(call).map_err(|error| error.within("contains-text()"))?;
    let mut matcher = None;
    for item in call.sequence(0).iter() {
        call.evaluator.tick()?;
        let passes = match &item {
            // The index knows which elements hold a word. Anything else must be read.
            Item::Node(NodeRef::Stored(node)) if node.is_container() => filter.passes(*node),
            _ => {
                let matcher = matcher.get_or_insert_with(|| WordMatcher::new(WordScope::of(Field::Text)));
                filter.passes_text(matcher, &call.evaluator.string(&item)?)
            }
        };
        if passes {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn word_filter(call: &mut Call<'_, '_>) -> Result<Arc<WordFilter>> {
    let request = WordRequest::new(call.text(1), call.text(2))?;
    let filters = &mut call.evaluator.state.word_filters;
    if let Some(known) = filters.get(&request) {
        return Ok(Arc::clone(known));
    }
    call.evaluator.nodes.source.tick()?;
    let filter = Arc::new(WordFilter::new(call.evaluator.nodes.source, &request)?);
    if filters.len() >= MOST_FILTERS {
        filters.clear();
    }
    filters.insert(request, Arc::clone(&filter));
    Ok(filter)
}
