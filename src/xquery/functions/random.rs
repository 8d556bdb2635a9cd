//! `random-number-generator()`. Its numbers are hashes of a state, and are not fit for secrets.

use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{Builtin, Call};
use crate::Result;
use crate::budget::room_for;
use crate::xquery::atomic::{Atomic, AtomicType};
use crate::xquery::eval::Focus;
use crate::xquery::item::{Callee, Function, Item, Map, Sequence};

pub(super) const FUNCTIONS: &[Builtin] =
    &[Builtin::new("random-number-generator(xs:anyAtomicType?) as map(xs:string, item())", |call| {
        // Without a seed, every call in one run of a query must give the same numbers.
        let now = Atomic::Moment(call.evaluator.now(), AtomicType::DateTime);
        let seed = call.atomic(0).unwrap_or(&now).text();
        generator(call, State(xxh3_64(seed.as_bytes())))
    })
    .optional(1)];

// The functions in a generator, which no query can name. The first argument of each is the generator's state.
static NEXT: Builtin = Builtin::new("next(xs:integer) as map(xs:string, item())", |call| {
    generator(call, State::given_to(call).next())
});
static PERMUTE: Builtin = Builtin::new("permute(xs:integer, item()*) as item()*", permute);

#[derive(Clone, Copy)]
struct State(u64);

impl State {
    fn given_to(call: &Call<'_, '_>) -> Self {
        Self(call.integer(0).unwrap_or(0) as u64)
    }

    /// Counting gives the longest cycle. The hash in `draw` hides the pattern.
    fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    /// One of the many random numbers that belong to this state.
    fn draw(self, which: usize) -> u64 {
        xxh3_64_with_seed(&self.0.to_le_bytes(), xxh3_64(&(which as u64).to_le_bytes()))
    }
}

fn generator(call: &Call<'_, '_>, state: State) -> Result<Sequence> {
    let bits = f64::MANTISSA_DIGITS;
    let number = (state.draw(0) >> (u64::BITS - bits)) as f64 / (1_u64 << bits) as f64;
    let mut map = Map::default();
    map.put(Atomic::string("number"), number.into())?;
    map.put(Atomic::string("next"), with_state(call, &NEXT, state)?.into())?;
    map.put(Atomic::string("permute"), with_state(call, &PERMUTE, state)?.into())?;
    Ok(map.into())
}

/// `builtin` with its first argument filled in.
fn with_state(call: &Call<'_, '_>, builtin: &'static Builtin, state: State) -> Result<Function> {
    let mut signature = builtin.full_signature();
    let callee = Callee::Builtin { builtin, statics: Arc::clone(call.statics), focus: Focus::default() };
    let target = Function::new(None, Arc::new(signature.clone()), callee)?;

    let mut arguments = vec![Some(i128::from(state.0).into())];
    arguments.resize(signature.parameters.len(), None);
    signature.parameters.remove(0);
    let callee = Callee::Partial { target: target.into(), arguments };
    Function::new(None, Arc::new(signature), callee)
}

/// The Fisher-Yates shuffle.
fn permute(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let state = State::given_to(call);
    let items = call.sequence(1);
    room_for(items.len().saturating_mul(size_of::<Item>() + size_of::<usize>()))?;
    let mut places = Vec::new();
    for place in 0..items.len() {
        call.evaluator.tick()?;
        places.push(place);
        let choices = places.len();
        places.swap(place, (state.draw(choices) % choices as u64) as usize);
    }
    Sequence::collect(places.into_iter().filter_map(|place| items.get(place)))
}
