//! Reads the signatures in the lists of functions. The types in a query are read by its own parser.

use std::sync::Arc;

use super::{ItemType, NodeTest, Occurrence, SequenceType, Signature};
use crate::node::NameTest;
use crate::xquery::atomic::AtomicType;
use crate::xquery::namespace;

/// Reads a signature such as `(xs:string?, function(item()) as item()*) as map(*)`, which must be spaced
/// just so. A test checks that every declaration in the library is.
pub(crate) fn parse_signature(text: &str) -> Signature {
    let signature = Reader { rest: text }.signature();
    debug_assert!(signature.is_some(), "cannot read the signature {text}");
    signature.unwrap_or(Signature { parameters: Vec::new(), result: SequenceType::ANY })
}

struct Reader<'t> {
    rest: &'t str,
}

impl<'t> Reader<'t> {
    /// Moves past `text` if that comes next.
    fn skips(&mut self, text: &str) -> bool {
        self.expect(text).is_some()
    }

    fn expect(&mut self, text: &str) -> Option<()> {
        self.rest = self.rest.strip_prefix(text)?;
        Some(())
    }

    fn word(&mut self) -> &'t str {
        let length = self.rest.bytes().take_while(|&b| b.is_ascii_alphanumeric() || b == b'-').count();
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        word
    }

    fn signature(&mut self) -> Option<Signature> {
        self.expect("(")?;
        let mut parameters = Vec::new();
        while !self.skips(") as ") {
            parameters.push(self.sequence_type()?);
            self.skips(", ");
        }
        Some(Signature { parameters, result: self.sequence_type()? })
    }

    fn sequence_type(&mut self) -> Option<SequenceType> {
        if self.skips("empty-sequence()") {
            return Some(SequenceType::EMPTY);
        }
        let item = self.item_type()?;
        let occurrence = if self.skips("?") {
            Occurrence::Optional
        } else if self.skips("*") {
            Occurrence::Any
        } else if self.skips("+") {
            Occurrence::AtLeastOne
        } else {
            Occurrence::One
        };
        Some(SequenceType { item, occurrence })
    }

    fn item_type(&mut self) -> Option<ItemType> {
        match self.word() {
            "xs" => {
                self.expect(":")?;
                AtomicType::named(self.word()).map(ItemType::Atomic)
            }
            "function" if self.skips("(*)") => Some(ItemType::Function(None)),
            "function" => Some(ItemType::Function(Some(Arc::new(self.signature()?)))),
            keyword => {
                self.expect("(")?;
                let item_type = self.within_brackets(keyword)?;
                self.expect(")")?;
                Some(item_type)
            }
        }
    }

    /// Reads what is between the brackets that follow `keyword`, which is empty if they only group.
    fn within_brackets(&mut self, keyword: &str) -> Option<ItemType> {
        Some(match keyword {
            "" => self.item_type()?,
            "item" => ItemType::Any,
            "map" if self.skips("*") => {
                ItemType::Map { key: AtomicType::AnyAtomic, value: Arc::new(SequenceType::ANY) }
            }
            "map" => {
                let ItemType::Atomic(key) = self.item_type()? else { return None };
                self.expect(", ")?;
                ItemType::Map { key, value: Arc::new(self.sequence_type()?) }
            }
            "array" if self.skips("*") => ItemType::Array(Arc::new(SequenceType::ANY)),
            "array" => ItemType::Array(Arc::new(self.sequence_type()?)),
            "node" => ItemType::Node(NodeTest::Any),
            "text" => ItemType::Node(NodeTest::Text),
            "element" => ItemType::Node(NodeTest::Element(self.name_test())),
            "attribute" => ItemType::Node(NodeTest::Attribute(self.name_test())),
            "document-node" if self.rest.starts_with(')') => ItemType::Node(NodeTest::Document(None)),
            "document-node" => {
                let ItemType::Node(element) = self.item_type()? else { return None };
                ItemType::Node(NodeTest::Document(Some(Box::new(element))))
            }
            _ => return None,
        })
    }

    fn name_test(&mut self) -> NameTest {
        if self.skips("fn:") {
            return NameTest::Expanded { uri: namespace::FN.into(), local: Some(self.word().into()) };
        }
        self.skips("*");
        NameTest::Any
    }
}

#[cfg(test)]
mod tests {
    use crate::xquery::{functions, namespace};

    #[test]
    fn every_declaration_reads_back_as_it_was_written() {
        for builtin in functions::all() {
            let read = format!("{}{}", builtin.name(), builtin.full_signature());
            let read = read.replace(&format!("{{{}}}", namespace::FN), "fn:");
            assert_eq!(read, format!("{builtin:?}").replace("element(*)", "element()"));
        }
    }

    #[test]
    fn no_two_functions_share_a_name_and_an_arity() {
        for builtin in functions::all() {
            let fewest = *builtin.arities().start();
            let namesakes = functions::named(builtin.uri(), builtin.local_name());
            assert_eq!(namesakes.filter(|other| other.accepts(fewest)).count(), 1, "{builtin:?}");
        }
    }
}
