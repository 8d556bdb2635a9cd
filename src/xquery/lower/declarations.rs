//! Lowers the second part of a prolog: functions, variables, the context item and options.
//!
//! A declaration can use any other, even a later one. So there are two passes: `declare` gives each function and
//! variable its number, and `define` lowers their bodies.

use foldhash::HashMap;

use super::Lowerer;
use super::annotations::{self, Annotated, Visibility, XQUERY};
use super::settings::Settings;
use crate::Result;
use crate::xml::{is_ncname, is_qname, split_name};
use crate::xquery::atomic::QName;
use crate::xquery::core::{
    Body, ContextItem, DeclaredFunction, FunctionId, Global, GlobalId, Kind, Position,
};
use crate::xquery::item::{ItemType, Occurrence, Sequence, SequenceType};
use crate::xquery::namespace;
use crate::xquery::quoting::quoted;
use crate::xquery::syntax::error_at;
use crate::xquery::syntax::tree::{self, DeclarationKind, Initializer, Module, ModuleKind, Name};

/// What one module declares, in the order of its prolog.
pub(super) struct Exports {
    /// `None` for the main module.
    namespace: Option<String>,
    settings: Settings,
    functions: Vec<Export<FunctionKey, FunctionId>>,
    variables: Vec<Export<QName, GlobalId>>,
}

struct Export<Key, Id> {
    key: Key,
    id: Id,
    visibility: Visibility,
    at: Position,
}

/// Functions of one name are distinct if they take different numbers of arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FunctionKey {
    pub name: QName,
    pub arity: usize,
}

/// The functions and global variables that the module being lowered can use.
#[derive(Default)]
pub(super) struct Visible {
    pub functions: HashMap<FunctionKey, FunctionId>,
    pub variables: HashMap<QName, GlobalId>,
    /// The names that imported modules keep to themselves, for an error to explain.
    pub private: Vec<QName>,
    /// The variable whose value is being lowered, which is not in scope there.
    pub initializing: Option<GlobalId>,
    /// Whether a variable that is declared nowhere may be left for the caller to give.
    pub admits_undeclared: bool,
}

impl Visible {
    /// Adds the declarations of a module, or only the public ones of one that `is_imported`.
    fn add(&mut self, exports: &Exports, is_imported: bool) -> Result<()> {
        let is_hidden = |visibility| is_imported && visibility == Visibility::Private;
        for Export { key, id, visibility, at } in &exports.functions {
            if is_hidden(*visibility) {
                self.private.push(key.name.clone());
            } else if self.functions.insert(key.clone(), *id).is_some() {
                let message =
                    format!("the function `{}#{}` is declared twice", key.name.written(), key.arity);
                return Err(error_at(*at, "XQST0034", message));
            }
        }
        for Export { key, id, visibility, at } in &exports.variables {
            if is_hidden(*visibility) {
                self.private.push(key.clone());
            } else if self.variables.insert(key.clone(), *id).is_some() {
                let message = format!("the variable `${}` is declared twice", key.written());
                return Err(error_at(*at, "XQST0049", message));
            }
        }
        Ok(())
    }

    fn in_module(module: &Module<'_>, own: &Exports, all: &[Exports]) -> Result<Self> {
        let mut visible = Self::default();
        for declaration in &module.declarations {
            let DeclarationKind::ModuleImport { namespace, .. } = &declaration.kind else { continue };
            let is_wanted = |exports: &&Exports| exports.namespace.as_ref() == Some(&namespace.uri);
            if !all.iter().any(|exports| is_wanted(&exports)) {
                let message = format!("no module has the namespace \"{}\"", namespace.uri);
                return Err(
                    error_at(namespace.at, "XQST0059", message).with_hint("name its file: at \"FILE\"")
                );
            }
            for exports in all.iter().filter(is_wanted).filter(|&exports| !std::ptr::eq(exports, own)) {
                visible.add(exports, true)?;
            }
        }
        visible.add(own, false)?;
        Ok(visible)
    }
}

impl Exports {
    fn check_namespace(&self, name: &QName, at: Position) -> Result<()> {
        match &self.namespace {
            Some(namespace) if namespace != name.uri() => {
                let message = format!("`{}` is not in the namespace of its module", name.written());
                Err(error_at(at, "XQST0048", message)
                    .with_hint("give it the prefix that the module declares"))
            }
            _ => Ok(()),
        }
    }
}

impl Lowerer {
    /// Numbers the functions and variables of a module, which has the current settings.
    pub fn declare(&mut self, module: &Module<'_>) -> Result<Exports> {
        let namespace = match &module.kind {
            ModuleKind::Main(_) => None,
            ModuleKind::Library { namespace, .. } => Some(namespace.uri.clone()),
        };
        let settings = self.settings.clone();
        let mut exports = Exports { namespace, settings, functions: Vec::new(), variables: Vec::new() };
        for declaration in &module.declarations {
            match &declaration.kind {
                DeclarationKind::Function { name, function } => {
                    let export = self.declare_function(*name, function)?;
                    exports.check_namespace(&export.key.name, export.at)?;
                    exports.functions.push(export);
                }
                DeclarationKind::Variable { annotations, variable, initializer } => {
                    let export = self.declare_variable(annotations, variable, initializer)?;
                    exports.check_namespace(&export.key, export.at)?;
                    exports.variables.push(export);
                }
                DeclarationKind::ExternalFunction(name) => {
                    self.declared_function_name(*name)?;
                    let message = format!("there is no external function `{name}`");
                    return Err(error_at(name.at, "XPST0017", message).with_hint("give it a body in braces"));
                }
                _ => {}
            }
        }
        Ok(exports)
    }

