//! XPath's thirteen axes: the directions in which a step can go from a node.

/// The direction of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    /// XPath's `self`, which Rust keeps for itself.
    Itself,
}

/// The end of a list in document order from which positions are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counting {
    FromFirst,
    FromLast,
}

impl Axis {
    /// The axes that a query can name.
    pub(crate) const ALL: [Self; 13] = [
        Self::Ancestor,
        Self::AncestorOrSelf,
        Self::Attribute,
        Self::Child,
        Self::Descendant,
        Self::DescendantOrSelf,
        Self::Following,
        Self::FollowingSibling,
        Self::Namespace,
        Self::Parent,
        Self::Preceding,
        Self::PrecedingSibling,
        Self::Itself,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ancestor => "ancestor",
            Self::AncestorOrSelf => "ancestor-or-self",
            Self::Attribute => "attribute",
            Self::Child => "child",
            Self::Descendant => "descendant",
            Self::DescendantOrSelf => "descendant-or-self",
            Self::Following => "following",
            Self::FollowingSibling => "following-sibling",
            Self::Namespace => "namespace",
            Self::Parent => "parent",
            Self::Preceding => "preceding",
            Self::PrecedingSibling => "preceding-sibling",
            Self::Itself => "self",
        }
    }

    /// Positions count away from the context node, so backwards on an axis that leads to earlier nodes.
    pub(crate) fn counting(self) -> Counting {
        match self {
            Self::Ancestor
            | Self::AncestorOrSelf
            | Self::Parent
            | Self::Preceding
            | Self::PrecedingSibling => Counting::FromLast,
            Self::Attribute
            | Self::Child
            | Self::Descendant
            | Self::DescendantOrSelf
            | Self::Following
            | Self::FollowingSibling
            | Self::Namespace
            | Self::Itself => Counting::FromFirst,
        }
    }

    /// Whether the axis stays inside the context node's subtree, on nodes that the path summary lists.
    pub(crate) fn is_downward(self) -> bool {
        matches!(
            self,
            Self::Attribute | Self::Child | Self::Descendant | Self::DescendantOrSelf | Self::Itself
        )
    }

    /// Whether the context node is the parent of every node on the axis.
    pub(crate) fn leads_from_parent(self) -> bool {
        matches!(self, Self::Child | Self::Attribute | Self::Namespace)
    }
}
