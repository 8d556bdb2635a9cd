//! Why a request got no answer, as a status and one JSON shape.

use std::fmt::Display;
use std::io;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use metid::ErrorKind;
use serde::Serialize;
use serde_json::json;

use crate::Failure;

pub type Result<T> = std::result::Result<T, Fault>;

#[derive(Serialize)]
pub struct Fault {
    #[serde(skip)]
    status: StatusCode,
    kind: &'static str,
    message: Box<str>,
    hint: Option<Box<str>>,
    /// The name that XPath and XQuery give the error.
    code: Option<Box<str>>,
    /// The one at fault, in which `line` and `column` count.
    parameter: Option<Box<str>>,
    line: Option<u64>,
    column: Option<u64>,
}

impl Fault {
    pub fn new(status: StatusCode, kind: &'static str, message: impl Display) -> Self {
        let message = message.to_string().into();
        Self { status, kind, message, hint: None, code: None, parameter: None, line: None, column: None }
    }

    pub fn query(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "query", message)
    }

    pub fn hint(self, hint: &str) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Says which of a repeated parameter's values failed.
    pub fn within(self, part: &str) -> Self {
        Self { message: format!("{part}: {}", self.message).into(), ..self }
    }

    /// Names the parameter, unless one is named already or the request is not to blame.
    pub fn about(mut self, parameter: &str) -> Self {
        if matches!(self.kind, "query" | "not-found") {
            self.parameter.get_or_insert_with(|| parameter.into());
        }
        self
    }
}

pub trait Blame<T> {
    /// See [`Fault::about`].
    fn blame(self, parameter: &str) -> Result<T>;
}

impl<T, E: Into<Fault>> Blame<T> for std::result::Result<T, E> {
    fn blame(self, parameter: &str) -> Result<T> {
        self.map_err(|error| error.into().about(parameter))
    }
}

impl From<metid::Error> for Fault {
    fn from(error: metid::Error) -> Self {
        let (status, kind) = match error.kind() {
            ErrorKind::Query => (StatusCode::BAD_REQUEST, "query"),
            ErrorKind::NotFound => (StatusCode::NOT_FOUND, "not-found"),
            ErrorKind::Busy => (StatusCode::SERVICE_UNAVAILABLE, "busy"),
            _ => (StatusCode::INTERNAL_SERVER_ERROR, "index"),
        };
        let fault = Self {
            hint: error.hint().map(Into::into),
            code: error.code().map(Into::into),
            ..Self::new(status, kind, error.message())
        };
        match error.file() {
            // Its place is then in that file, and not in the request.
            Some(file) => Self { message: format!("{file}: {}", error.message()).into(), ..fault },
            None => Self { line: error.line(), column: error.column(), ..fault },
        }
    }
}

/// The only thing written to is a download in memory, which fails only by growing too large.
impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "too-large", error)
            .hint("narrow the query, or use the metid command, which streams any amount")
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Library(error) => error.into(),
            Failure::Output(error) => error.into(),
            other => Self::query(other),
        }
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        (self.status, Json(json!({ "error": self }))).into_response()
    }
}
