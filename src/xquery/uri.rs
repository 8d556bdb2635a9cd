//! Resolving URI references, by section 5 of RFC 3986.

use super::quoting::quoted;
use crate::{Error, Result};

/// Whether `uri` starts with a scheme, such as `http:`.
pub(crate) fn is_absolute(uri: &str) -> bool {
    split_scheme(uri).is_some()
}

/// What `reference` means in a document whose address is `base`. It fails with `FORG0002`.
///
/// A base without a scheme is a document's name, such as `plays/a.xml`, in which `%`, `?` and `#` mean nothing.
/// Characters that a URI would escape, such as spaces, are let through, as they are in `xs:anyURI`.
pub(crate) fn resolve(reference: &str, base: &str) -> Result<String> {
    let relative = Parts::of(reference)?;
    if relative.scheme.is_some() {
        return Ok(reference.to_owned());
    }
    let base = if is_absolute(base) { Parts::of(base)? } else { Parts { path: base, ..Parts::default() } };

    let mut query = relative.query;
    let path = if relative.authority.is_some() || relative.path.starts_with('/') {
        without_dot_segments(relative.path)
    } else if relative.path.is_empty() {
        query = query.or(base.query);
        base.path.to_owned()
    } else {
        without_dot_segments(&format!("{}{}", base.folder(), relative.path))
    };
    let authority = relative.authority.or(base.authority);
    Ok(Parts { scheme: base.scheme, authority, path: &path, query, fragment: relative.fragment }.joined())
}

/// `scheme://authority/path?query#fragment`
#[derive(Default)]
struct Parts<'u> {
    scheme: Option<&'u str>,
    authority: Option<&'u str>,
    path: &'u str,
    query: Option<&'u str>,
    fragment: Option<&'u str>,
}

impl<'u> Parts<'u> {
    fn of(uri: &'u str) -> Result<Self> {
        let fault = |cause: &str| Error::coded("FORG0002", format!("{} is not a URI: {cause}", quoted(uri)));
        let starts_with_code = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
        if !uri.split('%').skip(1).all(starts_with_code) {
            return Err(fault("a `%` is not followed by two hexadecimal digits")
                .with_hint("write `%25` for a plain `%`"));
        }

        let (rest, fragment) = split_off(uri, '#');
        let (rest, query) = split_off(rest, '?');
        let mut parts = Self { path: rest, query, fragment, ..Self::default() };
        if let Some((scheme, rest)) = split_scheme(rest) {
            parts.scheme = Some(scheme);
            parts.path = rest;
        } else if split_off(rest, '/').0.contains(':') {
            return Err(fault("what comes before its `:` is not a scheme"));
        }
        if let Some(rest) = parts.path.strip_prefix("//") {
            let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
            parts.authority = Some(authority);
            parts.path = path;
        }
        Ok(parts)
    }

    /// The path up to and with its last slash.
    fn folder(&self) -> &'u str {
        match self.path.rfind('/') {
            Some(slash) => &self.path[..=slash],
            None if self.authority.is_some() => "/",
            None => "",
        }
    }

    fn joined(&self) -> String {
        let mut uri = String::new();
        if let Some(scheme) = self.scheme {
            uri.extend([scheme, ":"]);
        }
        if let Some(authority) = self.authority {
            uri.extend(["//", authority]);
        }
        uri.push_str(self.path);
        if let Some(query) = self.query {
            uri.extend(["?", query]);
        }
        if let Some(fragment) = self.fragment {
            uri.extend(["#", fragment]);
        }
        uri
    }
}

/// What comes before the first `mark`, and what comes after it if there is one.
fn split_off(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

/// The scheme, and what follows its colon.
fn split_scheme(uri: &str) -> Option<(&str, &str)> {
    uri.split_once(':').filter(|(scheme, _)| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'))
    })
}

/// Follows each `.` and `..`. A path that does not start with a slash keeps those `..` that lead out of it.
fn without_dot_segments(path: &str) -> String {
    let (root, rest) = path.split_at(usize::from(path.starts_with('/')));
    let mut kept: Vec<&str> = Vec::new();
    for segment in rest.split('/') {
        match segment {
            "." => {}
            ".." if kept.last().is_some_and(|&last| last != "..") => _ = kept.pop(),
            ".." if !root.is_empty() => {}
            _ => kept.push(segment),
        }
    }
    // These name a folder, so the result ends with a slash.
    if matches!(rest.rsplit('/').next(), Some("." | "..")) {
        kept.push("");
    }
    format!("{root}{}", kept.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_resolve_as_in_the_rfc() {
        for (reference, expected) in [
            ("g:h", "g:h"),
            ("./g", "http://a/b/c/g"),
            ("//g", "http://g"),
            ("?y", "http://a/b/c/d;p?y"),
            ("#s", "http://a/b/c/d;p?q#s"),
            ("", "http://a/b/c/d;p?q"),
            (".", "http://a/b/c/"),
            ("../..", "http://a/"),
            ("../../../g", "http://a/g"),
            ("/./g", "http://a/g"),
            ("g;x=1/../y", "http://a/b/c/y"),
            ("g?y/../x", "http://a/b/c/g?y/../x"),
        ] {
            assert_eq!(resolve(reference, "http://a/b/c/d;p?q").unwrap(), expected, "{reference}");
        }
    }

    #[test]
    fn the_base_may_be_a_document_name() {
        assert_eq!(resolve("b.xml", "plays/a.xml").unwrap(), "plays/b.xml");
        assert_eq!(resolve("../../b.xml", "plays/a.xml").unwrap(), "../b.xml");
        assert_eq!(resolve("b.xml", "100%/#1/a.xml").unwrap(), "100%/#1/b.xml");
    }

    #[test]
    fn malformed_uris_are_refused() {
        assert_eq!(resolve(":", "http://a/").unwrap_err().code(), Some("FORG0002"));
        assert_eq!(resolve("g", "http://a/%zz").unwrap_err().code(), Some("FORG0002"));
    }
}
