//! A module and its declarations as they are written.

use std::borrow::Cow;

use super::{EmptyOrder, Expr, Function, ItemType, Name, UriLiteral, Variable};
use crate::xquery::core::Position;

pub(crate) struct Module<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub kind: ModuleKind<'a>,
}

pub(crate) enum ModuleKind<'a> {
    /// A query, with its body.
    Main(Expr<'a>),
    /// One that starts with `module namespace`.
    Library { prefix: &'a str, namespace: UriLiteral },
}

pub(crate) struct Declaration<'a> {
    pub kind: DeclarationKind<'a>,
    pub at: Position,
}

pub(crate) enum DeclarationKind<'a> {
    Namespace {
        prefix: &'a str,
        namespace: UriLiteral,
    },
    DefaultElementNamespace(UriLiteral),
    DefaultFunctionNamespace(UriLiteral),
    BoundarySpace {
        is_preserved: bool,
    },
    DefaultCollation(UriLiteral),
    BaseUri(UriLiteral),
    /// Its mode makes no difference without a schema.
    Construction,
    /// Its mode makes no difference, since results are always in order.
    Ordering,
    DefaultOrder(EmptyOrder),
    CopyNamespaces {
        preserves: bool,
        inherits: bool,
    },
    DecimalFormat {
        name: Option<Name<'a>>,
        properties: Vec<FormatProperty<'a>>,
    },
    SchemaImport,
    ModuleImport {
        prefix: Option<&'a str>,
        namespace: UriLiteral,
        locations: Vec<UriLiteral>,
    },

    ContextItem {
        declared_type: Option<ItemType<'a>>,
        initializer: Initializer<'a>,
    },
    Variable {
        annotations: Vec<Name<'a>>,
        variable: Variable<'a>,
        initializer: Initializer<'a>,
    },
    Function {
        name: Name<'a>,
        function: Function<'a>,
    },
    ExternalFunction(Name<'a>),
    Option {
        name: Name<'a>,
        value: Cow<'a, str>,
    },
}

impl DeclarationKind<'_> {
    /// Whether it belongs to the first part of a prolog, which sets the context for the second.
    pub fn is_setting(&self) -> bool {
        !matches!(
            self,
            Self::ContextItem { .. }
                | Self::Variable { .. }
                | Self::Function { .. }
                | Self::ExternalFunction(_)
                | Self::Option { .. }
        )
    }
}

/// `:= value`, `external`, or `external := value`.
pub(crate) struct Initializer<'a> {
    pub is_external: bool,
    pub value: Option<Expr<'a>>,
}

pub(crate) struct FormatProperty<'a> {
    pub name: &'a str,
    pub value: Cow<'a, str>,
    pub at: Position,
}
