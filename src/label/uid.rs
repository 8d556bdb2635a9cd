//! UID: the tree numbered level by level, as if every element had `k` children.

use num_bigint::BigUint;

use super::labels::Written;
use super::outline::Element;

/// The current element's UID. Ancestors' are computed, since a stack of them is quadratic in depth.
#[derive(Debug)]
pub(super) struct Uid {
    /// The largest fan-out, at least 1.
    k: u32,
    current: BigUint,
    depth: usize,
}

impl Uid {
    pub fn new(fan_out: u32) -> Self {
        Self { k: fan_out.max(1), current: BigUint::from(1u32), depth: 0 }
    }

    /// The label of the next element in document order. It overflows if it is past 64 bits.
    pub fn advance(&mut self, element: &Element) -> Written {
        let mut uid = std::mem::take(&mut self.current);
        // Climb from the previous element to the parent of this one.
        for _ in element.depth().saturating_sub(1)..self.depth {
            uid = parent(uid, self.k);
        }
        self.depth = element.depth();
        self.current = if self.depth == 0 { uid } else { child(uid, element.metid.cs + 1, self.k) };
        Written { label: self.current.to_string(), overflow: self.current.bits() > 64 }
    }
}

/// The `j`th child of `i`, both from 1.
fn child(i: BigUint, j: u32, k: u32) -> BigUint {
    (i - 1u32) * k + j + 1u32
}

/// The parent of `i`, which is not the root.
fn parent(i: BigUint, k: u32) -> BigUint {
    (i - 2u32) / k + 1u32
}
