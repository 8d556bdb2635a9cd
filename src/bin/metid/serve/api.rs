//! The JSON routes. Each runs on a worker thread and one snapshot, until it is done or no longer wanted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use axum::extract::State;
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use metid::Index;
use serde_json::{Value, json};

use super::fault::{Fault, Result};
use super::parameters::Parameters;
use super::{catalog, history, prose, questions, reader, table, words, xquery};
use crate::args::Format;
use crate::terminal::counted;

pub struct Server {
    pub index: Index,
    /// As the user gave it.
    pub source: String,
    pub time_limit: Duration,
}

/// What a route works from.
pub struct Call<'a> {
    pub index: Index,
    pub source: &'a str,
    pub parameters: Parameters,
}

pub enum Answer {
    Object(Value),
    File(Format, Vec<u8>),
}

impl Answer {
    /// Adds a field, unless it is a file.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        if let Self::Object(Value::Object(fields)) = &mut self {
            fields.insert(name.to_owned(), value.into());
        }
        self
    }
}

impl IntoResponse for Answer {
    fn into_response(self) -> Response {
        match self {
            Self::Object(object) => Json(object).into_response(),
            Self::File(format, bytes) => file(format, bytes),
        }
    }
}

fn file(format: Format, bytes: Vec<u8>) -> Response {
    let (media, ending) = match format {
        Format::Csv => ("text/csv; charset=utf-8", "csv"),
        Format::Tsv => ("text/tab-separated-values; charset=utf-8", "tsv"),
        Format::Json => ("application/json", "json"),
        Format::Jsonl => ("application/jsonl", "jsonl"),
        Format::Parquet => ("application/vnd.apache.parquet", "parquet"),
        Format::Default | Format::Text | Format::Xml => ("text/plain; charset=utf-8", "txt"),
    };
    let disposition = format!("attachment; filename=\"results.{ending}\"");
    ([(header::CONTENT_TYPE, media), (header::CONTENT_DISPOSITION, &disposition)], bytes).into_response()
}

type Route = fn(Call<'_>) -> Result<Answer>;

const ROUTES: [(&str, Route); 17] = [
    ("/api/index", catalog::index),
    ("/api/documents", catalog::documents),
    ("/api/paths", catalog::paths),
    ("/api/views", catalog::views),
    ("/api/find", questions::find),
    ("/api/query", questions::query),
    ("/api/xquery", xquery::xquery),
    ("/api/search", words::search),
    ("/api/concordance", words::concordance),
    ("/api/words", words::words),
    ("/api/select", questions::select),
    ("/api/table", table::table),
    ("/api/history", history::history),
    ("/api/diff", history::diff),
    ("/api/element", reader::element),
    ("/api/read", reader::read),
    ("/api/text", prose::text),
];

pub fn routes() -> Router<Arc<Server>> {
    ROUTES.into_iter().fold(Router::new(), |router, (path, route)| {
        router.route(path, get(move |State(server), uri| respond(server, uri, route)))
    })
}

/// Stops a query when dropped, as it is at the time limit and when the client hangs up.
struct Leash(Arc<AtomicBool>);

impl Drop for Leash {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

async fn respond(server: Arc<Server>, uri: Uri, route: Route) -> Result<Response> {
    let (parameters, time_limit) = (Parameters::of(&uri)?, server.time_limit);
    let leash = Leash(Arc::default());
    let stopped = Arc::clone(&leash.0);
    let work = tokio::task::spawn_blocking(move || {
        let started = Instant::now();
        let index = server.index.with_interrupt(move || stopped.load(Ordering::Relaxed)).snapshot()?;
        let answer = route(Call { index, source: &server.source, parameters })?;
        let milliseconds = started.elapsed().as_micros() as f64 / 1000.0;
        Ok(answer.with("milliseconds", json!(milliseconds)).into_response())
    });
    match tokio::time::timeout(time_limit, work).await {
        Ok(Ok(response)) => response,
        Ok(Err(error)) => Err(Fault::new(StatusCode::INTERNAL_SERVER_ERROR, "index", error)),
        Err(_) => {
            let message = format!("the query was stopped after {}", counted(time_limit.as_secs(), "second"));
            Err(Fault::new(StatusCode::SERVICE_UNAVAILABLE, "time-limit", message)
                .hint("narrow it, or start `metid serve` with a longer --time-limit"))
        }
    }
}
