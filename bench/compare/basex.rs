//! Driving BaseX, with its settings and databases kept in the scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::data::DataSet;
use crate::process::output;
use crate::timing::{Effort, Timed, median};

pub struct Basex {
    home: PathBuf,
    pub version: String,
}

impl Basex {
    /// `None` if it is not installed.
    pub fn find(scratch: &Path) -> Option<Self> {
        let basex = Self { home: scratch.join("basex"), version: String::new() };
        let query = "concat(db:system()//version, ' on Java ', proc:property('java.version'))";
        Some(Self { version: output(basex.command().arg("-q").arg(query)).ok()?, ..basex })
    }

    fn command(&self) -> Command {
        let mut command = Command::new("basex");
        let settings = format!("-Dorg.basex.path={}/ -Dfile.encoding=UTF-8", self.home.display());
        // Debian's launcher reads the first, BaseX's own the second.
        command.env("JAVA_ARGS", &settings).env("BASEX_JVM", &settings);
        command
    }

    /// The folder that holds a data set's database.
    pub fn database(&self, data: &DataSet) -> PathBuf {
        self.home.join("data").join(&data.name)
    }

    /// Drops any earlier database, and gives the command that builds a new one.
    pub fn build(&self, data: &DataSet) -> Result<Command> {
        if self.database(data).exists() {
            fs::remove_dir_all(self.database(data))?;
        }
        let mut command = self.command();
        for option in ["CHOP false", "INTPARSE true", "FTINDEX true", "STEMMING true"] {
            command.arg("-c").arg(format!("SET {option}"));
        }
        command.arg("-c").arg(format!("CREATE DB {} {}", data.name, data.folder.display()));
        Ok(command)
    }

    fn ensure_built(&self, data: &DataSet) -> Result<()> {
        if !self.database(data).exists() {
            output(&mut self.build(data)?)?;
        }
        Ok(())
    }

    /// The command that prints the answer to one query.
    pub fn query(&self, data: &DataSet, query: &str) -> Result<Command> {
        self.ensure_built(data)?;
        let mut command = self.command();
        command.arg("-c").arg(format!("OPEN {}", data.name)).arg("-q").arg(query);
        Ok(command)
    }

    /// The median of each query's compile and evaluate times, all from one JVM.
    ///
    /// Debian's BaseX has no working prompt, so the repeats go in a script, and a short trial run finds
    /// how many fit in the time allowed.
    pub fn warm(&self, queries: &[Asked<'_>], output: Output, effort: Effort) -> Result<Vec<Timed>> {
        if effort == Effort::ONCE {
            return Ok(self.script(queries, output)?.into_iter().map(|reply| reply.run).collect());
        }
        let trial = self.script(&queries.repeat(2), output)?.split_off(queries.len());
        let repeats: Vec<_> =
            trial.iter().map(|reply| effort.repeats(reply.parsing + reply.run.ms)).collect();
        // A round of all the queries comes first, so that the earliest do not meet a colder JVM.
        let mut script = queries.to_vec();
        for (&query, (warm_up, measured)) in queries.iter().zip(&repeats) {
            script.extend(std::iter::repeat_n(query, warm_up + measured));
        }
        let mut runs = self.script(&script, output)?.into_iter().skip(queries.len()).map(|reply| reply.run);
        let mut take = |count| runs.by_ref().take(count).collect::<Vec<_>>();
        repeats.iter().map(|&(warm_up, measured)| median(&take(warm_up), take(measured))).collect()
    }

    fn script(&self, queries: &[Asked<'_>], wanted: Output) -> Result<Vec<Reply>> {
        let (mut script, mut open) = (
            "<commands><set option='QUERYINFO'>true</set><set option='SERIALIZER'>indent=no</set>\n"
                .to_owned(),
            "",
        );
        for &(data, query) in queries {
            if data.name != open {
                self.ensure_built(data)?;
                open = &data.name;
                script += &format!("<open name='{open}'/>\n");
            }
            script += &format!("<xquery><![CDATA[{query}]]></xquery>\n");
        }
        let file = self.home.join("queries.bxs");
        fs::write(&file, script + "</commands>")?;
        let printed = output(self.command().arg("-v").arg("-c").arg(file))?;
        // Each answer comes before the heading of its query's report.
        let pieces: Vec<_> = printed.split("\nQuery:\n").collect();
        let replies: Option<Vec<_>> =
            pieces.windows(2).map(|pair| Reply::read(pair[0], pair[1], wanted)).collect();
        Ok(replies
            .filter(|replies| replies.len() == queries.len())
            .ok_or("BaseX's report has an unknown form")?)
    }
}

/// A query, and the data set to run it on.
pub type Asked<'a> = (&'a DataSet, &'a str);

/// What the queries give.
#[derive(Clone, Copy)]
pub enum Output {
    /// A count or a short value, whose printing is not timed.
    OneLine,
    /// XML that starts with this text. Writing it is part of the work.
    From(&'static str),
}

/// An answer, with BaseX's own times.
struct Reply {
    parsing: f64,
    /// Compiling and evaluating.
    run: Timed,
}

impl Reply {
    fn read(before: &str, report: &str, output: Output) -> Option<Self> {
        let ms = |label: &str| {
            report.lines().find_map(|line| line.strip_prefix(label)?.strip_suffix(" ms")?.parse::<f64>().ok())
        };
        let evaluated = ms("Compiling: ")? + ms("Evaluating: ")?;
        let run = match output {
            Output::OneLine => Timed { ms: evaluated, answer: before.lines().last()?.into() },
            Output::From(start) => Timed {
                ms: evaluated + ms("Printing: ")?,
                answer: before[before.rfind(start)?..].trim_end().into(),
            },
        };
        Some(Self { parsing: ms("Parsing: ")?, run })
    }
}
