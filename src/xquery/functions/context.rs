//! Functions on the run of a query itself: its focus, its errors and its surroundings.

use super::{Builtin, Call, Reads};
use crate::error::ErrorCode;
use crate::xquery::atomic::Atomic;
use crate::xquery::eval::Raised;
use crate::xquery::item::Sequence;
use crate::xquery::serialize::display;
use crate::{Error, Result};

/// So many values of `trace()` are kept for the notes, with so many characters of each.
const MOST_TRACES: usize = 100;
const LONGEST_TRACE: usize = 500;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("position() as xs:integer", |call| Ok(call.focus.present()?.position.into()))
        .reading(Reads::Position),
    Builtin::new("last() as xs:integer", |call| Ok(call.focus.present()?.size.into()))
        .reading(Reads::Position),
    Builtin::new("error(xs:QName?, xs:string, item()*) as item()*", error).optional(3),
    Builtin::new("trace(item()*, xs:string) as item()*", trace).optional(1).unrepeatable(),
    // A query is told nothing of the machine that it runs on.
    Builtin::new("environment-variable(xs:string) as xs:string?", |_| Ok(Sequence::EMPTY)),
    Builtin::new("available-environment-variables() as xs:string*", |_| Ok(Sequence::EMPTY)),
];

fn error(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut error = Error::coded("FOER0000", call.optional_text(1).unwrap_or("the query called error()"));
    if let Some(Atomic::QName(name)) = call.atomic(0) {
        let part = |text: &str| text.to_owned().into();
        error = error.with_code(ErrorCode {
            uri: part(name.uri()),
            prefix: part(name.prefix()),
            local: part(name.local()),
        });
    }
    let value = call.sequence(2).clone();
    call.evaluator.state.raised = error.full_code().map(|code| Raised { code: code.clone(), value });
    Err(error)
}

fn trace(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let value = call.sequence(0);
    let traces = call.evaluator.state.traces.len();
    if traces < MOST_TRACES {
        let mut text = format!("trace: {}", call.text(1)).trim_end().to_owned();
        for item in value.iter() {
            if text.len() > LONGEST_TRACE {
                text.push_str(" …");
                break;
            }
            text.push(' ');
            text.extend(display(&item, &mut call.evaluator.nodes)?.chars().take(LONGEST_TRACE));
        }
        call.evaluator.state.traces.push(text);
    } else if traces == MOST_TRACES {
        call.evaluator.state.traces.push(format!("trace: only the first {MOST_TRACES} calls are shown"));
    }
    Ok(value.clone())
}
