//! Standard output and error. Whatever comes from a document reaches a terminal only as text.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};

use crate::output;

pub const PLACE: Style = AnsiColor::Magenta.on_default();
pub const PATH: Style = AnsiColor::Cyan.on_default();
pub const MATCH: Style = AnsiColor::Red.on_default().bold();
pub const QUIET: Style = Style::new().dimmed();
pub const HEADING: Style = Style::new().bold();

static PIPE_CLOSED: AtomicBool = AtomicBool::new(false);

/// Standard output or the `--output` file, remembering whether its reader left, however the error is wrapped afterwards.
pub struct Stdout;

fn watch<T>(result: io::Result<T>) -> io::Result<T> {
    result.inspect_err(|error| {
        _ = PIPE_CLOSED.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed)
    })
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        watch(output::with_writer(|out| out.write(bytes)))
    }

    fn flush(&mut self) -> io::Result<()> {
        watch(output::with_writer(|out| out.flush()))
    }
}

pub fn pipe_closed() -> bool {
    PIPE_CLOSED.load(Ordering::Relaxed)
}

pub fn is_terminal() -> bool {
    !output::is_redirected() && io::stdout().is_terminal()
}

/// Whether standard output takes colour, by the usual conventions such as `NO_COLOR`.
pub fn has_colour() -> bool {
    !output::is_redirected() && anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Spells out the characters that would steer a terminal or reorder a line. Line breaks and tabs stay
/// if `layout` is set.
pub fn printable(text: &str, layout: bool) -> Cow<'_, str> {
    let steers = |c: char| {
        (c.is_control() && !(layout && matches!(c, '\n' | '\t')))
            || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

fn labelled(style: Style, label: &str, message: &dyn Display) {
    // There is nowhere left to report a failure to write here.
    let _ = writeln!(anstream::stderr(), "{style}{label}{style:#}{}", printable(&message.to_string(), true));
}

pub fn error(message: &dyn Display) {
    labelled(MATCH, "error: ", message);
}

pub fn note(message: &dyn Display) {
    labelled(HEADING, "note: ", message);
}

pub fn notes(messages: &[String]) {
    messages.iter().for_each(|message| note(message));
}

/// What a command did.
pub fn summary(message: &dyn Display) {
    labelled(Style::new(), "", message);
}

/// `1 document`, `2,579 documents`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}
