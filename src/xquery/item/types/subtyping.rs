//! Whether every value of one type has another (XQuery 3.1, section 2.5.6).

use super::{ItemType, NodeTest, Occurrence, SequenceType, Signature};
use crate::node::NameTest;
use crate::xml::split_name;
use crate::xquery::atomic::AtomicType;
use crate::xquery::with_stack;

impl SequenceType {
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        if self.occurrence.allows(0) && !other.occurrence.allows(0) {
            return false;
        }
        // No item has the type `xs:error`.
        if self.occurrence == Occurrence::Never || self.item == ItemType::Atomic(AtomicType::Error) {
            return true;
        }
        let counts_fit = other.occurrence.allows(if self.occurrence.allows(2) { 2 } else { 1 });
        counts_fit && with_stack(|| self.item.is_subtype_of(&other.item))
    }
}

impl ItemType {
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::Any) => true,
            (Self::Atomic(narrow), Self::Atomic(wide)) => narrow.derives_from(*wide),
            (Self::Node(narrow), Self::Node(wide)) => narrow.is_within(wide),
            (Self::Function(_) | Self::Map { .. } | Self::Array(_), Self::Function(None)) => true,
            (Self::Function(Some(narrow)), Self::Function(Some(wide))) => narrow.is_subtype_of(wide),
            (Self::Map { key, value }, Self::Map { key: wide_key, value: wide_value }) => {
                key.derives_from(*wide_key) && value.is_subtype_of(wide_value)
            }
            // As a function, a map gives nothing for a key that it lacks.
            (Self::Map { value, .. }, Self::Function(Some(wide))) => {
                wide.passes_only(AtomicType::AnyAtomic)
                    && wide.result.occurrence.allows(0)
                    && value.is_subtype_of(&wide.result)
            }
            (Self::Array(narrow), Self::Array(wide)) => narrow.is_subtype_of(wide),
            (Self::Array(member), Self::Function(Some(wide))) => {
                wide.passes_only(AtomicType::Integer) && member.is_subtype_of(&wide.result)
            }
            _ => false,
        }
    }
}

impl Signature {
    /// Whether it takes all that `other` takes, and gives nothing that `other` would not.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        let mut parameters = self.parameters.iter().zip(&other.parameters);
        self.parameters.len() == other.parameters.len()
            && self.result.is_subtype_of(&other.result)
            && parameters.all(|(taken, given)| given.is_subtype_of(taken))
    }
}

impl NodeTest {
    /// Whether every node that passes this test passes `other`.
    fn is_within(&self, other: &Self) -> bool {
        match (self, other) {
            (_, Self::Any) | (Self::Document(_), Self::Document(None)) => true,
            (Self::Document(Some(narrow)), Self::Document(Some(wide))) => narrow.is_within(wide),
            (Self::Element(narrow), Self::Element(wide))
            | (Self::Attribute(narrow), Self::Attribute(wide))
            | (Self::Namespace(narrow), Self::Namespace(wide)) => names_are_within(narrow, wide),
            (Self::Instruction { .. }, Self::Instruction { target: None }) => true,
            (
                Self::Typed { test, annotation },
                Self::Typed { test: wide_test, annotation: wide_annotation },
            ) => test.is_within(wide_test) && annotation_derives_from(annotation, wide_annotation),
            (Self::Typed { test, .. }, _) => test.is_within(other),
            _ => self == other,
        }
    }
}

fn names_are_within(narrow: &NameTest, wide: &NameTest) -> bool {
    match (narrow, wide) {
        (_, NameTest::Any) => true,
        (NameTest::Expanded { uri, .. }, NameTest::Expanded { uri: wide_uri, local: None }) => {
            uri == wide_uri
        }
        (NameTest::Expanded { local: Some(local), .. }, NameTest::Local(wide_local)) => local == wide_local,
        (NameTest::Written(written), NameTest::Local(wide_local)) => split_name(written).1 == wide_local,
        _ => narrow == wide,
    }
}

fn annotation_derives_from(narrow: &str, wide: &str) -> bool {
    let atomic_type = |annotation: &str| AtomicType::named(annotation.rsplit([':', '}']).next()?);
    narrow == wide || atomic_type(narrow).zip(atomic_type(wide)).is_some_and(|(a, b)| a.derives_from(b))
}

#[cfg(test)]
mod tests {
    use crate::xquery::item::parse_signature;

    fn is_subtype(narrow: &str, wide: &str) -> bool {
        let types = parse_signature(&format!("({narrow}, {wide}) as item()")).parameters;
        types[0].is_subtype_of(&types[1])
    }

    #[test]
    fn the_narrower_type_is_a_subtype_and_the_wider_is_not() {
        for (narrow, wide) in [
            ("empty-sequence()", "xs:string?"),
            ("xs:integer", "xs:decimal+"),
            ("xs:integer?", "xs:numeric*"),
            ("document-node(element())", "document-node()"),
            ("map(xs:integer, xs:string)", "map(*)"),
            ("map(xs:integer, xs:string)", "function(xs:date) as xs:string?"),
            ("array(xs:string)", "function(xs:integer) as xs:string"),
            ("function(item()) as xs:long", "function(node()) as xs:integer"),
        ] {
            assert!(is_subtype(narrow, wide), "{narrow} within {wide}");
            assert!(!is_subtype(wide, narrow), "{wide} within {narrow}");
        }
        assert!(!is_subtype("map(xs:integer, xs:string)", "function(xs:integer) as xs:string"));
    }
}
