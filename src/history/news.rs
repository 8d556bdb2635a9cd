//! Compares the results that a subscriber knows of with those that there are now.
//!
//! Results fall into *families*, by their key or by the ids around them. Within a family they are paired as
//! siblings are in a diff, so a result that has only moved is no news.

use super::difference::text_cell;
use crate::Result;
use crate::compare::{Common, NodeId, TreeBuilder};
use crate::diff::{Rules, Side, pair_up};
use crate::node::{Kind, Node, NodeSource};
use crate::query::Cell;
use crate::scope::PartName;
use crate::store::{Families, Seen, Tape, replay};
use crate::xml::{Sink, StartTag};

pub(crate) const NEWS_COLUMNS: [&str; 7] =
    ["subscription", "document", "line", "change", "path", "old", "new"];

/// A result that is no element is kept as one, whose name starts with this. No real name can.
const STAND_IN: char = '#';
/// A value with fewer, such as a price or a name, may change altogether.
const FEWEST_WORDS_OF_PROSE: usize = 4;

/// The events that stand for a plain value. Only values with the same `name` can be versions of each other.
pub(crate) fn record_value(name: &str, value: &str) -> Result<Vec<u8>> {
    let mut tape = Tape::default();
    let name = format!("{STAND_IN}{}", name.replace(':', " "));
    tape.start(&StartTag { name: &name, uri: "", attributes: &[], bindings: &[], line: 0 })?;
    if !value.is_empty() {
        tape.text(value)?;
    }
    tape.end()?;
    Ok(tape.bytes)
}

/// The events that stand for a node.
pub(crate) fn record_result(source: &dyn NodeSource, node: Node) -> Result<Vec<u8>> {
    if !node.is_container() {
        return record_value(&source.name_of(node)?.written, &source.string(node)?);
    }
    let element = if node.kind() == Kind::Document { source.root(node.document_id())?.node } else { node };
    let mut tape = Tape::default();
    source.walk(element, &mut tape)?;
    Ok(tape.bytes)
}

/// One family's results at one time, as the children of a made-up document.
struct Results<'a> {
    seen: &'a [Seen],
    side: Side<'a>,
    nodes: Vec<NodeId>,
}

impl<'a> Results<'a> {
    fn new(seen: &'a [Seen], rules: &'a Rules) -> Result<Self> {
        let mut builder = TreeBuilder::new();
        seen.iter().try_for_each(|result| replay(&result.events, &mut builder))?;
        let side = Side::new(builder.finish(), rules);
        Ok(Self { seen, nodes: side.children(NodeId::DOCUMENT).collect(), side })
    }

    fn hash(&self, place: usize) -> u64 {
        self.side.hash(self.nodes[place])
    }

    /// Those of a result that is only text, in lower case.
    fn words(&self, place: usize) -> foldhash::HashSet<String> {
        let text = self.side.sole_text(self.nodes[place]).unwrap_or_default();
        text.split_whitespace().map(str::to_lowercase).collect()
    }

    /// An element as XML, and anything else as its string.
    fn value(&self, place: usize) -> Result<String> {
        let node = self.nodes[place];
        match self.side.sole_text(node).filter(|_| self.side.tree.name(node).starts_with(STAND_IN)) {
            Some(text) => Ok(text.to_owned()),
            None => self.side.written(node),
        }
    }
}

/// Whether two results are prose with little in common. Without the records around them, only their place would
/// pair them, as it would the titles of an article that went and of one that came.
fn are_unrelated(old: &Results<'_>, new: &Results<'_>, pair: Common) -> bool {
    let old_words = old.words(pair.old);
    let new_words = new.words(pair.new);
    let fewest = old_words.len().min(new_words.len());
    fewest >= FEWEST_WORDS_OF_PROSE && 2 * old_words.intersection(&new_words).count() < fewest
}

