//! Which element has which role: the built-in vocabularies, and those that a user adds.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use serde::Deserialize;
use toml::Spanned;

use super::Role;
use crate::xml::split_name;
use crate::{Error, Result};

const BUILT_IN: &str = include_str!("markup.toml");
/// Each vocabulary has a bit in a `u64`, and the built-in ones take some.
const MOST_OWN_VOCABULARIES: usize = 48;

/// A markup file, or one `[[vocabulary]]` of it. The file's own keys make a vocabulary too.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Definition {
    vocabulary: Vec<Definition>,
    /// It is for whoever reads the file.
    #[serde(rename = "name")]
    _name: String,
    namespaces: Vec<String>,
    roots: Vec<String>,
    text_attributes: BTreeMap<Spanned<String>, String>,
    field: Names,
    block: Names,
    paragraph: Names,
    line: Names,
    stanza: Names,
    token: Names,
    inline: Names,
    aside: Names,
    alternatives: Names,
    r#break: Names,
    hyphen: Names,
    literal: Names,
}

type Names = Vec<Spanned<String>>;

impl Definition {
    fn names_by_role(&self) -> BTreeMap<Role, &Names> {
        BTreeMap::from([
            (Role::Field, &self.field),
            (Role::Block, &self.block),
            (Role::Paragraph, &self.paragraph),
            (Role::Line, &self.line),
            (Role::Stanza, &self.stanza),
            (Role::Token, &self.token),
            (Role::Inline, &self.inline),
            (Role::Aside, &self.aside),
            (Role::Alternatives, &self.alternatives),
            (Role::Break, &self.r#break),
            (Role::Hyphen, &self.hyphen),
            (Role::Literal, &self.literal),
        ])
    }

    /// The vocabularies of a file, in the order in which they apply.
    fn of_file(source: &str) -> Result<Vec<Self>> {
        let top: Self = toml::from_str(source).map_err(|error| {
            Error::query(error.message()).pointing(source, error.span().map_or(0, |span| span.start))
        })?;
        let mut definitions = vec![top];
        let mut done = 0;
        while let Some(definition) = definitions.get_mut(done) {
            let mut inner = std::mem::take(&mut definition.vocabulary);
            definitions.append(&mut inner);
            done += 1;
        }
        Ok(definitions)
    }
}

/// Where the roles of one vocabulary apply. With neither namespaces nor roots, that is everywhere.
struct Reach {
    /// One that ends in `*` stands for all that start so.
    namespaces: Vec<String>,
    /// Whether it applies to elements in no namespace, at and below those that it names as its roots.
    has_roots: bool,
}

struct Rule {
    /// A place in `Markup::reaches`.
    vocabulary: usize,
    role: Role,
    text_attribute: Option<String>,
}

/// What the vocabularies say of one local name.
#[derive(Default)]
struct NameEntry {
    /// A bit for each vocabulary that it is a root of.
    root_of: u64,
    /// The last that applies wins.
    rules: Vec<Rule>,
}

#[derive(Default)]
pub(crate) struct Markup {
    reaches: Vec<Reach>,
    by_local_name: HashMap<String, NameEntry>,
}

/// All that the markup says of one element. It depends only on the names along the element's path.
/// The default is that of a document node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Standing {
    pub role: Role,
    /// Whether it is, or lies in, an element with `Role::Literal`.
    pub is_literal: bool,
    /// Whether one of its attributes holds its text.
    pub has_text_attribute: bool,
    /// A bit for each vocabulary whose root it is, or lies in.
    roots: u64,
}

impl Markup {
    pub fn built_in() -> Arc<Self> {
        static PARSED: OnceLock<Arc<Markup>> = OnceLock::new();
        // A test shows that the built-in definitions are read without fault.
        Arc::clone(PARSED.get_or_init(|| Self::with("").unwrap_or_default()))
    }

    /// No element has a role.
    pub(super) fn empty() -> Arc<Self> {
        static EMPTY: OnceLock<Arc<Markup>> = OnceLock::new();
        Arc::clone(EMPTY.get_or_init(Arc::default))
    }

    /// The built-in roles, and over them those of a markup file.
    pub fn with(source: &str) -> Result<Arc<Self>> {
        let mut markup = Self::default();
        for definition in Definition::of_file(BUILT_IN)? {
            markup.add(&definition, BUILT_IN)?;
        }
        let own = Definition::of_file(source)?;
        // The first is the file itself.
        if own.len() - 1 > MOST_OWN_VOCABULARIES {
            return Err(Error::query(format!("there can be at most {MOST_OWN_VOCABULARIES} vocabularies")));
        }
        for definition in own {
            markup.add(&definition, source)?;
        }
        Ok(Arc::new(markup))
    }

