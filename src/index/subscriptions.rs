//! Subscriptions, and their news.

use std::fmt;

use super::{Hit, Index, Rows, Value};
use crate::history::{Bulletin, NEWS_COLUMNS, Subscription, compare_results, record_result, record_value};
use crate::node::{DocumentId, Node};
use crate::query::{Cell, XPath};
use crate::scope::{PartName, Scope};
use crate::store::{Action, Families, Identity, Seen, Store, StoredSubscription};
use crate::stream::Ready;
use crate::{Error, ErrorKind, Result, suggest};

/// The ids of a result and of the elements around it. A root's id is left out, since an export may get a new one
/// each night.
const IDS_AROUND: &str =
    "ancestor-or-self::*[parent::*]/@*[contains(' xml:id id Id ID key ', concat(' ', name(), ' '))]
    | ancestor-or-self::*[parent::*][count(id) = 1]/id | ancestor-or-self::id
    | ancestor-or-self::*[parent::*][count(guid) = 1]/guid | ancestor-or-self::guid";
/// Begins the name of a family that a subscription's own key gives, or that holds a single value.
const KEYED: &str = "key ";
/// Parts the pieces of a family's name. XML cannot hold it.
const SEPARATOR: &str = "\u{FFFF}";
const RESULTS_PER_BATCH: usize = 4096;

/// What a subscription's query gives now.
#[derive(Default)]
struct Present {
    families: Families,
    count: u64,
    notes: Vec<String>,
}

impl Present {
    fn add_notes(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
    }
}

/// What a document is known by as it changes. Records without keys are known by their file.
fn document_family(store: &Store, id: DocumentId) -> Result<String> {
    let document = store.document(id)?;
    Ok(match Identity::of(&document) {
        Identity::Key { collection, key } => {
            ["record", &collection.unwrap_or_default(), &key].join(SEPARATOR)
        }
        Identity::Name(name) => {
            let file = PartName::of(&name).filter(|_| document.ordinal.is_some()).map(|part| part.file);
            ["document", file.unwrap_or(&name)].join(SEPARATOR)
        }
    })
}

fn find_subscription(store: &Store, name: &str) -> Result<StoredSubscription> {
    let mut all = store.subscriptions()?;
    match all.iter().position(|known| known.name == name) {
        Some(place) => Ok(all.swap_remove(place)),
        None => {
            let nearest = suggest::nearest(name, all.iter().map(|known| known.name.as_str()));
            let error = Error::not_found(format!("unknown subscription `{name}`"));
            Err(nearest.into_iter().fold(error, Error::with_hint))
        }
    }
}

impl Index {
    /// Runs a subscription's query. The handle must be a snapshot or a transaction.
    fn present_results(&self, subscription: &Subscription) -> Result<Present> {
        // A collection that has lost all its documents is news, and no error.
        let scope =
            subscription.collection.iter().fold(Scope::default(), |scope, name| scope.in_collection(name));
        let mut index = Self { scope, ..self.clone() };
        if let Some(glob) = &subscription.document {
            index = index.matching(glob)?;
        }
        let key = subscription.key.as_deref().map(|key| subscription.compile(key)).transpose();
        let key = key.map_err(|error| error.within("the key"))?;
        let answer = index.answer(subscription.compile(&subscription.xpath)?)?;
        let mut present = Present { notes: answer.notes, ..Present::default() };
        let Value::Nodes(mut hits) = answer.value else {
            let events = record_value("", &answer.value.into_string()?)?;
            present
                .families
                .insert(KEYED.into(), vec![Seen { document: None, line: None, path: None, events }]);
            return Ok(Present { count: 1, ..present });
        };
        loop {
            let batch = hits.by_ref().take(RESULTS_PER_BATCH).collect::<Result<Vec<Hit>>>()?;
            if batch.is_empty() {
                present.add_notes(hits.notes());
                return Ok(present);
            }
            self.add_results(&batch, key.as_ref(), &mut present)?;
        }
    }

    fn add_results(&self, hits: &[Hit], key: Option<&XPath>, present: &mut Present) -> Result<()> {
        let access = self.access()?;
        let nodes: Vec<Node> = hits.iter().map(Hit::node).collect();
        let ids = access.with(|store| XPath::new(IDS_AROUND)?.values_from(store, &nodes))?.cells;
        let mut keys = vec![Cell::Empty; hits.len()];
        if let Some(key) = key {
            let found = access.with(|store| key.values_from(store, &nodes))?;
            present.add_notes(found.notes.iter().map(ToString::to_string));
            keys = found.cells;
        }
        for (place, hit) in hits.iter().enumerate() {
            let node = nodes[place];
            let mut family = [KEYED, &keys[place].joined(SEPARATOR)].concat();
            if family == KEYED {
                present.add_notes(key.map(|key| format!("some results have no key `{}`", key.source())));
                let document = access.with(|store| document_family(store, node.document_id()))?;
                family = [document, ids[place].joined(SEPARATOR)].join(SEPARATOR);
            }
            let events = access.with(|store| record_result(store, node))?;
            let seen = Seen {
                document: Some(hit.document()?),
                line: Some(hit.line()?),
                path: Some(hit.path()?),
                events,
            };
            present.families.entry(family).or_default().push(seen);
            present.count += 1;
        }
        Ok(())
    }

