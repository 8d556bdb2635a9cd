//! The arithmetic operators.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Operator {
    /// The operator as a query spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::Modulo => "mod",
        }
    }

    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
        }
    }
}

/// An operator with its right operand: the `+ 2` of `1 + 2 - 3`.
///
/// A chain of operators is a list of these, applied from left to right, so that a long sum does not
/// make a deep tree. `E` is the type of expressions in the stage at hand.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Operation<E> {
    pub operator: Operator,
    pub operand: E,
}
