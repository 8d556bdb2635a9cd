//! What the HTML and XHTML methods must know about HTML's elements and attributes.

use super::parameters::{Method, Parameters, decimal};
use crate::xml::{Attribute, StartTag, split_name};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

pub(super) const XHTML: &str = "http://www.w3.org/1999/xhtml";
pub(super) const SVG: &str = "http://www.w3.org/2000/svg";
pub(super) const MATHML: &str = "http://www.w3.org/1998/Math/MathML";

const VOID: &[&str] = &["area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "param"];
const VOID_IN_4: &[&str] = &["basefont", "frame", "isindex"];
const VOID_IN_5: &[&str] = &["keygen", "source", "track", "wbr"];

/// White space beside these is shown.
#[rustfmt::skip]
const INLINE: &[&str] = &[
    "a", "abbr", "acronym", "applet", "audio", "b", "basefont", "bdi", "bdo", "big", "br", "button", "canvas",
    "cite", "code", "data", "datalist", "del", "dfn", "em", "embed", "font", "i", "iframe", "img", "input", "ins",
    "kbd", "keygen", "label", "map", "mark", "math", "meter", "object", "output", "picture", "progress", "q",
    "ruby", "s", "samp", "select", "slot", "small", "span", "strike", "strong", "sub", "sup", "svg", "textarea",
    "time", "tt", "u", "var", "video", "wbr",
];

/// White space inside these is kept.
const FORMATTED: &[&str] = &["pre", "script", "style", "textarea", "title"];

#[rustfmt::skip]
const BOOLEAN_ATTRIBUTES: &[&str] = &[
    "allowfullscreen", "async", "autofocus", "autoplay", "checked", "compact", "controls", "declare", "default",
    "defer", "disabled", "formnovalidate", "hidden", "ismap", "itemscope", "loop", "multiple", "muted", "nohref",
    "noresize", "noshade", "novalidate", "nowrap", "open", "readonly", "required", "reversed", "selected",
];

#[rustfmt::skip]
const URI_ATTRIBUTES: &[&str] = &[
    "action", "archive", "background", "cite", "classid", "codebase", "data", "datasrc", "formaction", "href",
    "icon", "longdesc", "manifest", "poster", "profile", "src", "usemap",
];

/// The language that markup is written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Xml,
    Xhtml1,
    Xhtml5,
    Html4,
    Html5,
}

impl Dialect {
    /// It fails with `SESU0013`.
    pub fn of(parameters: &Parameters) -> Result<Self> {
        let (older, newer) = match parameters.method {
            Method::Html => (Self::Html4, Self::Html5),
            Method::Xhtml => (Self::Xhtml1, Self::Xhtml5),
            Method::Xml | Method::Text | Method::Json | Method::Adaptive => return Ok(Self::Xml),
        };
        // Under XHTML, `version` is that of XML.
        let written = parameters.version.as_deref().filter(|_| parameters.method == Method::Html);
        let version = parameters.html_version.or_else(|| written.map_or(Some(5.0), decimal));
        match version {
            Some(1.0..5.0) => Ok(older),
            Some(5.0..6.0) => Ok(newer),
            _ => {
                let shown =
                    version.map_or_else(|| quoted(written.unwrap_or("")), |number| number.to_string());
                Err(Error::coded("SESU0013", format!("version {shown} of HTML is not supported"))
                    .with_hint("use 4.01 or 5"))
            }
        }
    }

    /// Whether it is HTML that need not be XML.
    pub fn is_html(self) -> bool {
        matches!(self, Self::Html4 | Self::Html5)
    }

    pub fn is_version_5(self) -> bool {
        matches!(self, Self::Xhtml5 | Self::Html5)
    }

    /// Whether the elements of this namespace are HTML's.
    #[inline]
    pub fn owns(self, uri: &str) -> bool {
        match self {
            Self::Xml => false,
            Self::Html4 => uri.is_empty(),
            Self::Xhtml1 => uri == XHTML,
            Self::Xhtml5 | Self::Html5 => uri.is_empty() || uri == XHTML,
        }
    }

    /// Whether the element is HTML's, and has one of these names.
    #[inline]
    pub fn is_one_of(self, tag: &StartTag<'_>, names: &[&str]) -> bool {
        self.owns(tag.uri) && is_listed(split_name(tag.name).1, names)
    }

    /// Whether the element never has content.
    #[inline]
    pub fn is_void(self, tag: &StartTag<'_>) -> bool {
        self.is_one_of(tag, VOID)
            || self.is_one_of(tag, if self.is_version_5() { VOID_IN_5 } else { VOID_IN_4 })
    }

    /// Whether the element runs on with the text around it.
    pub fn is_inline(self, tag: &StartTag<'_>) -> bool {
        self != Self::Xml && is_listed(split_name(tag.name).1, INLINE)
    }

    pub fn is_formatted(self, tag: &StartTag<'_>) -> bool {
        self != Self::Xml && is_listed(split_name(tag.name).1, FORMATTED)
    }
}

/// Whether the attribute's name alone says all.
pub(super) fn is_boolean(attribute: &Attribute) -> bool {
    attribute.value.eq_ignore_ascii_case(&attribute.name) && is_listed(&attribute.name, BOOLEAN_ATTRIBUTES)
}

pub(super) fn holds_uri(tag: &StartTag<'_>, attribute: &Attribute) -> bool {
    let is_anchor = is_listed(split_name(tag.name).1, &["a"]) && is_listed(&attribute.name, &["name"]);
    is_anchor || is_listed(&attribute.name, URI_ATTRIBUTES)
}

fn is_listed(name: &str, names: &[&str]) -> bool {
    names.iter().any(|listed| listed.eq_ignore_ascii_case(name))
}
