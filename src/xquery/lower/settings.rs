//! Reads the first part of a prolog: the namespaces and settings under which the rest of a module is read.

use std::sync::Arc;

use foldhash::HashSet;

use super::decimal_formats;
use crate::Result;
use crate::xml::Binding;
use crate::xquery::collation::Collation;
use crate::xquery::core::{Position, Reading, StaticContext};
use crate::xquery::syntax::error_at;
use crate::xquery::syntax::tree::{Declaration, DeclarationKind, EmptyOrder, Module, ModuleKind, UriLiteral};
use crate::xquery::{namespace, uri};

/// A prefix that is bound without being declared.
pub(super) struct Predeclared {
    pub prefix: &'static str,
    pub uri: &'static str,
}

/// The last is not in the standard, and so is left out when reading strictly.
const PREDECLARED: [Predeclared; 10] = [
    Predeclared { prefix: "xml", uri: namespace::XML },
    Predeclared { prefix: "xs", uri: namespace::XS },
    Predeclared { prefix: "xsi", uri: namespace::XSI },
    Predeclared { prefix: "fn", uri: namespace::FN },
    Predeclared { prefix: "local", uri: namespace::LOCAL },
    Predeclared { prefix: "map", uri: namespace::MAP },
    Predeclared { prefix: "array", uri: namespace::ARRAY },
    Predeclared { prefix: "math", uri: namespace::MATH },
    Predeclared { prefix: "err", uri: namespace::ERR },
    Predeclared { prefix: "output", uri: namespace::OUTPUT },
];

/// What holds at one place in a module.
#[derive(Clone)]
pub(super) struct Settings {
    pub statics: Arc<StaticContext>,
    /// The first of the namespaces in `statics`.
    pub predeclared: &'static [Predeclared],
    /// How many of the namespaces in `statics` hold in the whole module. Any further ones are from tags.
    pub prolog_bindings: usize,
    pub is_strict: bool,
    /// The namespace of a function whose name has no prefix.
    pub function_namespace: String,
    pub preserves_boundary_space: bool,
    pub empty_order: EmptyOrder,
}

impl Settings {
    pub fn of(module: &Module<'_>, reading: &Reading) -> Result<Self> {
        check_repeats(&module.declarations)?;
        let predeclared = &PREDECLARED[..PREDECLARED.len() - usize::from(reading.strict)];
        let mut namespaces: Vec<Binding> = predeclared
            .iter()
            .map(|known| Binding { prefix: known.prefix.into(), uri: known.uri.into() })
            .collect();
        // What the caller declares is for the query that the caller sees.
        if matches!(module.kind, ModuleKind::Main(_)) {
            namespaces.extend(reading.namespaces.iter().cloned());
        }
        namespaces.extend(declared_namespaces(module)?);

        let prolog_bindings = namespaces.len();
        let base_uri = reading.base_uri.clone();
        let statics =
            StaticContext { language: reading.language, namespaces, base_uri, ..Default::default() };
        let mut settings = Self {
            statics: Arc::new(statics),
            predeclared,
            prolog_bindings,
            is_strict: reading.strict,
            function_namespace: namespace::FN.into(),
            preserves_boundary_space: false,
            empty_order: EmptyOrder::Least,
        };
        for declaration in &module.declarations {
            settings.apply(declaration)?;
        }
        // These two depend on the base URI and the namespaces, which may be declared after them.
        for declaration in &module.declarations {
            if let DeclarationKind::DefaultCollation(name) = &declaration.kind {
                let collation = settings.collation(Some(name)).map_err(|error| error.recoded("XQST0038"))?;
                Arc::make_mut(&mut settings.statics).collation = collation;
            }
        }
        let formats = decimal_formats::declared(&module.declarations, &settings)?;
        Arc::make_mut(&mut settings.statics).decimal_formats = formats.into();
        Ok(settings)
    }

    fn apply(&mut self, declaration: &Declaration<'_>) -> Result<()> {
        let statics = Arc::make_mut(&mut self.statics);
        match &declaration.kind {
            DeclarationKind::DefaultFunctionNamespace(namespace) => {
                check_binding("", &namespace.uri, namespace.at)?;
                self.function_namespace = namespace.uri.clone();
            }
            DeclarationKind::BoundarySpace { is_preserved } => self.preserves_boundary_space = *is_preserved,
            DeclarationKind::DefaultOrder(order) => self.empty_order = *order,
            DeclarationKind::BaseUri(base) => {
                let resolved =
                    statics.base_uri.as_ref().and_then(|outer| uri::resolve(&base.uri, outer).ok());
                statics.base_uri = Some(resolved.unwrap_or_else(|| base.uri.clone()));
            }
            DeclarationKind::CopyNamespaces { preserves, inherits } => {
                statics.drops_unused_namespaces = !preserves;
                statics.withholds_namespaces = !inherits;
            }
            DeclarationKind::SchemaImport => {
                return Err(error_at(declaration.at, "XQST0009", "schemas cannot be imported")
                    .with_hint("to use only its namespace, write `declare namespace`"));
            }
            _ => {}
        }
        Ok(())
    }

