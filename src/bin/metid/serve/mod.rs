//! `metid serve`: a web page on loopback, and the JSON routes behind it. `docs/web.md` is their contract.

mod api;
mod assets;
mod catalog;
mod fault;
mod guard;
mod history;
mod listing;
mod narrowing;
mod parameters;
mod prose;
mod questions;
mod reader;
mod table;
mod words;
mod xquery;

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use axum::middleware;
use tokio::sync::Notify;

use crate::args::ServeArgs;
use crate::{Failure, Result, Status, print, terminal};
use api::Server;
use fault::Fault;

/// How many queries run side by side, each on a thread and a connection of its own. Others wait.
const WORKERS: usize = 64;
/// As much as a main thread has, for which the library's limits on nesting are set.
const STACK: usize = 8 << 20;

fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::AddrInUse => "is already in use".to_owned(),
            _ => format!("cannot be opened: {error}"),
        };
        Failure::Other(format!(
            "port {port} {cause}\n  choose another with --port, or any free one with --port 0"
        ))
    })
}

fn serve(listener: TcpListener, server: Server, stop: &Notify) -> io::Result<()> {
    let app = api::routes()
        .merge(assets::routes())
        .fallback(async || Fault::new(StatusCode::NOT_FOUND, "not-found", "there is no such page or route"))
        .layer(middleware::from_fn(guard::check))
        .with_state(Arc::new(server));
    listener.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread()
        .max_blocking_threads(WORKERS)
        .thread_stack_size(STACK)
        .enable_all()
        .build()?
        .block_on(async {
            tokio::select! {
                result = axum::serve(tokio::net::TcpListener::from_std(listener)?, app) => result,
                () = stop.notified() => Ok(()),
            }
        })
}

pub fn run(args: &ServeArgs) -> Result<Status> {
    // The port comes first, so that a clash does not wait for a folder to be indexed.
    let listener = listen(args.port)?;
    let server = Server {
        index: args.source.open()?,
        source: args.source.path.display().to_string(),
        time_limit: Duration::from_secs(args.time_limit.into()),
    };
    crate::source::report_faults();
    // Closing the index in order leaves it as one file. One made on the fly has a handler of its own.
    let stop = Arc::new(Notify::new());
    let signal = Arc::clone(&stop);
    let _ = ctrlc::try_set_handler(move || signal.notify_one());
    print::line(&format!("http://{}/", listener.local_addr()?))?;
    terminal::summary(&format!("serving {} until Ctrl-C", server.source));
    serve(listener, server, &stop).map_err(|error| Failure::Other(format!("the server stopped: {error}")))?;
    Ok(Status::Success)
}
