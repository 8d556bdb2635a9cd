//! The `edit` command.

use std::path::Path;

use metid::{Dialect, Index, Transaction};

use crate::args::{Bindings, EditAction, EditArgs};
use crate::{Failure, Result, Status, source, terminal};

fn apply(edits: &mut Transaction, action: &EditAction, bindings: &Bindings) -> Result<u64> {
    use EditAction::{Batch, Delete, Insert, Rename, Replace, Set, SetAttribute};
    let xpath = match action {
        Insert { xpath, .. }
        | Delete { xpath }
        | Replace { xpath, .. }
        | Set { xpath, .. }
        | SetAttribute { xpath, .. }
        | Rename { xpath, .. } => bindings.compile(&Dialect::new(), xpath)?,
        Batch { .. } => return Err(Failure::Other("a batch cannot hold another".into())),
    };
    let changed = match action {
        Insert { xml, at, .. } => edits.insert(&xpath, xml, *at),
        Replace { xml, .. } => edits.replace(&xpath, xml),
        Set { value, .. } => edits.set(&xpath, value),
        SetAttribute { name, value, .. } => edits.set_attribute(&xpath, name, value),
        Rename { name, .. } => edits.rename(&xpath, name),
        Delete { .. } | Batch { .. } => edits.delete(&xpath),
    }?;
    if changed == 0 {
        terminal::note(&format!("`{}` selects nothing", xpath.source()));
        edits.hints(&xpath)?.iter().for_each(|hint| terminal::note(hint));
    }
    Ok(changed)
}

pub fn run(args: &EditArgs) -> Result<Status> {
    // A batch is read whole first, so that a slow writer of it holds no lock.
    let mut batch = Vec::new();
    if let EditAction::Batch { file } = &args.action {
        for (number, line) in
            (1..).zip(source::read_text(file)?.lines()).filter(|(_, line)| !line.trim().is_empty())
        {
            let place = format!("{}:{number}", file.display());
            let action = serde_json::from_str::<EditAction>(line).map_err(|error| {
                let (message, column) = (error.to_string(), error.column().max(1));
                Failure::Other(format!(
                    "{place}:{column}: {}",
                    message.split(" at line ").next().unwrap_or(&message)
                ))
            })?;
            batch.push((place, action));
        }
    }
    let mut action = args.action.clone();
    if let EditAction::Insert { xml, .. } | EditAction::Replace { xml, .. } = &mut action {
        if xml == "-" {
            *xml = source::read_text(Path::new("-"))?.trim_end_matches(['\r', '\n']).to_owned();
        } else if Path::new(xml).is_file() {
            terminal::note(&format!("`{xml}` is taken as text; for the file's content, write `- < {xml}`"));
        }
    }
    let index = source::scoped(Index::open(&args.db)?, args.collection.as_deref(), args.document.as_deref())?;
    let _notes = source::FileNotes::of(&index);
    let (mut edits, mut changed) = (index.transaction()?, 0);
    for (place, action) in &batch {
        changed += apply(&mut edits, action, &args.bindings)
            .map_err(|error| Failure::Other(format!("{place}: {error}\n  nothing was changed")))?;
    }
    if !matches!(args.action, EditAction::Batch { .. }) {
        changed = apply(&mut edits, &action, &args.bindings)?;
    }
    if changed > 0 && !args.dry_run {
        edits.commit()?;
    }
    crate::print::line(&format!(
        "{} {}",
        terminal::counted(changed, "node"),
        if args.dry_run { "would change" } else { "changed" }
    ))?;
    Ok(Status::of(changed))
}
