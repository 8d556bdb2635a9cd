//! Tests of atomic values.
