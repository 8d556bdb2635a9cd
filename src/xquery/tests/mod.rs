//! Tests of the engine as a whole.

mod qt3;
