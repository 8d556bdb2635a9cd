//! The `edit` command.

use std::io::Write;
use std::path::Path;

use metid::{Dialect, Index, Transaction, UnifiedDiff};

use crate::args::{EditAction, EditArgs};
use crate::{Failure, Result, Status, litter, print, source, terminal};

/// An action, and the line of a batch that it is on.
struct Step {
    action: EditAction,
    place: Option<String>,
}

fn read_batch(file: &Path) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    let text = source::read_text(file)?;
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        let place = format!("{}:{number}", file.display());
        let action = serde_json::from_str(line).map_err(|error| {
            let message = error.to_string();
            let message = message.split(" at line ").next().unwrap_or(&message);
            Failure::Other(format!("{place}:{}: {message}", error.column().max(1)))
        })?;
        steps.push(Step { action, place: Some(place) });
    }
    Ok(steps)
}

/// A value may start with hyphens, so a mistyped option in its place is taken for one.
fn note_if_option(value: &str) {
    let name = value.strip_prefix("--").unwrap_or_default();
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) && !name.contains(' ') {
        terminal::note(&format!("`{value}` is taken as the text to write, not as an option"));
    }
}

/// Reads all the input first, so that a slow writer of it holds no lock.
fn read_steps(args: &EditArgs) -> Result<Vec<Step>> {
    let mut action = args.action.clone();
    match &mut action {
        EditAction::Batch { file } => return read_batch(file),
        EditAction::Set { value, .. } | EditAction::SetAttribute { value, .. } => note_if_option(value),
        _ if args.eval => return Err(Failure::Other("--eval goes with `set` and `set-attribute`".into())),
        EditAction::Insert { xml, .. } | EditAction::Replace { xml, .. } => {
            note_if_option(xml);
            if xml == "-" {
                *xml = source::read_text(Path::new("-"))?.trim_end_matches(['\r', '\n']).to_owned();
            } else if Path::new(xml).is_file() {
                terminal::note(&format!(
                    "`{xml}` is taken as text; for the file's content, write `- < {xml}`"
                ));
            }
        }
        EditAction::Delete { .. } | EditAction::Rename { .. } => {}
    }
    Ok(vec![Step { action, place: None }])
}

fn apply(edits: &mut Transaction, action: &EditAction, args: &EditArgs) -> Result<u64> {
    use EditAction::{Batch, Delete, Insert, Rename, Replace, Set, SetAttribute};
    let compile = |source: &str| args.bindings.compile(&Dialect::new(), source);
    let compile_value =
        |source: &str| compile(source).map_err(|error| Failure::Other(format!("the value: {error}")));
    let xpath = match action {
        Insert { xpath, .. }
        | Delete { xpath }
        | Replace { xpath, .. }
        | Set { xpath, .. }
        | SetAttribute { xpath, .. }
        | Rename { xpath, .. } => compile(xpath)?,
        Batch { .. } => return Err(Failure::Other("a batch cannot hold another".into())),
    };
    let earlier_notes = edits.notes().len();
    let changed = match action {
        Insert { xml, at, .. } => edits.insert(&xpath, xml, *at),
        Replace { xml, .. } => edits.replace(&xpath, xml),
        Set { value, computed, .. } if computed.unwrap_or(args.eval) => {
            edits.set_computed(&xpath, compile_value(value)?)
        }
        Set { value, .. } => edits.set(&xpath, value),
        SetAttribute { name, value, computed, .. } if computed.unwrap_or(args.eval) => {
            edits.set_attribute_computed(&xpath, name, compile_value(value)?)
        }
        SetAttribute { name, value, .. } => edits.set_attribute(&xpath, name, value),
        Rename { name, .. } => edits.rename(&xpath, name),
        Delete { .. } | Batch { .. } => edits.delete(&xpath),
    };
    if matches!(changed, Ok(0)) {
        terminal::note(&format!("`{}` selects nothing", xpath.source()));
    }
    terminal::notes(&edits.notes()[earlier_notes..]);
    Ok(changed?)
}

