//! Resolves sequence types, node tests and the targets of casts.

use std::sync::Arc;

use super::annotations::Annotated;
use super::settings::Settings;
use crate::node::Axis;
use crate::xml::is_ncname;
use crate::xquery::atomic::{AtomicType, QName};
use crate::xquery::core::{CastTarget, Language};
use crate::xquery::item::{ItemType, NodeTest, SequenceType, Signature};
use crate::xquery::quoting::quoted;
use crate::xquery::syntax::tree::{self, KindTest, Name};
use crate::xquery::syntax::{collapse_space, error_at, hinted};
use crate::xquery::{namespace, with_stack};
use crate::{Error, Result, suggest};

/// The types that are offered for a name that is none.
pub(super) const COMMON_TYPES: [&str; 15] = [
    "xs:anyAtomicType",
    "xs:anyURI",
    "xs:boolean",
    "xs:date",
    "xs:dateTime",
    "xs:dayTimeDuration",
    "xs:decimal",
    "xs:double",
    "xs:duration",
    "xs:float",
    "xs:integer",
    "xs:numeric",
    "xs:QName",
    "xs:string",
    "xs:time",
];

/// The types that a test can ask of an element, and that every element has.
const TYPES_OF_ELEMENTS: [&str; 2] = ["anyType", "untyped"];
const TYPES_OF_ATTRIBUTES: [&str; 4] = ["anyType", "anySimpleType", "anyAtomicType", "untypedAtomic"];

/// The type that has a constructor function of this name.
pub(super) fn constructed_type(name: &QName) -> Option<CastTarget> {
    if name.uri() != namespace::XS {
        return None;
    }
    CastTarget::with_constructor(name.local())
}

/// Whether it is a simple type whose values all have a narrower type.
fn is_abstract(name: &QName) -> bool {
    name.uri() == namespace::XS && matches!(name.local(), "anySimpleType" | "anyAtomicType" | "NOTATION")
}

fn unknown_type(name: Name<'_>, code: &'static str, wanted: &str) -> Error {
    let error = error_at(name.at, code, format!("`{name}` is not {wanted}"));
    let hint = match name.as_word() {
        Some(word @ ("item" | "node" | "element" | "attribute" | "text" | "comment" | "document-node")) => {
            Some(format!("did you mean `{word}()`?"))
        }
        Some(word @ ("map" | "array" | "function")) => Some(format!("did you mean `{word}(*)`?")),
        Some("int" | "number") => Some("did you mean `xs:integer` or `xs:double`?".into()),
        _ => suggest::nearest(&name.to_string(), COMMON_TYPES),
    };
    hinted(error, hint)
}

impl Settings {
    pub fn sequence_type(&self, written: &tree::SequenceType<'_>) -> Result<SequenceType> {
        Ok(SequenceType { item: self.item_type(&written.item)?, occurrence: written.occurrence })
    }

    /// The type after an `as` that may have been left out.
    pub fn declared_type(&self, written: Option<&tree::SequenceType<'_>>) -> Result<Option<SequenceType>> {
        written.map(|written| self.sequence_type(written)).transpose()
    }

