//! Parses sequence types, and tests of a node's kind.

use super::parser::Parser;
use super::tree::{ItemType, KindTest, Name, NameTest, SequenceType};
use crate::Result;
use crate::xquery::item::Occurrence;

/// These look like calls when a bracket follows, and are tests of a node's kind.
pub(super) const KIND_TESTS: [&str; 10] = [
    "attribute",
    "comment",
    "document-node",
    "element",
    "namespace-node",
    "node",
    "processing-instruction",
    "schema-attribute",
    "schema-element",
    "text",
];

impl<'a> Parser<'a> {
    pub fn sequence_type(&mut self) -> Result<SequenceType<'a>> {
        if self.opening("empty-sequence") {
            self.scanner.expect_symbol(")")?;
            return Ok(SequenceType { item: ItemType::Any, occurrence: Occurrence::Never });
        }
        let item = self.item_type()?;
        let occurrence = if self.scanner.symbol("?") {
            Occurrence::Optional
        } else if self.scanner.symbol("*") {
            Occurrence::Any
        } else if self.scanner.symbol("+") {
            Occurrence::AtLeastOne
        } else {
            Occurrence::One
        };
        Ok(SequenceType { item, occurrence })
    }

    pub fn item_type(&mut self) -> Result<ItemType<'a>> {
        self.nested(|parser| {
            if let Some(test) = parser.kind_test()? {
                return Ok(ItemType::Node(test));
            }
            let annotations = parser.annotations()?;
            if parser.opening("function") {
                return parser.function_type(annotations);
            }
            let item = if !annotations.is_empty() {
                return Err(parser.scanner.expected("`function(`"));
            } else if parser.scanner.symbol("(") {
                parser.item_type()?
            } else if parser.opening("item") {
                ItemType::Any
            } else if parser.opening("map") {
                parser.map_type()?
            } else if parser.opening("array") {
                parser.array_type()?
            } else {
                return parser.scanner.expect_name("a type").map(ItemType::Atomic);
            };
            parser.scanner.expect_symbol(")")?;
            Ok(item)
        })
    }

    /// Reads `keyword` and a bracket, if both come next.
    fn opening(&mut self, keyword: &str) -> bool {
        self.scanner.rest();
        let mut ahead = self.scanner;
        let found = ahead.keyword(keyword) && ahead.symbol("(");
        if found {
            self.scanner = ahead;
        }
        found
    }

    fn function_type(&mut self, annotations: Vec<Name<'a>>) -> Result<ItemType<'a>> {
        if self.scanner.symbol("*") {
            self.scanner.expect_symbol(")")?;
            return Ok(ItemType::AnyFunction { annotations });
        }
        let parameters = self.list_until(")", Self::sequence_type)?;
        self.scanner.expect_keyword("as")?;
        Ok(ItemType::Function { annotations, parameters, result: Box::new(self.sequence_type()?) })
    }

    fn map_type(&mut self) -> Result<ItemType<'a>> {
        if self.scanner.symbol("*") {
            return Ok(ItemType::AnyMap);
        }
        let key = self.scanner.expect_name("`*` or the type of the keys")?;
        self.scanner.expect_symbol(",")?;
        Ok(ItemType::Map { key, value: Box::new(self.sequence_type()?) })
    }

    fn array_type(&mut self) -> Result<ItemType<'a>> {
        if self.scanner.symbol("*") {
            return Ok(ItemType::AnyArray);
        }
        Ok(ItemType::Array(Box::new(self.sequence_type()?)))
    }

    /// Parses a test such as `text()`, if one comes next.
    pub fn kind_test(&mut self) -> Result<Option<KindTest<'a>>> {
        let word = self.scanner.next_word();
        if !KIND_TESTS.contains(&word) || !self.opening(word) {
            return Ok(None);
        }
        let test = match word {
            "text" => KindTest::Text,
            "comment" => KindTest::Comment,
            "namespace-node" => KindTest::Namespace,
            "document-node" => self.document_test()?,
            "element" => {
                let name = self.tested_name()?;
                let annotation = self.type_annotation()?;
                // `?` also admits an element that a schema has found to be nil, and none is.
                if annotation.is_some() {
                    self.scanner.symbol("?");
                }
                KindTest::Element { name, annotation }
            }
            "attribute" => {
                KindTest::Attribute { name: self.tested_name()?, annotation: self.type_annotation()? }
            }
            "schema-element" => KindTest::SchemaElement(self.scanner.expect_name("a name")?),
            "schema-attribute" => KindTest::SchemaAttribute(self.scanner.expect_name("a name")?),
            "processing-instruction" => {
                let at = self.scanner.position();
                let target = match self.scanner.word() {
                    Some(word) => Some(word.into()),
                    None => self.string()?,
                };
                KindTest::Instruction { target, at }
            }
            _ => KindTest::Any,
        };
        self.scanner.expect_symbol(")")?;
        Ok(Some(test))
    }

    fn document_test(&mut self) -> Result<KindTest<'a>> {
        let has_element = matches!(self.scanner.next_word(), "element" | "schema-element");
        let element = if has_element { self.kind_test()? } else { None };
        Ok(KindTest::Document(element.map(Box::new)))
    }

    /// Parses the name in `element(name)` or `attribute(name)`, which may be `*` or be left out.
    fn tested_name(&mut self) -> Result<NameTest<'a>> {
        if self.scanner.is_at(")") || self.scanner.symbol("*") {
            return Ok(NameTest::Any);
        }
        self.scanner.expect_name("a name, `*` or `)`").map(NameTest::Name)
    }

    fn type_annotation(&mut self) -> Result<Option<Name<'a>>> {
        if self.scanner.symbol(",") { self.scanner.expect_name("a type").map(Some) } else { Ok(None) }
    }
}
