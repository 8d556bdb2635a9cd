//! Values as equality sees them.

use super::{Span, Texts};
use crate::node::Node;

/// What the two sides of an equality are compared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyKind {
    Text,
    Number,
    /// The nodes themselves, whatever their values.
    Node,
}

/// Two keys are equal exactly when XPath takes their values to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key<'a> {
    Text(&'a str),
    /// The bits of a number that is not NaN or -0.
    Number(u64),
    Node(Node),
}

impl Key<'_> {
    /// `None` for NaN, which equals nothing.
    pub fn of_number(number: f64) -> Option<Self> {
        // Adding 0 turns -0 into 0.
        (!number.is_nan()).then(|| Self::Number((number + 0.0).to_bits()))
    }
}

/// A list of values of one kind.
pub(crate) enum Keys {
    Texts(Texts),
    Numbers(Vec<f64>),
    Nodes(Vec<Node>),
}

impl Keys {
    pub fn new(kind: KeyKind) -> Self {
        match kind {
            KeyKind::Text => Self::Texts(Texts::default()),
            KeyKind::Number => Self::Numbers(Vec::new()),
            KeyKind::Node => Self::Nodes(Vec::new()),
        }
    }

    pub fn kind(&self) -> KeyKind {
        match self {
            Self::Texts(_) => KeyKind::Text,
            Self::Numbers(_) => KeyKind::Number,
            Self::Nodes(_) => KeyKind::Node,
        }
    }

    /// The numbers, if that is their kind, and otherwise nothing.
    pub fn as_numbers(&self) -> &[f64] {
        match self {
            Self::Numbers(numbers) => numbers,
            Self::Texts(_) | Self::Nodes(_) => &[],
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Texts(texts) => texts.rows(),
            Self::Numbers(numbers) => numbers.len(),
            Self::Nodes(nodes) => nodes.len(),
        }
    }

    /// About how much memory they take, with a hash table of them.
    pub fn bytes(&self) -> usize {
        const BYTES_OF_ONE: usize = 48;
        self.len() * BYTES_OF_ONE + if let Self::Texts(texts) = self { texts.bytes() } else { 0 }
    }

    /// The key at a place in the list. `None` is NaN.
    #[inline]
    pub fn get(&self, place: usize) -> Option<Key<'_>> {
        match self {
            Self::Texts(texts) => Some(Key::Text(texts.at(place))),
            Self::Numbers(numbers) => Key::of_number(numbers[place]),
            Self::Nodes(nodes) => Some(Key::Node(nodes[place])),
        }
    }

    /// The keys in a span, without any that are NaN.
    pub fn in_span(&self, span: Span) -> impl Iterator<Item = Key<'_>> {
        span.range().filter_map(|place| self.get(place))
    }

    /// Adds a key, which must be of the list's kind.
    fn push(&mut self, key: Key<'_>) {
        match (self, key) {
            (Self::Texts(texts), Key::Text(text)) => texts.push(text),
            (Self::Numbers(numbers), Key::Number(bits)) => numbers.push(f64::from_bits(bits)),
            (Self::Nodes(nodes), Key::Node(node)) => nodes.push(node),
            (Self::Texts(_) | Self::Numbers(_) | Self::Nodes(_), _) => {
                debug_assert!(false, "a key of another kind");
            }
        }
    }
}

/// The keys of each row: one for a string or a number, and one for each node of a node set.
pub(crate) struct KeyLists {
    pub keys: Keys,
    /// Each row's places in `keys`. A single span stands for all rows.
    pub spans: Vec<Span>,
}

impl KeyLists {
    /// No rows yet.
    pub fn new(kind: KeyKind) -> Self {
        Self { keys: Keys::new(kind), spans: Vec::new() }
    }

    /// A row for each key.
    pub fn singletons(keys: Keys) -> Self {
        Self { spans: (0..keys.len()).map(Span::single).collect(), keys }
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn span(&self, row: usize) -> Span {
        self.spans[if self.spans.len() == 1 { 0 } else { row }]
    }

    /// The keys of a row, without any that are NaN.
    pub fn at(&self, row: usize) -> impl Iterator<Item = Key<'_>> {
        self.keys.in_span(self.span(row))
    }

    /// Adds a row with copies of these keys.
    pub fn push<'a>(&mut self, keys: impl Iterator<Item = Key<'a>>) {
        let start = self.keys.len();
        keys.for_each(|key| self.keys.push(key));
        self.spans.push(Span::new(start, self.keys.len()));
    }
}
