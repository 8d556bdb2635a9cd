//! `metid subscribe`.

use std::path::Path;

use metid::{Cell, Index, News, Subscription};

use crate::args::{Format, MemoryLimit, Style, SubscribeAction};
use crate::ask::conclude;
use crate::source::FileNotes;
use crate::terminal::{self, counted};
use crate::{Result, Status, changes, output, print};

/// Prints all of the news, and returns how many rows it has.
pub fn print_news(news: &News, style: &Style) -> Result<u64> {
    let rows = news.rows();
    let columns = rows.columns().to_vec();
    if style.format == Format::Default {
        return changes::print(&columns, rows);
    }
    print::table(&Vec::from_iter(columns.iter().map(String::as_str)), rows, style)
}

pub fn run(db: &Path, action: &SubscribeAction, memory: MemoryLimit) -> Result<Status> {
    let index = memory.applied_to(Index::open(db)?);
    let _notes = FileNotes::of(&index);
    match action {
        SubscribeAction::Add { name, xpath, key, bindings, scope } => {
            let mut subscription = key.iter().fold(Subscription::new(name, xpath), Subscription::key);
            subscription = scope.collection.iter().fold(subscription, Subscription::collection);
            subscription = scope.document.iter().fold(subscription, Subscription::matching);
            subscription =
                bindings.ns.iter().fold(subscription, |so_far, (prefix, uri)| so_far.namespace(prefix, uri));
            subscription =
                bindings.var.iter().fold(subscription, |so_far, (name, value)| so_far.bind(name, value));
            let subscribed = index.subscribe(&subscription)?;
            terminal::notes(&subscribed.notes);
            terminal::summary(&format!(
                "subscribed to {name}, which has {} now",
                counted(subscribed.results, "result")
            ));
            Ok(Status::Success)
        }
        SubscribeAction::List(style) => {
            let row = |Subscription { name, xpath, key, collection, document, .. }| {
                let texts = [Some(name), Some(xpath), key, collection, document];
                Ok(texts.into_iter().map(|text| text.map_or(Cell::Empty, Cell::Text)).collect())
            };
            let columns = ["subscription", "xpath", "key", "collection", "document"];
            print::table(&columns, index.subscriptions()?.into_iter().map(row), style).map(Status::of)
        }
        SubscribeAction::Remove { name } => {
            index.unsubscribe(name)?;
            terminal::summary(&format!("subscription {name} removed"));
            Ok(Status::Success)
        }
        SubscribeAction::News { name, count: true, .. } => {
            let mut rows = index.news(name)?.rows();
            let count = rows.total()?;
            print::line(&count.to_string())?;
            Ok(conclude(count, &rows.notes()))
        }
        SubscribeAction::News { name, peek, style, .. } => {
            let news = index.news(name)?;
            // An `--output` file must be in its place before the news counts as told.
            let count = output::finish(print_news(&news, style))?;
            let status = conclude(count, &news.rows().notes());
            if !peek {
                news.acknowledge()?;
            }
            Ok(status)
        }
    }
}
