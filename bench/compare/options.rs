//! The command line.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::data::Source;
use crate::section::Section;

/// Measure metid beside BaseX, xmllint and LETID, and check that their answers agree
#[derive(Parser)]
#[command(name = "compare", bin_name = "cargo bench --bench compare --")]
pub struct Options {
    /// A folder of XML to use instead of the standard data sets
    #[arg(conflicts_with = "data")]
    pub folder: Option<PathBuf>,
    /// Jon Bosak's Shakespeare, to use instead of generated plays
    #[arg(long, value_name = "DIR")]
    pub plays: Option<PathBuf>,
    /// Run only these sections [default: all but memory and huge]
    #[arg(long, value_name = "SECTION", value_delimiter = ',')]
    pub only: Vec<Section>,
    /// Use only these data sets for build, warm and command
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub data: Vec<Source>,
    /// Where the results, and meanwhile the scratch files, go
    #[arg(long, value_name = "DIR", default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/compare"))]
    pub out: PathBuf,
    /// How many times each build is run; the fastest counts
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// A Python that has metid, pandas, pyarrow and lxml, for the section `table`
    #[arg(long, value_name = "PATH")]
    pub python: Option<PathBuf>,
    /// A Python that has saxonche, for the section `xmark`
    #[arg(long, value_name = "PATH")]
    pub saxon: Option<PathBuf>,
    /// The folder of the tests' data, in which the section `xmark` finds its document and its queries
    #[arg(long, value_name = "DIR")]
    pub test_data: Option<PathBuf>,
    /// Leave out BaseX, xmllint and pugixml
    #[arg(long)]
    pub no_peers: bool,
    /// Check the answers only: run everything once, and take the plays once over for build, warm and command
    #[arg(long)]
    pub check: bool,
    /// Test the harness: tiny generated data, everything once, no peers
    #[arg(long)]
    pub quick: bool,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    /// The sections to run, in their fixed order.
    pub fn sections(&self) -> Vec<Section> {
        let wanted = |section: &Section| match section {
            _ if !self.only.is_empty() => self.only.contains(section),
            Section::Build | Section::Warm | Section::Command => true,
            // The others bring their own data, and would say nothing about the folder.
            _ if self.folder.is_some() => false,
            Section::Memory | Section::Huge => self.quick,
            _ => true,
        };
        Section::value_variants().iter().copied().filter(wanted).collect()
    }

    /// Whether the times are worth repeating.
    pub fn measuring(&self) -> bool {
        !self.quick && !self.check
    }

    /// A full run's number of things, or a hundredth of it for a quick run.
    pub fn size(&self, full: usize) -> usize {
        if self.quick { full / 100 } else { full }
    }
}
