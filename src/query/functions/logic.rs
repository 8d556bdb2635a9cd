//! Functions on truth values.

use super::Parameter::Value;
use super::{Body, Function};
use crate::query::value::PerRow;

pub(super) const FUNCTIONS: &[Function] = &[BOOLEAN, NOT, TRUE, FALSE];

pub(in crate::query) const BOOLEAN: Function =
    Function::new("boolean", &[Value], Body::Boolean(|call| call.booleans(0)));

pub(in crate::query) const NOT: Function =
    Function::new("not", &[Value], Body::Boolean(|call| Ok(call.booleans(0)?.map(|truth| !truth))));

pub(in crate::query) const TRUE: Function =
    Function::new("true", &[], Body::Boolean(|_| Ok(PerRow::constant(true))));

pub(in crate::query) const FALSE: Function =
    Function::new("false", &[], Body::Boolean(|_| Ok(PerRow::constant(false))));
