//! `--memory-limit`, and how a size is written.

use clap::Args;
use metid::Index;

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub struct MemoryLimit {
    /// Stop a query that needs more memory than this, such as 500M or 2G [default: a quarter of the machine's]
    #[arg(id = "memory_limit", long = "memory-limit", value_name = "SIZE", value_parser = size, global = true)]
    pub bytes: Option<u64>,
}

impl MemoryLimit {
    pub fn applied_to(self, index: Index) -> Index {
        match self.bytes {
            Some(bytes) => index.with_memory_limit(bytes),
            None => index,
        }
    }
}

/// A number of bytes, with a unit if it is not plain bytes. `M` and `MB` are a million, and `MiB` is 2^20.
fn size(text: &str) -> Result<u64, String> {
    const WRONG: &str = "it needs a number above 0 and a unit, such as 500M or 2G";
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[number.len()..].to_ascii_uppercase();
    let (prefix, base) = match unit.strip_suffix("IB") {
        Some(prefix) => (prefix, 1024_f64),
        None => (unit.strip_suffix('B').unwrap_or(&unit), 1000_f64),
    };
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == prefix).ok_or(WRONG)?;
    let bytes = number.trim().parse::<f64>().map_err(|_| WRONG)? * base.powi(power as i32);
    if bytes >= 1.0 { Ok(bytes as u64) } else { Err(WRONG.into()) }
}
