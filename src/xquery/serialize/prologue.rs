//! What comes before the first element: the XML declaration and the DOCTYPE.

use super::Parameters;
use super::html::Dialect;
use super::output::Output;
use crate::xml::StartTag;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// Writes the XML declaration if one is wanted, and says whether it was. It fails if the parameters clash.
pub(super) fn declaration(parameters: &Parameters, output: &mut Output<'_>) -> Result<bool> {
    let version = parameters.version.as_deref().unwrap_or("1.0");
    if !matches!(version, "1.0" | "1.1") {
        return Err(Error::coded("SESU0013", format!("version {} of XML is not supported", quoted(version))));
    }
    if parameters.undeclares_prefixes && version == "1.0" {
        return Err(Error::coded("SEPM0010", "XML 1.0 cannot undeclare prefixes"));
    }
    // Unless told otherwise, there is a declaration only if it has something to say.
    let is_utf8 = parameters.encoding_name().eq_ignore_ascii_case("UTF-8");
    let is_needless = version == "1.0" && is_utf8 && !parameters.mentions_standalone;
    if parameters.omits_declaration.unwrap_or(is_needless) {
        if parameters.standalone.is_some() || (version != "1.0" && parameters.doctype_system.is_some()) {
            return Err(Error::coded("SEPM0009", "the other parameters need the XML declaration")
                .with_hint("turn `omit-xml-declaration` off"));
        }
        return Ok(false);
    }
    output.push(&format!("<?xml version=\"{version}\" encoding=\"{}\"", parameters.encoding_name()));
    output.push(match parameters.standalone {
        Some(true) => " standalone=\"yes\"?>",
        Some(false) => " standalone=\"no\"?>",
        None => "?>",
    });
    Ok(true)
}

/// The DOCTYPE that goes before the first element, if any does.
pub(super) fn doctype(root: &StartTag<'_>, dialect: Dialect, parameters: &Parameters) -> Option<String> {
    let name = if dialect.is_html() { "html" } else { root.name };
    let system = parameters.doctype_system.as_deref().map(|identifier| {
        let quote = if identifier.contains('"') { '\'' } else { '"' };
        format!("{quote}{identifier}{quote}")
    });
    match (&parameters.doctype_public, system) {
        (Some(public), Some(system)) => Some(format!("<!DOCTYPE {name} PUBLIC \"{public}\" {system}>")),
        (None, Some(system)) => Some(format!("<!DOCTYPE {name} SYSTEM {system}>")),
        (Some(public), None) if dialect.is_html() => Some(format!("<!DOCTYPE {name} PUBLIC \"{public}\">")),
        _ if dialect.is_version_5() && dialect.is_one_of(root, &["html"]) => {
            Some(format!("<!DOCTYPE {name}>"))
        }
        _ => None,
    }
}