/// A terminal gets text. Anything else gets the files' own bytes, so that the diff applies.
fn print_diff(diff: &UnifiedDiff) -> Result<()> {
    if terminal::is_terminal() {
        let text = diff.to_string().replace("\r\n", "\n");
        terminal::Stdout.write_all(terminal::printable(&text, true).as_bytes())?;
    } else {
        terminal::Stdout.write_all(diff.as_patch())?;
    }
    Ok(terminal::Stdout.flush()?)
}

/// The index that is named, or a temporary one of the files and folders.
fn open(args: &EditArgs) -> Result<Index> {
    if args.further_paths.is_empty() {
        return args.source().open();
    }
    let paths = [std::slice::from_ref(&args.path), &args.further_paths].concat();
    if let Some(index) = paths.iter().find(|path| Index::is_database(path)) {
        let message = format!("{} is an index, which must be the only source", index.display());
        return Err(Failure::Other(message));
    }
    let index = args.memory.applied_to(Index::temporary()?);
    index.path().parent().into_iter().for_each(litter::remove_on_signal);
    let reports = source::add(&index, &paths, None, &args.reading.options())?;
    source::require_documents(&args.path, reports.iter().map(|report| report.added).sum())?;
    source::scoped(index, args.collection.as_deref(), args.document.as_deref())
}

pub fn run(args: &EditArgs) -> Result<Status> {
    const UNREADABLE: &str = "some files cannot be read\n  \
        name the others, or choose them with --include; --document chooses only after all are read";

    let steps = read_steps(args)?;
    let is_index = Index::is_database(&args.path);
    let index = open(args)?;
    let _notes = source::FileNotes::of(&index);
    let saves = args.in_place && !args.dry_run;
    if saves && source::had_faults() {
        return Err(Failure::Other(format!("nothing was changed, since {UNREADABLE}")));
    }

    let mut edits = index.transaction()?;
    edits.indent(args.indent || (!args.no_indent && (args.in_place || !is_index)));
    edits.refuse_doubtful(!args.force).rewrite_mended(args.force);
    let mut changed = 0;
    for Step { action, place } in &steps {
        changed += apply(&mut edits, action, args).map_err(|error| match place {
            Some(place) => Failure::Other(format!("{place}: {error}\n  nothing was changed")),
            None => error,
        })?;
    }

    let shows_diff = args.diff || (!is_index && !saves);
    // A dry run of a save reports whatever would stop it.
    let diff = (shows_diff || (args.in_place && args.dry_run)).then(|| edits.unsaved_diff()).transpose()?;
    let keeps = saves || (is_index && !args.dry_run);
    let mut summary = terminal::counted(changed, "node") + if keeps { " changed" } else { " would change" };
    let mut files = 0;
    if saves {
        let saved = edits.save()?;
        terminal::notes(&saved.notes);
        files = saved.files;
        if changed > 0 && files == 0 {
            terminal::note(&"no file needed saving, since each already says what the edit does");
        }
        summary += &format!(", {} saved", terminal::counted(files, "file"));
    } else {
        if keeps && changed > 0 {
            edits.commit()?;
        }
        terminal::notes(diff.as_ref().map_or(&[], UnifiedDiff::notes));
    }
    if source::had_faults() {
        terminal::note(&format!("--in-place would save nothing, since {UNREADABLE}"));
    } else if diff.as_ref().is_some_and(|diff| diff.as_patch().is_empty()) && changed > 0 {
        terminal::note(&"no file needs saving, since each already says what the edit does");
    } else if !is_index && !args.in_place && changed > 0 {
        summary += "; --in-place saves that";
    }

    match diff.filter(|_| shows_diff) {
        Some(diff) => print_diff(&diff).map(|()| terminal::summary(&summary))?,
        None => print::line(&summary)?,
    }
    Ok(Status::of(changed + files))
}
