//! The hardware and versions that a run's figures belong to.

use std::env::consts::{ARCH, OS};
use std::process::Command;
use std::{fs, thread};

use crate::process::output;
use crate::workbench::Workbench;

/// The value on the line of `file` that starts with `key`.
fn field(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.trim_matches([' ', '\t', ':', '=', '"']).to_owned())
}

pub fn describe(bench: &Workbench) -> Vec<String> {
    let known = |value: Option<String>| value.unwrap_or_else(|| "unknown".into());
    let memory = field("/proc/meminfo", "MemTotal")
        .and_then(|total| total.strip_suffix(" kB")?.parse::<f64>().ok())
        .map(|kibibytes| format!("{:.0} GiB", kibibytes / 1024.0 / 1024.0));
    let cores = thread::available_parallelism().ok().map(|cores| cores.to_string());
    let compiler = output(Command::new("rustc").arg("--version")).ok();
    let mut lines = vec![
        format!("Processor: {} ({ARCH})", known(field("/proc/cpuinfo", "model name"))),
        format!("Cores: {}; memory: {}", known(cores), known(memory)),
        format!("System: {}", field("/etc/os-release", "PRETTY_NAME").unwrap_or_else(|| OS.into())),
        format!(
            "metid {} with SQLite {}, {}",
            env!("CARGO_PKG_VERSION"),
            rusqlite::version(),
            known(compiler)
        ),
        format!("BaseX: {}", bench.basex.as_ref().map_or("not run", |basex| &basex.version)),
        format!("xmllint: {}", bench.xmllint.as_deref().unwrap_or("not run")),
    ];
    if cfg!(debug_assertions) || !bench.options.measuring() {
        lines.push("**This was a debug build or a run without repeats: the times mean nothing.**".into());
    }
    lines
}
