//! Types as a query would write them.

use std::fmt::{self, Display, Formatter};

use super::{ItemType, NodeTest, Occurrence, SequenceType, Signature};
use crate::node::NameTest;
use crate::xquery::atomic::AtomicType;
use crate::xquery::with_stack;

impl Display for SequenceType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let indicator = match self.occurrence {
            Occurrence::Never => return f.write_str("empty-sequence()"),
            Occurrence::One => "",
            Occurrence::Optional => "?",
            Occurrence::Any => "*",
            Occurrence::AtLeastOne => "+",
        };
        // Without brackets, the indicator would belong to the function's result.
        let needs_brackets = !indicator.is_empty() && matches!(self.item, ItemType::Function(Some(_)));
        with_stack(|| {
            if needs_brackets {
                write!(f, "({}){indicator}", self.item)
            } else {
                write!(f, "{}{indicator}", self.item)
            }
        })
    }
}

impl Display for ItemType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("item()"),
            Self::Atomic(atomic_type) => write!(f, "xs:{}", atomic_type.name()),
            Self::Node(test) => test.fmt(f),
            Self::Function(None) => f.write_str("function(*)"),
            Self::Function(Some(signature)) => write!(f, "function{signature}"),
            Self::Map { key: AtomicType::AnyAtomic, value } if value.is_any() => f.write_str("map(*)"),
            Self::Map { key, value } => write!(f, "map(xs:{}, {value})", key.name()),
            Self::Array(member) if member.is_any() => f.write_str("array(*)"),
            Self::Array(member) => write!(f, "array({member})"),
        }
    }
}

/// Such as `(xs:string?, xs:double) as xs:string`.
impl Display for Signature {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parameters: Vec<String> = self.parameters.iter().map(ToString::to_string).collect();
        write!(f, "({}) as {}", parameters.join(", "), self.result)
    }
}

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("node()"),
            Self::Document(None) => f.write_str("document-node()"),
            Self::Document(Some(element)) => write!(f, "document-node({element})"),
            Self::Element(NameTest::Any) => f.write_str("element()"),
            Self::Element(name) => write!(f, "element({name})"),
            Self::Attribute(NameTest::Any) => f.write_str("attribute()"),
            Self::Attribute(name) => write!(f, "attribute({name})"),
            Self::Text => f.write_str("text()"),
            Self::Comment => f.write_str("comment()"),
            Self::Instruction { target } => {
                write!(f, "processing-instruction({})", target.as_deref().unwrap_or(""))
            }
            Self::Namespace(NameTest::Any) => f.write_str("namespace-node()"),
            Self::Namespace(prefix) => write!(f, "namespace-node({prefix})"),
            Self::Typed { test, annotation } => match &**test {
                Self::Element(name) => write!(f, "element({name}, {annotation})"),
                Self::Attribute(name) => write!(f, "attribute({name}, {annotation})"),
                other => other.fmt(f),
            },
        }
    }
}