    /// The collation that a clause names, or else the default one.
    pub fn collation(&self, name: Option<&UriLiteral>) -> Result<Collation> {
        let Some(name) = name else { return Ok(self.statics.collation.clone()) };
        Collation::named(&name.uri, self.statics.base_uri.as_deref())
            .map_err(|error| error.recoded("XQST0076").at_offset(name.at.0))
    }
}

/// Refuses a second declaration of something that a module can have only one of.
fn check_repeats(declarations: &[Declaration<'_>]) -> Result<()> {
    let mut seen = Vec::new();
    for declaration in declarations {
        let (code, setting) = match declaration.kind {
            DeclarationKind::DefaultElementNamespace(_) => ("XQST0066", "default element namespace"),
            DeclarationKind::DefaultFunctionNamespace(_) => ("XQST0066", "default function namespace"),
            DeclarationKind::BoundarySpace { .. } => ("XQST0068", "boundary-space"),
            DeclarationKind::DefaultCollation(_) => ("XQST0038", "default collation"),
            DeclarationKind::BaseUri(_) => ("XQST0032", "base-uri"),
            DeclarationKind::Construction => ("XQST0067", "construction"),
            DeclarationKind::Ordering => ("XQST0065", "ordering"),
            DeclarationKind::DefaultOrder(_) => ("XQST0069", "default order"),
            DeclarationKind::CopyNamespaces { .. } => ("XQST0055", "copy-namespaces"),
            DeclarationKind::ContextItem { .. } => ("XQST0099", "context item"),
            _ => continue,
        };
        if seen.contains(&setting) {
            return Err(error_at(declaration.at, code, format!("`{setting}` is declared twice")));
        }
        seen.push(setting);
    }
    Ok(())
}

/// The prefixes that a prolog binds, in whichever of the four ways.
fn declared_namespaces(module: &Module<'_>) -> Result<Vec<Binding>> {
    let mut bindings = Vec::new();
    let mut prefixes = HashSet::default();
    let mut bind = |prefix: &str, namespace: &UriLiteral| {
        check_binding(prefix, &namespace.uri, namespace.at)?;
        if !prefixes.insert(prefix.to_owned()) {
            return Err(error_at(
                namespace.at,
                "XQST0033",
                format!("the prefix `{prefix}` is declared twice"),
            ));
        }
        bindings.push(Binding { prefix: prefix.into(), uri: namespace.uri.clone() });
        Ok(())
    };
    if let ModuleKind::Library { prefix, namespace } = &module.kind {
        check_module_namespace(namespace)?;
        bind(prefix, namespace)?;
    }
    let mut imported = HashSet::default();
    for declaration in &module.declarations {
        match &declaration.kind {
            DeclarationKind::Namespace { prefix, namespace } => bind(prefix, namespace)?,
            DeclarationKind::DefaultElementNamespace(namespace) => bind("", namespace)?,
            DeclarationKind::ModuleImport { prefix, namespace, .. } => {
                check_module_namespace(namespace)?;
                if !imported.insert(&namespace.uri) {
                    let message = format!("the namespace \"{}\" is imported twice", namespace.uri);
                    let hint = "name all of its files in one import: at \"a.xqm\", \"b.xqm\"";
                    return Err(error_at(namespace.at, "XQST0047", message).with_hint(hint));
                }
                if let Some(prefix) = prefix {
                    bind(prefix, namespace)?;
                }
            }
            _ => {}
        }
    }
    Ok(bindings)
}

fn check_module_namespace(namespace: &UriLiteral) -> Result<()> {
    if namespace.uri.is_empty() {
        return Err(error_at(namespace.at, "XQST0088", "the namespace of a module cannot be empty"));
    }
    Ok(())
}

/// Refuses to bind the prefixes and namespaces that XML keeps for itself.
pub(super) fn check_binding(prefix: &str, uri: &str, at: Position) -> Result<()> {
    if matches!(prefix, "xml" | "xmlns") {
        return Err(error_at(at, "XQST0070", format!("the prefix `{prefix}` is reserved by XML")));
    }
    if uri == namespace::XML || uri == namespace::XMLNS {
        return Err(error_at(at, "XQST0070", format!("the namespace {uri} is reserved by XML")));
    }
    Ok(())
}
