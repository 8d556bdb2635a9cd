//! The page's files, embedded in the binary.

use axum::Router;
use axum::http::header;
use axum::routing::get;

/// The one page draws each of these screens.
const SCREENS: [&str; 11] = [
    "/",
    "/table",
    "/search",
    "/concordance",
    "/words",
    "/find",
    "/query",
    "/xquery",
    "/select",
    "/read",
    "/history",
];

macro_rules! files {
    ($($media:literal: $($name:literal),+;)+) => {
        &[$($((concat!("/page/", $name), $media, include_str!(concat!("page/", $name)))),+),+]
    };
}

const FILES: &[(&str, &str, &str)] = files! {
    "image/svg+xml": "icon.svg";
    "text/css; charset=utf-8": "ask.css", "base.css", "explore.css", "history.css",
        "prose.css", "reader.css", "table.css", "words.css", "xquery.css";
    "text/javascript; charset=utf-8": "api.js", "ask.js", "concordance.js", "counts.js", "dom.js", "explore.js",
        "fields.js", "format.js", "history.js", "hits.js", "items.js",
        "main.js", "markup.js", "metid.js", "notices.js", "pager.js", "picture.js",
        "prose.js", "questions.js", "reader.js", "results.js", "route.js", "scroller.js", "search.js",
        "summary.js", "table.js", "words.js", "xquery.js";
};

pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let screens = SCREENS.map(|path| (path, "text/html; charset=utf-8", include_str!("page/index.html")));
    screens.iter().chain(FILES).fold(Router::new(), |router, &(path, media, text)| {
        router.route(path, get(move || async move { ([(header::CONTENT_TYPE, media)], text) }))
    })
}
