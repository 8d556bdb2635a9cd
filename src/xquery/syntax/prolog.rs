//! Parses a module: its version, its declarations, and its body.

use super::parser::Parser;
use super::primaries::check_function_name;
use super::tree::{Declaration, DeclarationKind, FormatProperty, Initializer, Module, ModuleKind, Name};
use super::{error_at, syntax_error};
use crate::Result;
use crate::xquery::quoting::quoted;

/// The words that can follow `declare`. Before any other, it is the name of an element.
const DECLARED: [&str; 12] = [
    "base-uri",
    "boundary-space",
    "construction",
    "context",
    "copy-namespaces",
    "decimal-format",
    "default",
    "function",
    "namespace",
    "option",
    "ordering",
    "variable",
];

impl<'a> Parser<'a> {
    pub fn module(&mut self) -> Result<Module<'a>> {
        // A file may start with a byte order mark.
        self.scanner.exactly("\u{FEFF}");
        self.version()?;
        let library = self.module_declaration()?;
        let declarations = self.declarations()?;
        let (kind, wanted) = match library {
            Some(library) => (library, "a declaration, or the end of the module"),
            None => (ModuleKind::Main(self.expression()?), "an operator, or the end of the query"),
        };
        if !self.scanner.rest().is_empty() {
            return Err(self.scanner.expected(wanted));
        }
        Ok(Module { declarations, kind })
    }

    fn version(&mut self) -> Result<()> {
        let at = self.scanner.position();
        let mut ahead = self.scanner;
        if !ahead.keyword("xquery") || !matches!(ahead.next_word(), "version" | "encoding") {
            return Ok(());
        }
        self.xquery_only(at, "declarations")?;
        self.scanner = ahead;
        let version = self.after_keyword("version", Self::expect_string)?;
        let encoding = self.after_keyword("encoding", Self::expect_string)?;
        self.scanner.expect_symbol(";")?;

        if let Some(version) = version.filter(|version| !matches!(&**version, "1.0" | "3.0" | "3.1")) {
            let error = error_at(at, "XQST0031", format!("version {} is not supported", quoted(&version)));
            return Err(error.with_hint("the version can be 1.0, 3.0 or 3.1"));
        }
        match encoding.filter(|encoding| !is_encoding_name(encoding)) {
            Some(encoding) => {
                Err(error_at(at, "XQST0087", format!("{} cannot name an encoding", quoted(&encoding))))
            }
            None => Ok(()),
        }
    }

    fn module_declaration(&mut self) -> Result<Option<ModuleKind<'a>>> {
        let at = self.scanner.position();
        if !self.scanner.keywords("module", "namespace") {
            return Ok(None);
        }
        self.xquery_only(at, "modules")?;
        let library = ModuleKind::Library { prefix: self.bound_prefix()?, namespace: self.uri_literal()? };
        self.scanner.expect_symbol(";")?;
        Ok(Some(library))
    }

    fn declarations(&mut self) -> Result<Vec<Declaration<'a>>> {
        let mut declarations: Vec<Declaration<'a>> = Vec::new();
        while self.is_at_declaration() {
            let at = self.scanner.position();
            self.xquery_only(at, "declarations")?;
            let kind =
                if self.scanner.either("import", "declare")? { self.import()? } else { self.declaration()? };
            self.scanner.expect_symbol(";")?;
            if kind.is_setting() && declarations.last().is_some_and(|last| !last.kind.is_setting()) {
                return Err(syntax_error(at, "this declaration comes too late").with_hint(
                    "put namespaces, imports and settings before variables, functions and options",
                ));
            }
            declarations.push(Declaration { kind, at });
        }
        Ok(declarations)
    }

    fn is_at_declaration(&self) -> bool {
        let mut ahead = self.scanner;
        match ahead.word() {
            Some("declare") => ahead.is_at("%") || DECLARED.contains(&ahead.next_word()),
            Some("import") => matches!(ahead.next_word(), "schema" | "module"),
            _ => false,
        }
    }

    /// Parses `prefix =`.
    fn bound_prefix(&mut self) -> Result<&'a str> {
        let prefix = self.scanner.word().ok_or_else(|| self.scanner.expected("a prefix"))?;
        self.scanner.expect_symbol("=")?;
        Ok(prefix)
    }

    /// Parses what follows `import`.
    fn import(&mut self) -> Result<DeclarationKind<'a>> {
        let is_schema = self.scanner.either("schema", "module")?;
        let prefix = if is_schema && self.scanner.keywords("default", "element") {
            self.scanner.expect_keyword("namespace")?;
            None
        } else {
            self.after_keyword("namespace", Self::bound_prefix)?
        };
        let namespace = self.uri_literal()?;
        let locations = self.after_keyword("at", |parser| parser.separated(",", Self::uri_literal))?;
        if is_schema {
            return Ok(DeclarationKind::SchemaImport);
        }
        Ok(DeclarationKind::ModuleImport { prefix, namespace, locations: locations.unwrap_or_default() })
    }

    /// Parses what follows `declare`.
    fn declaration(&mut self) -> Result<DeclarationKind<'a>> {
        if self.scanner.is_at("%") || matches!(self.scanner.next_word(), "variable" | "function") {
            return self.annotated_declaration();
        }
        Ok(match self.scanner.word().unwrap_or("") {
            "namespace" => {
                DeclarationKind::Namespace { prefix: self.bound_prefix()?, namespace: self.uri_literal()? }
            }
            "base-uri" => DeclarationKind::BaseUri(self.uri_literal()?),
            "boundary-space" => {
                DeclarationKind::BoundarySpace { is_preserved: self.scanner.either("preserve", "strip")? }
            }
            "construction" => {
                self.scanner.either("preserve", "strip")?;
                DeclarationKind::Construction
            }
            "ordering" => {
                self.scanner.either("ordered", "unordered")?;
                DeclarationKind::Ordering
            }
            "copy-namespaces" => {
                let preserves = self.scanner.either("preserve", "no-preserve")?;
                self.scanner.expect_symbol(",")?;
                let inherits = self.scanner.either("inherit", "no-inherit")?;
                DeclarationKind::CopyNamespaces { preserves, inherits }
            }
            "decimal-format" => {
                let name = self.scanner.expect_name("the name of a decimal format")?;
                self.decimal_format(Some(name))?
            }
            "context" => {
                self.scanner.expect_keyword("item")?;
                let declared_type = self.after_keyword("as", Self::item_type)?;
                DeclarationKind::ContextItem { declared_type, initializer: self.initializer()? }
            }
            "option" => {
                let name = self.scanner.expect_name("the name of an option")?;
                DeclarationKind::Option { name, value: self.expect_string()? }
            }
            _ => self.default_declaration()?,
        })
    }

    /// Parses what follows `declare default`.
    fn default_declaration(&mut self) -> Result<DeclarationKind<'a>> {
        if self.scanner.keywords("element", "namespace") {
            self.uri_literal().map(DeclarationKind::DefaultElementNamespace)
        } else if self.scanner.keywords("function", "namespace") {
            self.uri_literal().map(DeclarationKind::DefaultFunctionNamespace)
        } else if self.scanner.keyword("collation") {
            self.uri_literal().map(DeclarationKind::DefaultCollation)
        } else if self.scanner.keywords("order", "empty") {
            self.empty_order().map(DeclarationKind::DefaultOrder)
        } else if self.scanner.keyword("decimal-format") {
            self.decimal_format(None)
        } else {
            let wanted =
                "`element namespace`, `function namespace`, `collation`, `order empty` or `decimal-format`";
            Err(self.scanner.expected(wanted))
        }
    }

    fn decimal_format(&mut self, name: Option<Name<'a>>) -> Result<DeclarationKind<'a>> {
        let mut properties = Vec::new();
        loop {
            let at = self.scanner.position();
            let Some(property) = self.scanner.word() else {
                return Ok(DeclarationKind::DecimalFormat { name, properties });
            };
            self.scanner.expect_symbol("=")?;
            properties.push(FormatProperty { name: property, value: self.expect_string()?, at });
        }
    }

    fn annotated_declaration(&mut self) -> Result<DeclarationKind<'a>> {
        let annotations = self.annotations()?;
        if self.scanner.either("variable", "function")? {
            let variable = self.variable()?;
            return Ok(DeclarationKind::Variable { annotations, variable, initializer: self.initializer()? });
        }
        let name = self.scanner.expect_name("the name of a function")?;
        check_function_name(name)?;
        let head = self.function_head()?;
        if self.scanner.keyword("external") {
            return Ok(DeclarationKind::ExternalFunction(name));
        }
        Ok(DeclarationKind::Function { name, function: self.function_body(annotations, head)? })
    }

    fn initializer(&mut self) -> Result<Initializer<'a>> {
        let is_external = self.scanner.keyword("external");
        let value = if self.scanner.symbol(":=") { Some(self.single()?) } else { None };
        if !is_external && value.is_none() {
            return Err(self.scanner.expected("`:=` or `external`"));
        }
        Ok(Initializer { is_external, value })
    }
}

fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-'))
}
