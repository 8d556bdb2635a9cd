//! Functions that make one value of all the nodes of a set.

use super::Parameter::{Nodes, Value};
use super::call::StringLists;
use super::strings::check_room;
use super::{Body, Call, Function, Last};
use crate::query::eval::{Evaluated, check_text_size};
use crate::query::value::{PerRow, Span, Texts, common_rows};

pub(super) const FUNCTIONS: &[Function] = &[COUNT, SUM, MIN, MAX, AVG, STRING_JOIN];

pub(in crate::query) const COUNT: Function =
    Function::new("count", &[Nodes], Body::Number(|call| Ok(call.node_counts(0)?.map(|count| count as f64))));

pub(in crate::query) const SUM: Function = Function::new("sum", &[Nodes], Body::Number(sum));

pub(in crate::query) const MIN: Function =
    Function::new("min", &[Nodes], Body::Number(|call| extreme(call, f64::min)));

pub(in crate::query) const MAX: Function =
    Function::new("max", &[Nodes], Body::Number(|call| extreme(call, f64::max)));

pub(in crate::query) const AVG: Function = Function::new("avg", &[Nodes], Body::Number(average));

const STRING_JOIN: Function =
    Function::new("string-join", &[Value, Value], Body::Text(string_join)).with_last(Last::Optional);

impl Function {
    /// Whether, in a select statement with `group by`, it goes over the rows of a group.
    pub(in crate::query) fn is_aggregate(&self) -> bool {
        [COUNT, SUM, MIN, MAX, AVG, STRING_JOIN].contains(self)
    }
}

fn sum(call: &mut Call<'_, '_>) -> Evaluated<PerRow<f64>> {
    let totals = fold_numbers(call, |total, next| total + next)?;
    Ok(totals.map(|total| total.map_or(0.0, |total| total.value)))
}

fn average(call: &mut Call<'_, '_>) -> Evaluated<PerRow<f64>> {
    let totals = fold_numbers(call, |total, next| total + next)?;
    Ok(totals.map(|total| total.map_or(f64::NAN, |total| total.value / total.span.len() as f64)))
}

/// `choose` is `f64::min` or `f64::max`. Those pass over NaN, and XPath's do not.
fn extreme(call: &mut Call<'_, '_>, choose: fn(f64, f64) -> f64) -> Evaluated<PerRow<f64>> {
    let combine = |so_far: f64, next: f64| {
        if so_far.is_nan() || next.is_nan() { f64::NAN } else { choose(so_far, next) }
    };
    Ok(fold_numbers(call, combine)?.map(|extreme| extreme.map_or(f64::NAN, |extreme| extreme.value)))
}

/// The result of combining the numbers in a span.
#[derive(Clone, Copy)]
struct Folded {
    span: Span,
    value: f64,
}

/// Combines each row's nodes, as numbers and in order. A row with no nodes gets `None`.
fn fold_numbers(
    call: &mut Call<'_, '_>,
    combine: impl Fn(f64, f64) -> f64,
) -> Evaluated<PerRow<Option<Folded>>> {
    let StringLists { strings, spans, .. } = call.string_lists(0)?;
    let numbers = strings.map(|text| call.evaluator.state.numbers.read_for_total(text)).into_vec();
    let mut latest: Option<Folded> = None;
    Ok(spans.map(|span| {
        if span.is_empty() {
            return None;
        }
        // A span that extends the one before, as in a running total, carries on from its result.
        let done = latest
            .filter(|latest| latest.span.start == span.start && latest.span.end <= span.end)
            .unwrap_or(Folded { span: Span::single(span.start), value: numbers[span.start] });
        let rest = &numbers[done.span.end..span.end];
        call.evaluator.state.work.add(rest.len());
        latest = Some(Folded { span, value: rest.iter().copied().fold(done.value, &combine) });
        latest
    }))
}

fn string_join(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let StringLists { strings, spans, .. } = call.string_lists(0)?;
    let separator = call.texts_or(1, "")?;

    // Rows that share their nodes each get a copy. An empty piece still costs a turn, so it counts 1.
    let piece_sizes = |row: usize| {
        let overhead = 1 + separator.at(row).len();
        let strings = &strings;
        spans.at(row).range().map(move |place| overhead + strings.at(place).len())
    };
    check_text_size((0..call.rows()).flat_map(piece_sizes), call.rows())?;
    let rows = common_rows([spans.rows(), separator.rows()]);
    check_room((0..rows).flat_map(piece_sizes).fold(0, usize::saturating_add), rows)?;

    Ok(Texts::build(rows, |row, joined| {
        let span = spans.at(row);
        call.evaluator.state.work.add(span.len());
        for place in span.range() {
            if place > span.start {
                joined.push_str(separator.at(row));
            }
            joined.push_str(strings.at(place));
        }
    }))
}