    fn add(&mut self, definition: &Definition, source: &str) -> Result<()> {
        let vocabulary = self.reaches.len();
        let has_roots = !definition.roots.is_empty();
        self.reaches.push(Reach { namespaces: definition.namespaces.clone(), has_roots });
        for root in &definition.roots {
            self.by_local_name.entry(root.clone()).or_default().root_of |= 1 << vocabulary;
        }
        let fault = |name: &Spanned<String>, what: &str| {
            Error::query(format!("`{}` {what}", name.get_ref())).pointing(source, name.span().start)
        };
        for (role, names) in definition.names_by_role() {
            for name in names {
                if name.get_ref().is_empty() || name.get_ref().contains([':', '/', '[', '@', '*', ' ']) {
                    let hint = "give an element's name with no prefix; `namespaces` says which are meant";
                    return Err(fault(name, "is not a local name").with_hint(hint));
                }
                let rules = &mut self.by_local_name.entry(name.get_ref().clone()).or_default().rules;
                if rules.last().is_some_and(|rule| rule.vocabulary == vocabulary && rule.role != role) {
                    return Err(fault(name, "has two roles"));
                }
                let text_attribute = definition.text_attributes.get(name).cloned();
                rules.push(Rule { vocabulary, role, text_attribute });
            }
        }
        match definition.text_attributes.keys().find(|name| !definition.token.contains(name)) {
            Some(name) => Err(fault(name, "has a text attribute, so it must be listed under `token`")),
            None => Ok(()),
        }
    }

    fn applies(&self, rule: &Rule, uri: &str, roots: u64) -> bool {
        let Reach { namespaces, has_roots } = &self.reaches[rule.vocabulary];
        let is_its_namespace = |namespace: &String| match namespace.strip_suffix('*') {
            Some(start) => uri.starts_with(start),
            None => uri == namespace,
        };
        (namespaces.is_empty() && !has_roots)
            || (uri.is_empty() && roots & (1 << rule.vocabulary) != 0)
            || namespaces.iter().any(is_its_namespace)
    }

    fn rule<'a>(&self, entry: &'a NameEntry, uri: &str, roots: u64) -> Option<&'a Rule> {
        entry.rules.iter().rfind(|rule| self.applies(rule, uri, roots))
    }

    /// The standing of an element with this name, as written, and namespace.
    pub fn below(&self, parent: Standing, name: &str, uri: &str) -> Standing {
        let mut standing = Standing { role: Role::Field, has_text_attribute: false, ..parent };
        let Some(entry) = self.by_local_name.get(split_name(name).1) else { return standing };
        if uri.is_empty() {
            standing.roots |= entry.root_of;
        }
        if let Some(rule) = self.rule(entry, uri, standing.roots) {
            standing.role = rule.role;
            standing.is_literal |= rule.role == Role::Literal;
            standing.has_text_attribute = rule.text_attribute.is_some();
        }
        standing
    }

    /// The name of the attribute that holds the text of an element with this standing.
    pub(super) fn text_attribute(&self, standing: Standing, name: &str, uri: &str) -> Option<&str> {
        let entry = self.by_local_name.get(split_name(name).1)?;
        self.rule(entry, uri, standing.roots)?.text_attribute.as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEI: &str = "http://www.tei-c.org/ns/1.0";

    fn role(markup: &Markup, path: &str, uri: &str) -> Role {
        path.split('/').fold(Standing::default(), |parent, name| markup.below(parent, name, uri)).role
    }

    #[test]
    fn a_built_in_role_needs_its_namespace_or_one_of_its_roots() {
        let markup = Markup::with("").unwrap();
        assert_eq!(role(&markup, "tei:l", TEI), Role::Line);
        assert_eq!(role(&markup, "TEI.2/text/l", ""), Role::Line);
        assert_eq!(role(&markup, "box/l", ""), Role::Field);
        assert_eq!(role(&markup, "TEI/l", "urn:other"), Role::Field);
        assert_eq!(role(&markup, "String", "http://www.loc.gov/standards/alto/ns-v4#"), Role::Token);
    }

    #[test]
    fn a_users_roles_come_over_the_built_in_ones() {
        let source = "field = ['note']\n[[vocabulary]]\nroots = ['poem']\nline = ['v', 'note']";
        let markup = Markup::with(source).unwrap();
        assert_eq!(role(&markup, "note", TEI), Role::Field);
        assert_eq!(role(&markup, "poem/note", ""), Role::Line);
        assert_eq!(role(&markup, "poem/v", ""), Role::Line);
        assert_eq!(role(&markup, "table/v", ""), Role::Field);
    }

    #[test]
    fn the_number_of_vocabularies_has_a_limit() {
        let file = |count| "[[vocabulary]]\nroots = ['r']\nline = ['v']\n".repeat(count);
        assert_eq!(role(&Markup::with(&file(48)).unwrap(), "r/v", ""), Role::Line);
        assert!(Markup::with(&file(49)).is_err());
    }
}
