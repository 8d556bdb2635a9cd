//! The serialization parameters, and how each is read from text.

use std::collections::BTreeMap;

use crate::xml::{Encoded, is_ncname, is_qname, is_space};
use crate::xquery::atomic::QName;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// What sort of value a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueKind {
    Boolean,
    Text,
    Decimal,
    Method,
    ElementNames,
    CharacterMap,
}

/// Every parameter.
pub(crate) const NAMES: &[(&str, ValueKind)] = &[
    ("allow-duplicate-names", ValueKind::Boolean),
    ("byte-order-mark", ValueKind::Boolean),
    ("cdata-section-elements", ValueKind::ElementNames),
    ("doctype-public", ValueKind::Text),
    ("doctype-system", ValueKind::Text),
    ("encoding", ValueKind::Text),
    ("escape-uri-attributes", ValueKind::Boolean),
    ("html-version", ValueKind::Decimal),
    ("include-content-type", ValueKind::Boolean),
    ("indent", ValueKind::Boolean),
    ("item-separator", ValueKind::Text),
    ("json-node-output-method", ValueKind::Method),
    ("media-type", ValueKind::Text),
    ("method", ValueKind::Method),
    ("normalization-form", ValueKind::Text),
    ("omit-xml-declaration", ValueKind::Boolean),
    ("standalone", ValueKind::Boolean),
    ("suppress-indentation", ValueKind::ElementNames),
    ("undeclare-prefixes", ValueKind::Boolean),
    ("use-character-maps", ValueKind::CharacterMap),
    ("version", ValueKind::Text),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Method {
    #[default]
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
}

/// A normalization form of Unicode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Nfc,
    Nfd,
    Nfkc,
    Nfkd,
}

/// The serialization parameters. One that is `None` has not been given, and its default depends on others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {
    /// The names of those that a prolog has set.
    declared: Vec<String>,
    pub(super) method: Method,
    pub(super) json_node_method: Method,
    pub(super) version: Option<String>,
    pub(super) html_version: Option<f64>,
    pub(super) encoding: Option<String>,
    byte_order_mark: Option<bool>,
    pub(super) normalization: Option<Form>,
    pub(super) character_map: BTreeMap<char, String>,
    pub(super) item_separator: Option<String>,
    pub(super) omits_declaration: Option<bool>,
    /// Whether `standalone` was given, if only as `omit`.
    pub(super) mentions_standalone: bool,
    pub(super) standalone: Option<bool>,
    pub(super) doctype_public: Option<String>,
    pub(super) doctype_system: Option<String>,
    pub(super) indents: bool,
    pub(super) unindented_elements: Vec<QName>,
    pub(super) cdata_elements: Vec<QName>,
    pub(super) undeclares_prefixes: bool,
    pub(super) media_type: Option<String>,
    /// `include-content-type` is off.
    pub(super) omits_content_type: bool,
    /// `escape-uri-attributes` is off.
    pub(super) keeps_uris: bool,
    pub(super) allows_duplicate_names: bool,
}

impl Parameters {
    /// Takes one `declare option output:NAME "VALUE"`. `resolve` expands the names in a list of them.
    /// It fails with `XQST0109`, `XQST0110`, `XQST0119` or `SEPM0016`, or if an encoding or a form is unknown.
    pub fn declare(
        &mut self,
        name: &str,
        value: &str,
        resolve: &dyn Fn(&str) -> Result<QName>,
    ) -> Result<()> {
        if name == "parameter-document" {
            let message = format!("the parameter document {} is out of a query's reach", quoted(value));
            return Err(Error::coded("XQST0119", message)
                .with_hint("declare each parameter as an option, or give them to `serialize()`"));
        }
        match Self::kind_of(name) {
            None => {
                return Err(Error::coded(
                    "XQST0109",
                    format!("{} is no serialization parameter", quoted(name)),
                ));
            }
            Some(ValueKind::CharacterMap) => {
                return Err(Error::coded("XQST0109", "a character map cannot be declared as an option")
                    .with_hint("give it to `serialize()`"));
            }
            Some(_) => {}
        }
        if self.declared.iter().any(|earlier| earlier == name) {
            return Err(Error::coded("XQST0110", format!("the parameter `{name}` is declared twice")));
        }
        self.declared.push(name.into());
        self.set(name, value, resolve)
    }

    /// Whether the prolog set any.
    pub fn is_declared(&self) -> bool {
        !self.declared.is_empty()
    }

    pub(super) fn kind_of(name: &str) -> Option<ValueKind> {
        NAMES.iter().find(|(known, _)| *known == name).map(|(_, kind)| *kind)
    }

