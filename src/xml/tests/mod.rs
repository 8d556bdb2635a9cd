//! Tests of the whole input layer.
