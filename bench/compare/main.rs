//! Measures metid beside BaseX, xmllint and LETID, and against its own targets. See `bench/README.md`.

mod basex;
mod chart;
mod data;
#[path = "../generate.rs"]
mod generate;
mod machine;
mod options;
mod process;
mod queries;
mod report;
mod results;
mod section;
mod timing;
mod workbench;

use std::process::ExitCode;
use std::{env, fs};

use clap::Parser;

use options::Options;
use results::Results;
use workbench::Workbench;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn run(options: Options) -> Result<()> {
    let out = options.out.clone();
    fs::create_dir_all(&out)?;
    let bench = Workbench::new(options)?;
    let (machine, mut results) = (machine::describe(&bench), Results::default());
    for section in bench.options.sections() {
        eprintln!("{section}");
        // A section that breaks must not cost the minutes that the others took.
        if let Err(error) = section.run(&bench, &mut results) {
            results.fail(format!("{section}: {error}"));
        }
        fs::write(out.join("results.csv"), report::csv(&results)?)?;
        fs::write(out.join("results.md"), report::markdown(&results, &machine))?;
        fs::write(out.join("chart.svg"), chart::svg(&results))?;
    }
    println!(
        "{}\nWrote results.csv, results.md and chart.svg in {}",
        report::targets(&results),
        out.display()
    );
    if results.failures.is_empty() { Ok(()) } else { Err(results.failures.join("\nerror: ").into()) }
}

fn main() -> ExitCode {
    // `cargo bench` always passes an argument. `cargo test --all-targets` passes none, and should not
    // set off a full run.
    let options =
        if env::args_os().len() > 1 { Options::parse() } else { Options::parse_from(["compare", "--quick"]) };
    match run(options) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
