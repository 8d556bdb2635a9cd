//! Tests of parsing and lowering together.