/// For each new result, the place of its old version.
fn predecessors(old: &Results<'_>, new: &Results<'_>, is_keyed: bool) -> Vec<Option<usize>> {
    let is_alone = old.nodes.len() == 1 && new.nodes.len() == 1;
    if is_keyed && is_alone {
        return vec![Some(0)];
    }
    // Equal results are the same wherever they stand, and however many of them there are.
    let mut equal: foldhash::HashMap<u64, Vec<usize>> = foldhash::HashMap::default();
    for place in (0..old.nodes.len()).rev() {
        equal.entry(old.hash(place)).or_default().push(place);
    }
    let unchanged: Vec<Option<usize>> =
        (0..new.nodes.len()).map(|place| equal.get_mut(&new.hash(place))?.pop()).collect();
    let mut is_left = vec![false; old.nodes.len()];
    equal.into_values().flatten().for_each(|place| is_left[place] = true);

    // The unchanged ones take part in the pairing, since they show where the others stand.
    let pairing = pair_up(&old.side, &old.nodes, &new.side, &new.nodes);
    let mut found = unchanged;
    for pair in pairing.in_order.into_iter().chain(pairing.moved) {
        if is_left[pair.old] && found[pair.new].is_none() && (is_alone || !are_unrelated(old, new, pair)) {
            found[pair.new] = Some(pair.old);
        }
    }
    found
}

/// Sorts results as they stand in their files.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place<'a> {
    file: &'a str,
    line: Option<u64>,
    /// Of a record in its file.
    numbers: Vec<u64>,
}

impl<'a> Place<'a> {
    fn of(result: &'a Seen) -> Self {
        let name = result.document.as_deref().unwrap_or_default();
        let PartName { file, ordinal } = PartName::of(name).unwrap_or(PartName { file: name, ordinal: "" });
        let numbers = ordinal.split('.').filter_map(|number| number.parse().ok()).collect();
        Self { file, line: result.line, numbers }
    }
}

/// One row of news.
struct Item<'a> {
    /// As it is now, or as it was last seen.
    result: &'a Seen,
    old: Option<String>,
    new: Option<String>,
}

impl Item<'_> {
    fn row(self, subscription: &str) -> Vec<Cell> {
        let change = match (&self.old, &self.new) {
            (None, _) => "appeared",
            (_, None) => "gone",
            (Some(_), Some(_)) => "changed",
        };
        vec![
            Cell::Text(subscription.to_owned()),
            text_cell(self.result.document.clone()),
            self.result.line.map_or(Cell::Empty, |line| Cell::Number(line as f64)),
            Cell::Text(change.to_owned()),
            text_cell(self.result.path.clone()),
            text_cell(self.old),
            text_cell(self.new),
        ]
    }
}

fn add_items<'a>(
    old: &Results<'a>,
    new: &Results<'a>,
    is_keyed: bool,
    items: &mut Vec<Item<'a>>,
) -> Result<()> {
    let mut is_gone = vec![true; old.nodes.len()];
    for (place, earlier) in predecessors(old, new, is_keyed).into_iter().enumerate() {
        if let Some(earlier) = earlier {
            is_gone[earlier] = false;
        }
        if earlier.is_none_or(|earlier| old.hash(earlier) != new.hash(place)) {
            let old = earlier.map(|earlier| old.value(earlier)).transpose()?;
            items.push(Item { result: &new.seen[place], old, new: Some(new.value(place)?) });
        }
    }
    for place in (0..old.nodes.len()).filter(|&place| is_gone[place]) {
        items.push(Item { result: &old.seen[place], old: Some(old.value(place)?), new: None });
    }
    Ok(())
}

/// The news of one subscription.
pub(crate) struct Bulletin {
    pub rows: Vec<Vec<Cell>>,
    /// The families that are to be stored once the rows have been delivered.
    pub outdated: Families,
}

/// `is_keyed` says of a family whether it stands for one result, whatever that has become.
pub(crate) fn compare_results(
    subscription: &str,
    known: &Families,
    mut present: Families,
    is_keyed: impl Fn(&str) -> bool,
) -> Result<Bulletin> {
    for family in known.keys() {
        present.entry(family.clone()).or_default();
    }
    present.retain(|family, results| known.get(family) != Some(results));
    let rules = Rules::default();
    let mut items = Vec::new();
    for (family, results) in &present {
        let old = Results::new(known.get(family).map_or(&[], Vec::as_slice), &rules)?;
        add_items(&old, &Results::new(results, &rules)?, is_keyed(family), &mut items)?;
    }
    items.sort_by_cached_key(|item| Place::of(item.result));
    let rows = items.into_iter().map(|item| item.row(subscription)).collect();
    Ok(Bulletin { rows, outdated: present })
}