    /// Stores a subscription, which starts out knowing the results that there are now. It sees the whole index,
    /// whatever this handle is limited to. To store the same one again changes nothing, and keeps its news.
    ///
    /// ```
    /// # let index = metid::Index::temporary()?;
    /// index.add_xml("birds.xml", "<birds><bird>tern</bird></birds>")?;
    /// index.subscribe(&metid::Subscription::new("birds", "//bird"))?;
    /// index.add_xml("birds.xml", "<birds><bird>skua</bird><bird>tern</bird></birds>")?;
    /// let news = index.news("birds")?;
    /// assert_eq!(news.rows().total()?, 1);
    /// news.acknowledge()?;
    /// assert_eq!(index.news("birds")?.rows().total()?, 0);
    /// # Ok::<(), metid::Error>(())
    /// ```
    pub fn subscribe(&self, subscription: &Subscription) -> Result<Subscribed> {
        let name = &subscription.name;
        if name.trim().is_empty() {
            return Err(Error::query("a subscription's name cannot be empty"));
        }
        let access = self.begin(Action::Upkeep)?;
        let writer = Self { pinned: Some(access.clone()), scope: Scope::default(), ..self.clone() };
        subscription.collection.as_deref().map(|name| writer.collection(name)).transpose()?;
        let Present { families, count, notes } = writer.present_results(subscription)?;
        match writer.subscriptions()?.iter().find(|known| known.name == *name) {
            Some(known) if known == subscription => {}
            Some(_) => {
                return Err(Error::edit(format!("another subscription is named `{name}`"))
                    .with_hint("choose another name, or take that one's news and remove it"));
            }
            None => access.with(|store| {
                store.add_subscription(name, &subscription.definition()?)?;
                store.save_seen(name, &families)?;
                store.commit()
            })?,
        }
        Ok(Subscribed { results: count, notes })
    }

    /// The stored subscriptions, in order of name.
    pub fn subscriptions(&self) -> Result<Vec<Subscription>> {
        self.access()?.with(Store::subscriptions)?.iter().map(Subscription::read).collect()
    }

    /// Drops a subscription, with any news that has not been taken.
    pub fn unsubscribe(&self, name: &str) -> Result<()> {
        self.write(Action::Upkeep, |store| store.remove_subscription(&find_subscription(store, name)?.name))
    }

    /// The results that have appeared, changed or gone since news was last [acknowledged](News::acknowledge).
    pub fn news(&self, name: &str) -> Result<News> {
        let snapshot = self.snapshot()?;
        let access = snapshot.access()?;
        let stored = access.with(|store| find_subscription(store, name))?;
        let present = snapshot.present_results(&Subscription::read(&stored)?)?;
        let known = access.with(|store| store.seen(name))?;
        let bulletin = compare_results(name, &known, present.families, |family| family.starts_with(KEYED))?;
        Ok(News { index: self.clone(), subscription: stored, bulletin, notes: present.notes })
    }
}

/// What a new subscription starts from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subscribed {
    /// How many results its query has.
    pub results: u64,
    /// What to know about the query, such as a misspelled name.
    pub notes: Vec<String>,
}

/// What a subscriber has not been told yet. It comes again until it is acknowledged, so none is lost.
pub struct News {
    index: Index,
    subscription: StoredSubscription,
    bulletin: Bulletin,
    notes: Vec<String>,
}

impl News {
    /// A row for each result: `subscription`, `document`, `line`, `change`, `path`, `old` and `new`.
    pub fn rows(&self) -> Rows {
        Rows::ready(
            &NEWS_COLUMNS,
            Ready { results: Some(self.bulletin.rows.clone()), notes: self.notes.clone() },
        )
    }

    /// Records that the rows have been dealt with. Whatever has changed since they were worked out is the next news.
    ///
    /// It fails if another reader has acknowledged news of the same subscription meanwhile.
    pub fn acknowledge(self) -> Result<()> {
        if self.bulletin.outdated.is_empty() {
            return Ok(());
        }
        let name = &self.subscription.name;
        self.index.write(Action::Upkeep, |store| {
            if find_subscription(store, name)?.turn == self.subscription.turn {
                store.save_seen(name, &self.bulletin.outdated)
            } else if self.bulletin.rows.is_empty() {
                Ok(())
            } else {
                Err(Error::new(
                    ErrorKind::Busy,
                    format!("another reader has taken the news of `{name}` meanwhile"),
                )
                .with_hint("both may have been given the same rows; give each reader its own subscription"))
            }
        })
    }
}

impl fmt::Debug for News {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("News").field("subscription", &self.subscription.name).finish_non_exhaustive()
    }
}
