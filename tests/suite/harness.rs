//! Ways to set up and run the product.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use metid::{Hits, Index, IntoXPath};

/// Where an index keeps its documents. XPath must give the same answers on both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Store,
    /// A tree in memory, which has no SQLite behind it.
    Tree,
}

impl Source {
    pub const BOTH: [Self; 2] = [Self::Store, Self::Tree];

    pub fn empty(self) -> Index {
        match self {
            Self::Store => Index::temporary().unwrap(),
            Self::Tree => Index::in_memory(),
        }
    }

    /// The documents are named `0.xml`, `1.xml` and so on.
    pub fn index_of(self, documents: &[&str]) -> Index {
        let index = self.empty();
        for (number, xml) in documents.iter().enumerate() {
            assert_eq!(index.add_xml(&format!("{number}.xml"), xml).unwrap().added, 1);
        }
        index
    }

    pub fn corpus(self) -> Index {
        let index = self.empty();
        assert!(index.add("corpus").unwrap().added > 10);
        index
    }
}

/// Makes two tests of each listed function, which takes a `Source`: `store::name` and `tree::name`.
macro_rules! on_both_sources {
    ($($(#[$attribute:meta])* $test:ident),* $(,)?) => {
        mod store {
            $(#[test] $(#[$attribute])* fn $test() { super::$test($crate::harness::Source::Store) })*
        }
        mod tree {
            $(#[test] $(#[$attribute])* fn $test() { super::$test($crate::harness::Source::Tree) })*
        }
    };
}
pub(crate) use on_both_sources;

pub fn index_of(documents: &[&str]) -> Index {
    Source::Store.index_of(documents)
}

pub fn corpus() -> Index {
    Source::Store.corpus()
}

pub fn data(part: &str) -> PathBuf {
    let path =
        Path::new(&std::env::var_os("METID_TEST_DATA").expect("METID_TEST_DATA names the shared data"))
            .join(part);
    path.canonicalize().unwrap_or_else(|_| panic!("{} is missing", path.display()))
}

/// The 37 plays, indexed once for all tests.
pub fn plays() -> &'static Index {
    static PLAYS: OnceLock<Index> = OnceLock::new();
    PLAYS.get_or_init(|| {
        // A static is never dropped, so its file goes where the next run will replace it.
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plays.db");
        ["", "-wal", "-shm"]
            .iter()
            .for_each(|ending| _ = std::fs::remove_file(format!("{}{ending}", path.display())));
        let index = Index::create(path).unwrap();
        assert_eq!(index.add(data("plays")).unwrap().added, 37);
        index
    })
}

pub fn paths(hits: Hits) -> Vec<String> {
    hits.map(|hit| hit.unwrap().path().unwrap()).collect()
}

pub fn texts(index: &Index, xpath: impl IntoXPath) -> Vec<String> {
    index.query(xpath).unwrap().into_hits().unwrap().map(|hit| hit.unwrap().text().unwrap()).collect()
}

pub fn value(index: &Index, xpath: impl IntoXPath) -> String {
    index.query(xpath).unwrap().into_string().unwrap()
}

/// A stored document without its declaration.
pub fn xml(index: &Index, document: &str) -> String {
    let mut bytes = Vec::new();
    index.get(document, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap().split_once('\n').unwrap().1.trim_end().to_owned()
}

/// The rows of a statement as a plain SQLite connection sees them, with `|` between the columns.
pub fn sql(index: &Index, statement: &str) -> Vec<String> {
    use rusqlite::types::Value;
    let db = rusqlite::Connection::open(index.path()).unwrap();
    let mut prepared = db.prepare(statement).unwrap_or_else(|error| panic!("{error}: {statement}"));
    let columns = prepared.column_count();
    let cell = |value| match value {
        Value::Null => String::new(),
        Value::Integer(number) => number.to_string(),
        Value::Text(text) => text,
        other => format!("{other:?}"),
    };
    let rows = prepared.query_map([], |row| {
        Ok((0..columns).map(|at| cell(row.get_unwrap(at))).collect::<Vec<_>>().join("|"))
    });
    rows.unwrap().map(Result::unwrap).collect()
}

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn feed(command: &mut Command, input: &[u8]) -> Output {
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = child.unwrap_or_else(|error| panic!("{command:?} cannot be run: {error}"));
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output {
        status: output.status.code().unwrap_or(-1),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

/// Runs a script in the system's `sqlite3`, which is older than the bundled one and has nothing of ours.
pub fn stock_sqlite(index: &Index, script: &str) -> Vec<String> {
    let output = feed(
        Command::new("sqlite3").args(["-bail", "-cmd", "PRAGMA trusted_schema = OFF"]).arg(index.path()),
        script.as_bytes(),
    );
    assert_eq!((output.status, output.stderr.as_str()), (0, ""));
    output.stdout.lines().map(str::to_owned).collect()
}

/// A scratch folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn set_time(&self, name: &str, time: std::time::SystemTime) {
        std::fs::File::options().write(true).open(self.path(name)).unwrap().set_modified(time).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self, below: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(below)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_metid"));
        command.args(args).current_dir(self.0.path()).env("NO_COLOR", "1");
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        feed(&mut self.command(args), b"")
    }

    /// Runs a command that must end with `status`.
    #[track_caller]
    pub fn expect(&self, status: i32, args: &[&str]) -> Output {
        let output = self.run(args);
        assert_eq!(output.status, status, "{args:?}\n{}{}", output.stdout, output.stderr);
        output
    }

    /// The string values that a query on `i.db` selects, with spaces between them.
    #[track_caller]
    pub fn values(&self, xpath: &str) -> String {
        let output = self.run(&["query", "i.db", xpath, "--format", "text"]);
        assert!(output.status < 2, "{}", output.stderr);
        output.stdout.lines().collect::<Vec<_>>().join(" ")
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
