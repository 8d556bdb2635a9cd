//! `contains-text()`, which brings word queries into XPath.

use super::Parameter::Value;
use super::{Body, Call, Function, Last};
use crate::node::{Field, WordMatcher, WordScope};
use crate::query::eval::{Evaluated, Set};
use crate::query::value::{Column, NodeLists, PerRow, common_rows};
use crate::search::WordRequest;

pub(super) const FUNCTIONS: &[Function] = &[CONTAINS_TEXT];

pub(in crate::query) const CONTAINS_TEXT: Function =
    Function::new("contains-text", &[Value, Value, Value], Body::Boolean(contains_text))
        .with_last(Last::Optional);

fn contains_text(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    let words = call.texts(1)?;
    let choices = call.texts_or(2, "")?;
    let mut requests = Vec::new();
    for row in 0..common_rows([words.rows(), choices.rows()]) {
        let request = WordRequest::new(words.at(row), choices.at(row));
        requests.push(request.map_err(|error| error.within("contains-text()"))?);
    }
    let queries: PerRow<&WordRequest> = requests.iter().collect();
    match call.value(0)? {
        Column::Nodes(lists) if queries.rows() == 1 => nodes_by_one_query(call, &lists, queries.at(0)),
        Column::Nodes(lists) => nodes_by_own_query(call, &lists, &queries),
        single => {
            let texts = call.evaluator.convert_to_texts(single)?;
            let mut matcher = WordMatcher::new(WordScope::of(Field::Text));
            let passes = |row| {
                Ok(call.evaluator.word_filter(queries.at(row))?.passes_text(&mut matcher, texts.at(row)))
            };
            (0..common_rows([texts.rows(), queries.rows()])).map(passes).collect()
        }
    }
}

/// Tests the nodes of all rows together.
fn nodes_by_one_query(
    call: &mut Call<'_, '_>,
    lists: &NodeLists,
    query: &WordRequest,
) -> Evaluated<PerRow<bool>> {
    let part = call.part();
    let passing = call.evaluator.holding_words(Set::Nodes(lists.distinct().set.into_owned()), query, part)?;
    // Rows may share long spans, so the nodes that pass are counted up once.
    let mut passed_before = Vec::with_capacity(lists.nodes.len() + 1);
    let mut passed = 0;
    for node in &lists.nodes {
        passed_before.push(passed);
        passed += usize::from(passing.binary_search(node).is_ok());
    }
    passed_before.push(passed);
    Ok(lists.spans.iter().map(|span| passed_before[span.end] > passed_before[span.start]).collect())
}

fn nodes_by_own_query(
    call: &mut Call<'_, '_>,
    lists: &NodeLists,
    queries: &PerRow<&WordRequest>,
) -> Evaluated<PerRow<bool>> {
    let part = call.part();
    let mut truths = Vec::with_capacity(queries.rows());
    for row in 0..queries.rows() {
        call.evaluator.state.work.add(lists.span(row).len());
        let passing =
            call.evaluator.holding_words(Set::Nodes(lists.at(row).to_vec()), queries.at(row), part)?;
        truths.push(!passing.is_empty());
    }
    Ok(truths.into())
}
