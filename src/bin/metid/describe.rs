//! `metid describe`: one screen about unfamiliar XML.

use indicatif::{DecimalBytes, HumanCount};
use metid::{Description, Vocabulary};

use crate::args::{Format, ListArgs};
use crate::terminal::{counted, printable};
use crate::{Failure, Result, Status, print};

/// How many lines each list may take.
const LISTED: usize = 5;
const LANGUAGES_LISTED: usize = 12;

pub fn run(args: &ListArgs) -> Result<Status> {
    let is_json = match args.style.format {
        Format::Default | Format::Text => false,
        Format::Json | Format::Jsonl => true,
        Format::Xml | Format::Csv | Format::Tsv | Format::Parquet => {
            return Err(Failure::Other("a description is not a table; try --format json".into()));
        }
    };
    let description = args.source.open()?.describe()?;
    let text = if is_json {
        serde_json::to_string(&description).map_err(std::io::Error::from)?
    } else {
        screen(&description)
    };
    print::line(&text)?;
    Ok(Status::of(description.documents))
}

/// One word for a POSIX shell.
fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-:".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// The source with the options that say how to read it, which is all that follows `describe` but for the output's.
fn source_as_given() -> String {
    let mut words = Vec::new();
    let mut arguments = std::env::args_os().skip(2).map(|argument| argument.to_string_lossy().into_owned());
    while let Some(argument) = arguments.next() {
        let name = argument.split('=').next().unwrap_or_default();
        if !["--format", "--output", "--separator", "--raw"].contains(&name) {
            words.push(shell_word(&argument));
        } else if name == argument && name != "--raw" {
            arguments.next();
        }
    }
    words.join(" ")
}

fn vocabulary_line(vocabulary: &Vocabulary) -> String {
    let mut line = format!("<{}>", vocabulary.root);
    line.extend(vocabulary.name.map(|name| format!(", {name}")));
    if !vocabulary.namespace.is_empty() {
        line += &format!(" ({})", vocabulary.namespace);
    }
    format!("{line}: {}", counted(vocabulary.documents, "document"))
}

fn add_section(screen: &mut Vec<String>, heading: &str, lines: Vec<String>) {
    if lines.is_empty() {
        return;
    }
    screen.push(format!("\n{heading}"));
    screen.extend(lines.iter().take(LISTED).map(|line| format!("  {}", printable(line, false))));
    if lines.len() > LISTED {
        screen.push(format!("  and {} more", HumanCount((lines.len() - LISTED) as u64)));
    }
}

fn screen(description: &Description) -> String {
    let mut screen = vec![format!(
        "{}, {}, {}, {}",
        counted(description.documents, "document"),
        DecimalBytes(description.bytes),
        counted(description.elements, "element"),
        counted(description.paths, "path"),
    )];
    add_section(&mut screen, "Vocabularies", description.vocabularies.iter().map(vocabulary_line).collect());
    let records = description.records.iter().map(|line| format!("{}: {}", line.path, HumanCount(line.count)));
    add_section(&mut screen, "Likely records", records.collect());
    let languages = match description.languages.split_at_checked(LANGUAGES_LISTED) {
        Some((first, more)) if !more.is_empty() => format!("{} and {} more", first.join(", "), more.len()),
        _ if description.languages.is_empty() => "none is declared by xml:lang".to_owned(),
        _ => description.languages.join(", "),
    };
    add_section(&mut screen, "Languages", vec![languages]);

    let source = source_as_given();
    let records = description.records.first().map_or("'/*'".to_owned(), |line| shell_word(&line.path));
    let commands = vec![
        format!("metid paths {source} --depth 2"),
        format!("metid table {source} {records} --limit 5"),
        format!("metid query {source} {records} --limit 1 --format xml"),
        format!("metid serve {source}"),
    ];
    add_section(&mut screen, "Try", commands);
    screen.join("\n")
}
