//! Running a program, for its output, wall time and peak memory.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Result;
use crate::timing::timed;

const GNU_TIME: &str = "/usr/bin/time";

pub fn metid() -> Command {
    Command::new(env!("CARGO_BIN_EXE_metid"))
}

/// The trimmed standard output of a program that must succeed.
pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output().map_err(|error| format!("{program}: {error}"))?;
    if !output.status.success() {
        let message = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{program} failed ({}): {}", output.status, message.trim()).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// What a whole process cost.
#[derive(Clone, Copy)]
pub struct Usage {
    pub seconds: f64,
    /// Peak resident memory, if GNU time is installed.
    pub megabytes: Option<f64>,
}

pub fn usage(mut command: Command, scratch: &Path) -> Result<Usage> {
    if output(Command::new(GNU_TIME).arg("--version")).is_err() {
        return Ok(Usage { seconds: timed(|| output(&mut command))?.ms / 1e3, megabytes: None });
    }
    let (log, mut watched) = (scratch.join("peak.txt"), Command::new(GNU_TIME));
    watched.args(["-f", "%M", "-o"]).arg(&log).arg(command.get_program()).args(command.get_args());
    watched.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let seconds = timed(|| output(&mut watched))?.ms / 1e3;
    let kibibytes: f64 = fs::read_to_string(log)?.trim().parse()?;
    Ok(Usage { seconds, megabytes: Some(kibibytes * 1024.0 / 1e6) })
}

/// Writes out what earlier steps left in the page cache, so that the next commit does not wait for it.
pub fn flush_disk(scratch: &Path) {
    // Where there is no such `sync`, the times are only noisier.
    _ = output(Command::new("sync").arg("-f").arg(scratch));
}
