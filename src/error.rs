//! The one error type: what went wrong, where, and what to do next.

use std::borrow::Cow;
use std::fmt;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// XML that is malformed, cannot be decoded or is past a limit.
    Xml,
    /// An XPath, form, search, statement, view or option that cannot be used.
    Query,
    /// A change that was refused, because it would break a document or lose work.
    Edit,
    /// A file, document, collection or view that does not exist.
    NotFound,
    /// A file that is not an index, or is one of a newer format.
    NotAnIndex,
    /// An index file that is truncated or damaged.
    Damaged,
    /// Another process kept writing to the index for longer than we wait.
    Busy,
    /// The operating system refused a read or a write.
    Io,
    /// The work was stopped on request.
    Interrupted,
}

/// An error. Printing it gives the place, the cause and, where there is one, the next step.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    position: Option<Position>,
    /// The line of a query with a caret under the fault.
    excerpt: Option<String>,
    hint: Option<String>,
    code: Option<ErrorCode>,
    /// Where in a query the fault lies, until its text is at hand to make `position` and `excerpt`.
    offset: Option<usize>,
}

/// The name of an error of XPath or XQuery. A query can catch only an error that has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ErrorCode {
    pub uri: Cow<'static, str>,
    pub prefix: Cow<'static, str>,
    pub local: Cow<'static, str>,
}

impl ErrorCode {
    /// The namespace of the codes that the standards define.
    pub const STANDARD: &str = "http://www.w3.org/2005/xqt-errors";
}

/// Both count from 1.
#[derive(Clone, Copy, Debug)]
struct Position {
    line: u64,
    column: u64,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            file: None,
            position: None,
            excerpt: None,
            hint: None,
            code: None,
            offset: None,
        }))
    }

    pub(crate) fn xml(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Xml, message)
    }

    pub(crate) fn query(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Query, message)
    }

    /// An error that the XPath and XQuery standards give this code, such as `XPTY0004`.
    pub(crate) fn coded(code: &'static str, message: impl Into<String>) -> Self {
        Self::query(message).recoded(code)
    }

    /// The same error under another of the standards' codes.
    pub(crate) fn recoded(self, code: &'static str) -> Self {
        self.with_code(ErrorCode {
            uri: ErrorCode::STANDARD.into(),
            prefix: "err".into(),
            local: code.into(),
        })
    }

    pub(crate) fn with_code(mut self, code: ErrorCode) -> Self {
        self.0.code = Some(code);
        self
    }

    pub(crate) fn full_code(&self) -> Option<&ErrorCode> {
        self.0.code.as_ref()
    }

    /// Says at which byte of a query the fault lies, unless a part further in has said so already.
    pub(crate) fn at_offset(mut self, offset: usize) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    pub(crate) fn offset(&self) -> Option<usize> {
        self.0.offset
    }

    pub(crate) fn edit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Edit, message)
    }

    pub(crate) fn not_found(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotFound, message)
    }

    pub(crate) fn damaged(what: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Damaged, format!("the index is damaged: {what}"))
            .with_hint("restore a copy, or index the sources into a new file")
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "stopped before it finished")
    }

    /// Names the file, unless an inner one (a DTD, an archive member) is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Sets the line and column, both from 1, unless they are set already.
    pub(crate) fn at(mut self, line: u64, column: u64) -> Self {
        self.0.position.get_or_insert(Position { line, column });
        self
    }

    /// Points at byte `offset` of `source`, a query or a small file.
    pub(crate) fn pointing(mut self, source: &str, offset: usize) -> Self {
        const CONTEXT: usize = 60;
        let split = source.char_indices().map(|(i, _)| i).find(|&i| i >= offset);
        let (before, after) = source.split_at(split.unwrap_or(source.len()));
        let line = before.matches('\n').count() + 1;
        let left = before.rsplit('\n').next().unwrap_or("");
        let column = left.chars().count();
        let left: String = left.chars().skip(column.saturating_sub(CONTEXT)).collect();
        let right: String = after.chars().take_while(|&c| c != '\n').take(CONTEXT).collect();
        let left = left.replace('\t', " ");
        let indent = " ".repeat(unicode_width::UnicodeWidthStr::width(left.as_str()));
        self.0.excerpt = Some(format!("  {left}{right}\n  {indent}^"));
        self.0.position = Some(Position { line: line as u64, column: column as u64 + 1 });
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Says which part of a larger request failed.
    pub(crate) fn within(mut self, part: impl fmt::Display) -> Self {
        self.0.message = format!("{part}: {}", self.0.message);
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without place or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The code of an error in XPath or XQuery, without its namespace: `XPTY0004`, or what `error()` was given.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_ref().map(|code| &*code.local)
    }

    /// The file or document at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line in that file or in the query, from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.position.map(|position| position.line)
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> Option<u64> {
        self.0.position.map(|position| position.column)
    }

    /// What to do next.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.position) {
            (Some(file), Some(Position { line, column })) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(Position { line, column })) => write!(f, "line {line}, column {column}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.message)?;
        match &self.0.code {
            Some(code) if code.prefix.is_empty() || code.uri == ErrorCode::STANDARD => {
                write!(f, " [{}]", code.local)?;
            }
            Some(code) => write!(f, " [{}:{}]", code.prefix, code.local)?,
            None => {}
        }
        if let Some(excerpt) = &self.0.excerpt {
            write!(f, "\n{excerpt}")?;
        }
        if let Some(hint) = &self.0.hint {
            write!(f, "\n  {hint}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        // Our own errors travel through `Read` and `Write` wrapped in an `io::Error`.
        match error.downcast::<Self>() {
            Ok(ours) => ours,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                Self::not_found("no such file or folder")
            }
            Err(error) => Self::new(ErrorKind::Io, error.to_string()),
        }
    }
}
