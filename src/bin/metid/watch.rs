//! `metid index --watch`.

use metid::{AddOptions, ErrorKind, Index};

use crate::args::{Format, IndexArgs, Style};
use crate::{Failure, Result, Status, litter, manage, source, subscribe, terminal};

/// A subscription that fails is reported, and stops neither the others nor the watch.
fn tell_news(index: &Index, style: &Style) -> Result<()> {
    for subscription in index.subscriptions()? {
        let told = index.news(&subscription.name).map_err(Failure::from).and_then(|news| {
            subscribe::print_news(&news, style)?;
            Ok(news.acknowledge()?)
        });
        match told {
            Err(Failure::Library(error)) if error.kind() != ErrorKind::Interrupted => terminal::error(&error),
            other => other?,
        }
    }
    Ok(())
}

fn keep_refreshing(index: &Index, args: &IndexArgs, options: &AddOptions) -> Result<()> {
    let style = Style::plain(args.format.unwrap_or_default());
    for (round, report) in index.watch(&args.paths, options)?.enumerate() {
        let report = report?;
        source::tell(&report);
        terminal::summary(&manage::load_summary(&[report], None));
        source::report_faults();
        source::forgive_faults();
        tell_news(index, &style)?;
        if round == 0 {
            terminal::summary(&"watching for changes until Ctrl-C");
        }
    }
    Ok(())
}

/// Refuses what a watch cannot do, before any index is made.
pub fn check(args: &IndexArgs) -> Result<()> {
    if args.paths.iter().any(|path| path.as_os_str() == "-") {
        return Err(Failure::Other("--watch takes files and folders, and no standard input".into()));
    }
    if !matches!(args.format, None | Some(Format::Default | Format::Jsonl | Format::Text)) {
        return Err(Failure::Other(
            "the news of a watch never ends, so its --format is jsonl or text".into(),
        ));
    }
    Ok(())
}

pub fn run(index: &Index, args: &IndexArgs, options: &AddOptions) -> Result<Status> {
    match litter::stopping_on_signal(index, |index| keep_refreshing(index, args, options)) {
        Err(Failure::Library(error)) if error.kind() == ErrorKind::Interrupted => Ok(Status::Success),
        outcome => outcome.map(|()| Status::Success),
    }
}
