//! A list kept as a shallow tree. Changing a clone copies only the nodes on the way to the change.

use std::sync::Arc;

use super::cost::Cost;
use crate::Result;
use crate::xquery::with_stack;

/// Each level of the tree takes this many bits of a place.
const LEVEL_BITS: u32 = 5;
/// The most values or children that a node has.
const WIDTH: usize = 1 << LEVEL_BITS;

pub(crate) trait Element: Clone {
    /// As `Item::weight`.
    fn weight(&self) -> usize;
}

#[derive(Clone, Debug)]
pub(crate) struct SharedList<T: Element> {
    root: Arc<Node<T>>,
}

#[derive(Debug)]
struct Node<T: Element> {
    contents: Contents<T>,
    /// No bytes until the node has been weighed.
    cost: Cost,
}

#[derive(Clone, Debug)]
enum Contents<T: Element> {
    Values(Vec<T>),
    /// All but the last of the children are full, with `1 << child_bits` values under each.
    Children {
        children: Vec<Arc<Node<T>>>,
        child_bits: u32,
    },
}

impl<T: Element> Default for SharedList<T> {
    fn default() -> Self {
        Self { root: Arc::new(Node::empty(LEVEL_BITS, Cost::default())) }
    }
}

impl<T: Element> SharedList<T> {
    pub fn len(&self) -> usize {
        let mut node = &*self.root;
        let mut before = 0;
        loop {
            match &node.contents {
                Contents::Values(values) => return before + values.len(),
                Contents::Children { children, child_bits } => {
                    let Some((last, full)) = children.split_last() else { return before };
                    before += full.len() << child_bits;
                    node = last;
                }
            }
        }
    }

    #[inline]
    pub fn get(&self, mut place: usize) -> Option<&T> {
        let mut node = &*self.root;
        loop {
            match &node.contents {
                Contents::Values(values) => return values.get(place),
                Contents::Children { children, child_bits } => {
                    node = children.get(place >> child_bits)?;
                    place &= (1 << child_bits) - 1;
                }
            }
        }
    }

    /// Replaces the value at `place`, or adds one if that is the length. It fails past the budget.
    pub fn set(&mut self, place: usize, value: T) -> Result<()> {
        let bits = self.root.bits();
        if place >> bits > 0 {
            let full = Arc::make_mut(&mut self.root);
            full.cost.ensure_pool();
            full.weigh()?;
            let cost = full.cost.for_another_node();
            let contents = Contents::Children { children: vec![Arc::clone(&self.root)], child_bits: bits };
            self.root = Arc::new(Node { contents, cost });
        }
        Arc::make_mut(&mut self.root).set(place, value)
    }

    /// As `Item::weight`.
    pub fn weight(&self) -> usize {
        // A few of those who share a list are variables that will soon be gone. If they took their part, a
        // list within a list within a list would weigh next to nothing however deep it went.
        const PASSING_HOLDERS: usize = 8;
        let uncharged = self.root.cost.uncharged().max(size_of::<Node<T>>());
        uncharged / Arc::strong_count(&self.root).div_ceil(PASSING_HOLDERS)
    }
}

impl<T: Element> Node<T> {
    /// A node that can have `1 << bits` values under it.
    fn empty(bits: u32, cost: Cost) -> Self {
        let contents = if bits == LEVEL_BITS {
            Contents::Values(Vec::new())
        } else {
            Contents::Children { children: Vec::new(), child_bits: bits - LEVEL_BITS }
        };
        Self { contents, cost }
    }

    fn bits(&self) -> u32 {
        match &self.contents {
            Contents::Values(_) => LEVEL_BITS,
            Contents::Children { child_bits, .. } => child_bits + LEVEL_BITS,
        }
    }

    fn set(&mut self, place: usize, value: T) -> Result<()> {
        let is_weighed = self.cost.bytes() > 0;
        match &mut self.contents {
            Contents::Values(values) if place < values.len() => values[place] = value,
            Contents::Values(values) if is_weighed => {
                self.cost.set(self.cost.bytes() + value.weight())?;
                values.push(value);
                return Ok(());
            }
            Contents::Values(values) => {
                // The node is new or a copy, and often gets no further value.
                values.reserve_exact(1);
                values.push(value);
            }
            Contents::Children { children, child_bits } => {
                let child = place >> *child_bits;
                if child == children.len() {
                    children.push(Arc::new(Self::empty(*child_bits, self.cost.for_another_node())));
                }
                Arc::make_mut(&mut children[child]).set(place & ((1 << *child_bits) - 1), value)?;
                if is_weighed {
                    return Ok(());
                }
            }
        }
        self.weigh()
    }

    fn weigh(&mut self) -> Result<()> {
        let held = match &self.contents {
            Contents::Values(values) => values.iter().map(T::weight).sum(),
            Contents::Children { .. } => WIDTH * size_of::<Arc<Self>>(),
        };
        self.cost.set(size_of::<Self>() + held)
    }
}

impl<T: Element> Clone for Node<T> {
    fn clone(&self) -> Self {
        Self { contents: self.contents.clone(), cost: self.cost.for_another_node() }
    }
}

/// Maps and arrays can hold each other to any depth.
impl<T: Element> Drop for Node<T> {
    fn drop(&mut self) {
        if let Contents::Values(values) = &mut self.contents {
            with_stack(|| values.clear());
        }
    }
}