    pub fn sequence_types(&self, written: &[tree::SequenceType<'_>]) -> Result<Vec<SequenceType>> {
        written.iter().map(|written| self.sequence_type(written)).collect()
    }

    pub fn signature(&self, function: &tree::Function<'_>) -> Result<Arc<Signature>> {
        let or_any = |written| Ok(self.declared_type(written)?.unwrap_or(SequenceType::ANY));
        let parameters = function.parameters.iter().map(|parameter| or_any(parameter.declared_type.as_ref()));
        let parameters = parameters.collect::<Result<_>>()?;
        Ok(Arc::new(Signature { parameters, result: or_any(function.result.as_ref())? }))
    }

    pub fn item_type(&self, written: &tree::ItemType<'_>) -> Result<ItemType> {
        with_stack(|| {
            Ok(match written {
                tree::ItemType::Any => ItemType::Any,
                tree::ItemType::Atomic(name) => ItemType::Atomic(self.atomic_type(*name)?),
                tree::ItemType::Node(test) => ItemType::Node(self.kind_test(test)?),
                tree::ItemType::AnyFunction { annotations } => {
                    self.annotations(annotations, Annotated::FunctionType)?;
                    ItemType::Function(None)
                }
                tree::ItemType::Function { annotations, parameters, result } => {
                    self.annotations(annotations, Annotated::FunctionType)?;
                    let parameters = self.sequence_types(parameters)?;
                    let result = self.sequence_type(result)?;
                    ItemType::Function(Some(Arc::new(Signature { parameters, result })))
                }
                tree::ItemType::AnyMap => {
                    ItemType::Map { key: AtomicType::AnyAtomic, value: Arc::new(SequenceType::ANY) }
                }
                tree::ItemType::Map { key, value } => ItemType::Map {
                    key: self.atomic_type(*key)?,
                    value: Arc::new(self.sequence_type(value)?),
                },
                tree::ItemType::AnyArray => ItemType::Array(Arc::new(SequenceType::ANY)),
                tree::ItemType::Array(member) => ItemType::Array(Arc::new(self.sequence_type(member)?)),
            })
        })
    }

    fn atomic_type(&self, written: Name<'_>) -> Result<AtomicType> {
        let name = self.element_name(written)?;
        let found = AtomicType::named(name.local()).filter(|_| name.uri() == namespace::XS);
        found.ok_or_else(|| unknown_type(written, "XPST0051", "an atomic type"))
    }

    pub fn cast_target(&self, written: Name<'_>) -> Result<CastTarget> {
        let name = self.element_name(written)?;
        if is_abstract(&name) {
            return Err(error_at(written.at, "XPST0080", format!("nothing can be cast to `{written}`")));
        }
        constructed_type(&name).ok_or_else(|| unknown_type(written, "XQST0052", "a simple type"))
    }

    /// The test of a step on `axis`, which decides the kind of node that a bare name stands for.
    pub fn node_test(&self, written: &tree::NodeTest<'_>, axis: Axis) -> Result<NodeTest> {
        match (written, axis) {
            (tree::NodeTest::Kind(test), _) => self.kind_test(test),
            (tree::NodeTest::Name(name), Axis::Attribute) => {
                self.attribute_test(*name).map(NodeTest::Attribute)
            }
            (tree::NodeTest::Name(name), Axis::Namespace) => {
                self.attribute_test(*name).map(NodeTest::Namespace)
            }
            (tree::NodeTest::Name(name), _) => self.element_test(*name).map(NodeTest::Element),
        }
    }

    fn kind_test(&self, written: &KindTest<'_>) -> Result<NodeTest> {
        Ok(match written {
            KindTest::Any => NodeTest::Any,
            KindTest::Text => NodeTest::Text,
            KindTest::Comment => NodeTest::Comment,
            KindTest::Namespace => NodeTest::Namespace(crate::node::NameTest::Any),
            KindTest::Document(None) => NodeTest::Document(None),
            KindTest::Document(Some(element)) => NodeTest::Document(Some(Box::new(self.kind_test(element)?))),
            KindTest::Element { name, annotation } => {
                self.annotated(NodeTest::Element(self.element_test(*name)?), *annotation, &TYPES_OF_ELEMENTS)?
            }
            KindTest::Attribute { name, annotation } => {
                let test = NodeTest::Attribute(self.attribute_test(*name)?);
                self.annotated(test, *annotation, &TYPES_OF_ATTRIBUTES)?
            }
            KindTest::SchemaElement(name) | KindTest::SchemaAttribute(name) => {
                self.expand(*name, "")?;
                return Err(error_at(name.at, "XPST0008", format!("no schema declares `{name}`"))
                    .with_hint("schemas are not read; write element(name) or attribute(name)"));
            }
            KindTest::Instruction { target: None, .. } => NodeTest::Instruction { target: None },
            KindTest::Instruction { target: Some(target), at } => {
                let target = collapse_space(target);
                // XPath 1.0 takes any string here.
                if self.statics.language == Language::XQuery && !is_ncname(&target) {
                    let message =
                        format!("{} cannot be the name of a processing instruction", quoted(&target));
                    return Err(error_at(*at, "XPTY0004", message));
                }
                NodeTest::Instruction { target: Some(target) }
            }
        })
    }

    /// Narrows `test` to the nodes of a type, unless that is one of the `universal` types, which they all have.
    fn annotated(
        &self,
        test: NodeTest,
        annotation: Option<Name<'_>>,
        universal: &[&str],
    ) -> Result<NodeTest> {
        let Some(written) = annotation else { return Ok(test) };
        let name = self.element_name(written)?;
        let is_complex = name.uri() == namespace::XS && TYPES_OF_ELEMENTS.contains(&name.local());
        if !is_complex && !is_abstract(&name) && constructed_type(&name).is_none() {
            return Err(unknown_type(written, "XPST0008", "a type"));
        }
        if universal.contains(&name.local()) {
            return Ok(test);
        }
        Ok(NodeTest::Typed { test: Box::new(test), annotation: format!("xs:{}", name.local()) })
    }
}
