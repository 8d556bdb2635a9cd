//! From an XML file of flat records to a DataFrame, against pandas; and peak memory as the rows grow.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::generate::Generator;
use crate::results::{Bound, Results};
use crate::timing::{Effort, Timed};
use crate::workbench::Workbench;
use crate::{Result, process};

const SCRIPT: &str = include_str!("table.py");
const RECORDS: usize = 200_000;
/// Flat memory still varies a little with the allocator and with the footer of the Parquet file.
const FLAT: Bound = Bound::AtMost(1.2);

struct Input {
    file: PathBuf,
    records: usize,
}

impl Input {
    fn generate(folder: &Path, records: usize) -> Result<Self> {
        let file = folder.join(format!("flat-{records}.xml"));
        let mut out = BufWriter::new(File::create(&file)?);
        let mut generator = Generator::new(6);
        out.write_all(b"<records>\n")?;
        for number in 0..records {
            out.write_all(generator.flat_record(number).as_bytes())?;
        }
        out.write_all(b"</records>\n")?;
        out.flush()?;
        Ok(Self { file, records })
    }
}

fn script(python: &Path, contender: &str, input: &Input) -> Command {
    let mut command = Command::new(python);
    command.args(["-c", SCRIPT, contender]).arg(&input.file);
    command
}

fn run_script(python: &Path, contender: &str, input: &Input) -> Result<Timed> {
    let output = process::output(&mut script(python, contender, input))?;
    let (ms, answer) = output.split_once('\n').ok_or("the script printed no answer")?;
    Ok(Timed { ms: ms.trim().parse()?, answer: answer.to_owned() })
}

fn race_pandas(bench: &Workbench, python: &Path, input: &Input, results: &mut Results) -> Result<()> {
    let effort = bench.effort(Effort::NATIVE);
    let [ours, theirs] = effort.medians_of([&"metid", &"pandas"], |name| run_script(python, name, input))?;
    let speed = theirs.ms / ours.ms;
    results.race("generated", "file to DataFrame", &[("metid", ours), ("pandas.read_xml", theirs)]);
    results.target("File to DataFrame: pandas.read_xml ÷ metid", speed, Bound::AtLeast(3.0));
    Ok(())
}

/// Reports the peak memory of a command on each input.
fn compare_peaks(
    bench: &Workbench,
    case: &str,
    inputs: &[Input; 2],
    command: impl Fn(&Input) -> Command,
    results: &mut Results,
) -> Result<()> {
    let small = process::usage(command(&inputs[0]), bench.scratch())?;
    let large = process::usage(command(&inputs[1]), bench.scratch())?;
    let rows = format!("{}; {}", inputs[0].records, inputs[1].records);
    results.row("generated", case, "s", &[("small", small.seconds), ("large", large.seconds)], &rows);
    if let (Some(small), Some(large)) = (small.megabytes, large.megabytes) {
        results.row("generated", case, "MB", &[("small", small), ("large", large)], &rows);
        results.target(format!("{case}: peak memory at 10× the rows ÷ peak"), large / small, FLAT);
    }
    Ok(())
}

fn to_parquet(input: &Input) -> Command {
    let mut command = process::metid();
    command.arg("table").arg(&input.file).arg("--types");
    command.arg("--output").arg(input.file.with_extension("parquet"));
    command
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    let folder = bench.scratch().join("table");
    fs::create_dir(&folder)?;
    let records = bench.options.size(RECORDS);
    let inputs = [Input::generate(&folder, records)?, Input::generate(&folder, 10 * records)?];
    let python = bench.options.python.as_deref();
    match python {
        Some(python) => {
            results.table("table", "From a file of flat records to a typed pandas DataFrame.", true);
            race_pandas(bench, python, &inputs[0], results)?;
        }
        None => eprintln!("  pandas is skipped: pass --python with a Python that has metid, pandas and lxml"),
    }
    results.table("table memory", "A file of flat records, and one with ten times as many. One run.", true);
    compare_peaks(bench, "Table as Parquet", &inputs, to_parquet, results)?;
    if let Some(python) = python {
        let stream = |input: &Input| script(python, "stream", input);
        compare_peaks(bench, "Table as an Arrow stream", &inputs, stream, results)?;
        let streamed = run_script(python, "stream", &inputs[1])?;
        results.expect("rows in the Arrow stream", streamed.answer, inputs[1].records);
    }
    Ok(fs::remove_dir_all(folder)?)
}