    /// Sets any parameter but the character map from its text. It fails with `SEPM0016`.
    pub fn set(&mut self, name: &str, value: &str, resolve: &dyn Fn(&str) -> Result<QName>) -> Result<()> {
        let word = value.trim_matches(is_space);
        let invalid = |wanted: &str| {
            Error::coded(
                "SEPM0016",
                format!("the parameter `{name}` must be {wanted}, not {}", quoted(value)),
            )
        };
        let boolean = || match word {
            "yes" | "true" | "1" => Ok(true),
            "no" | "false" | "0" => Ok(false),
            _ => Err(invalid("`yes` or `no`")),
        };
        match name {
            "allow-duplicate-names" => self.allows_duplicate_names = boolean()?,
            "byte-order-mark" => self.byte_order_mark = Some(boolean()?),
            "escape-uri-attributes" => self.keeps_uris = !boolean()?,
            "include-content-type" => self.omits_content_type = !boolean()?,
            "indent" => self.indents = boolean()?,
            "omit-xml-declaration" => self.omits_declaration = Some(boolean()?),
            "undeclare-prefixes" => self.undeclares_prefixes = boolean()?,
            "standalone" => {
                self.standalone = if word == "omit" { None } else { Some(boolean()?) };
                self.mentions_standalone = true;
            }
            "cdata-section-elements" | "suppress-indentation" => {
                let words = word.split(is_space).filter(|word| !word.is_empty());
                let names: Option<Vec<QName>> = words.map(|word| element_name(word, resolve)).collect();
                self.set_names(name, names.ok_or_else(|| invalid("names whose prefixes are declared"))?);
            }
            "doctype-public" if !value.chars().all(is_public_id_char) => {
                return Err(invalid("a public identifier"));
            }
            "doctype-public" => self.doctype_public = Some(value.into()).filter(|_| !value.is_empty()),
            "doctype-system" if value.contains('"') && value.contains('\'') => {
                return Err(invalid("free of one kind of quotation mark"));
            }
            "doctype-system" => self.doctype_system = Some(value.into()).filter(|_| !value.is_empty()),
            "encoding" if Encoded::empty(word).is_none() => {
                return Err(Error::coded(
                    "SESU0007",
                    format!("the encoding {} is not supported", quoted(word)),
                ));
            }
            "encoding" => self.encoding = Some(word.into()),
            "html-version" => self.html_version = Some(decimal(word).ok_or_else(|| invalid("a number"))?),
            "item-separator" => self.item_separator = Some(value.into()),
            "media-type" => self.media_type = Some(word.into()),
            "version" => self.version = Some(word.into()),
            "method" => {
                self.method =
                    method(word).ok_or_else(|| invalid("xml, xhtml, html, text, json or adaptive"))?;
            }
            "json-node-output-method" => {
                let method = method(word).filter(|method| !matches!(method, Method::Json | Method::Adaptive));
                self.json_node_method = method.ok_or_else(|| invalid("xml, xhtml, html or text"))?;
            }
            "normalization-form" => self.normalization = form(word)?,
            _ => return Err(invalid("something other than text")),
        }
        Ok(())
    }

    /// Sets a parameter of the kind `ElementNames`.
    pub fn set_names(&mut self, parameter: &str, names: Vec<QName>) {
        if parameter == "cdata-section-elements" {
            self.cdata_elements = names;
        } else {
            self.unindented_elements = names;
        }
    }

    /// Adds to the character map. It fails with `SEPM0016` or `SEPM0018`.
    pub fn map_character(&mut self, character: &str, replacement: &str) -> Result<()> {
        let Ok(key) = character.parse::<char>() else {
            let message = format!("a character map replaces single characters, not {}", quoted(character));
            return Err(Error::coded("SEPM0016", message));
        };
        match self.character_map.insert(key, replacement.into()) {
            Some(_) => Err(Error::coded("SEPM0018", format!("the character `{key}` is mapped twice"))),
            None => Ok(()),
        }
    }

    /// The bytes of what `serialize` gave, in the declared encoding and with any byte-order mark.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let label = self.encoding_name();
        let Some(encoding) = Encoded::empty(label) else {
            return Err(Error::coded("SESU0007", format!("the encoding {} is not supported", quoted(label))));
        };
        if let Some(lacking) = text.chars().find(|&c| !super::output::has_character(&encoding, c)) {
            return Err(super::output::not_encodable(lacking, label));
        }
        // Without a mark, nothing tells the order of the bytes unless the name does.
        let names_order = label.ends_with(['E', 'e']);
        let is_marked = self.byte_order_mark.unwrap_or(encoding.is_wide() && !names_order);
        let can_be_marked = encoding.is_wide() || encoding.name() == "UTF-8";
        let mut bytes = encoding.encode(text);
        if is_marked && can_be_marked {
            bytes.splice(..0, encoding.encode("\u{FEFF}"));
        }
        Ok(bytes)
    }

    pub(super) fn encoding_name(&self) -> &str {
        self.encoding.as_deref().unwrap_or("UTF-8")
    }
}

fn method(word: &str) -> Option<Method> {
    Some(match word.strip_prefix("Q{}").unwrap_or(word) {
        "xml" => Method::Xml,
        "xhtml" => Method::Xhtml,
        "html" => Method::Html,
        "text" => Method::Text,
        "json" => Method::Json,
        "adaptive" => Method::Adaptive,
        _ => return None,
    })
}

fn form(word: &str) -> Result<Option<Form>> {
    match word {
        "none" => Ok(None),
        "NFC" => Ok(Some(Form::Nfc)),
        "NFD" => Ok(Some(Form::Nfd)),
        "NFKC" => Ok(Some(Form::Nfkc)),
        "NFKD" => Ok(Some(Form::Nfkd)),
        _ => {
            Err(Error::coded("SESU0011", format!("the normalization form {} is not supported", quoted(word)))
                .with_hint("use NFC, NFD, NFKC, NFKD or none"))
        }
    }
}

pub(super) fn decimal(word: &str) -> Option<f64> {
    let is_plain = word.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte));
    word.parse().ok().filter(|_| is_plain)
}

fn element_name(word: &str, resolve: &dyn Fn(&str) -> Result<QName>) -> Option<QName> {
    match word.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        Some((uri, local)) => is_ncname(local).then(|| QName::new(uri, "", local)),
        None if is_qname(word) => resolve(word).ok(),
        None => None,
    }
}

fn is_public_id_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c)
}