    fn declared_function_name(&self, written: Name<'_>) -> Result<QName> {
        let name = self.settings.function_name(written)?;
        let (code, fault) = match name.uri() {
            "" => ("XQST0060", "is in no namespace"),
            uri if annotations::is_reserved(uri) => ("XQST0045", "would be in a namespace of the standard"),
            _ => return Ok(name),
        };
        Err(error_at(written.at, code, format!("the function `{written}` {fault}"))
            .with_hint(format!("name it `local:{}`", written.local)))
    }

    fn declare_function(
        &mut self,
        written: Name<'_>,
        function: &tree::Function<'_>,
    ) -> Result<Export<FunctionKey, FunctionId>> {
        let visibility = self.settings.annotations(&function.annotations, Annotated::Function)?;
        let name = self.declared_function_name(written)?;
        let id = FunctionId(self.functions.len());
        self.functions.push(DeclaredFunction {
            name: Some(name.clone()),
            signature: self.settings.signature(function)?,
            body: Body { expr: Kind::Constant(Sequence::EMPTY).at(written.at), slots: Vec::new() },
            captures: Vec::new(),
        });
        Ok(Export {
            key: FunctionKey { name, arity: function.parameters.len() },
            id,
            visibility,
            at: written.at,
        })
    }

    fn declare_variable(
        &mut self,
        annotations: &[Name<'_>],
        variable: &tree::Variable<'_>,
        initializer: &Initializer<'_>,
    ) -> Result<Export<QName, GlobalId>> {
        let visibility = self.settings.annotations(annotations, Annotated::Variable)?;
        let name = self.settings.expand(variable.name, "")?;
        let id = GlobalId(self.globals.len());
        let at = variable.name.at;
        self.globals.push(Global {
            name: name.clone(),
            declared_type: self.settings.declared_type(variable.declared_type.as_ref())?,
            is_external: initializer.is_external,
            is_undeclared: false,
            value: None,
            at,
        });
        Ok(Export { key: name, id, visibility, at })
    }

    /// Lowers the bodies in the prolog of a module, and leaves its settings and names in force.
    pub fn define(&mut self, module: &Module<'_>, own: &Exports, all: &[Exports]) -> Result<()> {
        let is_main = own.namespace.is_none();
        self.settings = own.settings.clone();
        self.visible = Visible::in_module(module, own, all)?;
        self.visible.admits_undeclared = is_main && self.admits_undeclared_variables();

        let mut functions = own.functions.iter();
        let mut variables = own.variables.iter();
        for declaration in &module.declarations {
            match &declaration.kind {
                DeclarationKind::Function { function, .. } => {
                    let Some(export) = functions.next() else { continue };
                    self.bind_parameters(&function.parameters)?;
                    self.functions[export.id.0].body = self.body(&function.body)?;
                }
                DeclarationKind::Variable { initializer, .. } => {
                    let Some(export) = variables.next() else { continue };
                    self.visible.initializing = Some(export.id);
                    self.globals[export.id.0].value = self.initial_value(initializer)?;
                    self.visible.initializing = None;
                }
                DeclarationKind::ContextItem { declared_type, initializer } => {
                    if !is_main && initializer.value.is_some() {
                        let message = "a library module cannot give the context item a value";
                        return Err(error_at(declaration.at, "XQST0113", message));
                    }
                    self.context_item(declared_type.as_ref(), initializer, declaration.at)?;
                }
                DeclarationKind::Option { name, value } => self.option(*name, value, is_main)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn initial_value(&mut self, initializer: &Initializer<'_>) -> Result<Option<Body>> {
        initializer.value.as_ref().map(|value| self.body(value)).transpose()
    }

    /// The item must have the type that each module declares for it, so the narrowest of those is kept.
    fn context_item(
        &mut self,
        written: Option<&tree::ItemType<'_>>,
        initializer: &Initializer<'_>,
        at: Position,
    ) -> Result<()> {
        let item = written.map_or(Ok(ItemType::Any), |written| self.settings.item_type(written))?;
        let mut declared_type = SequenceType { item, occurrence: Occurrence::One };
        if let Some(earlier) = self.context_item.take() {
            if earlier.declared_type.is_subtype_of(&declared_type) {
                declared_type = earlier.declared_type;
            } else if !declared_type.is_subtype_of(&earlier.declared_type) {
                let message =
                    format!("another module declares the context item as {}", earlier.declared_type);
                return Err(error_at(at, "XPTY0004", message));
            }
        }
        let value = self.initial_value(initializer)?;
        self.context_item =
            Some(ContextItem { declared_type, is_external: initializer.is_external, value, at });
        Ok(())
    }

    /// Only the options for serialization mean anything to us. Others are ignored, as the standard asks.
    fn option(&mut self, written: Name<'_>, value: &str, is_main: bool) -> Result<()> {
        let name = self.settings.expand(written, XQUERY)?;
        if name.uri() != namespace::OUTPUT {
            return Ok(());
        }
        if !is_main {
            return Err(error_at(written.at, "XQST0108", "a library module cannot have options for output"));
        }
        let resolve = |listed: &str| listed_name(listed, &self.settings, written.at);
        self.serialization
            .declare(name.local(), value, &resolve)
            .map_err(|error| error.at_offset(written.at.0))
    }
}

/// Resolves the name of an element in the value of an option.
fn listed_name(written: &str, settings: &Settings, at: Position) -> Result<QName> {
    let braced = written.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    if let Some((uri, local)) = braced.filter(|(_, local)| is_ncname(local)) {
        return Ok(QName::as_written(uri, local));
    }
    if !is_qname(written) {
        return Err(error_at(at, "SEPM0016", format!("{} is not a name", quoted(written))));
    }
    let uri = match split_name(written).0 {
        "" => settings.element_namespace(),
        prefix => settings.uri_of(prefix, at)?,
    };
    Ok(QName::as_written(uri, written))
}
