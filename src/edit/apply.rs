//! Carries out changes that have been checked.

use super::At;
use super::indent::{LineBreak, close_up};
use super::validate::{Change, Target};
use crate::node::{IdRange, Item, Kind, Node, Side};
use crate::store::{Batch, IdPlacement, Insertion, Moves, Place, Store};
use crate::{Error, Result};

/// A point between nodes: its place, and what stands there before and after it.
struct Cut {
    place: Place,
    before: Vec<Item>,
    after: Vec<Item>,
}

/// A text, comment or processing instruction that has been taken out, and the point where it stood.
struct Taken {
    item: Item,
    cut: Cut,
}

/// All that stands between a comment, processing instruction or element and the tag before it.
pub(super) fn items_before(store: &Store, node: Node) -> Result<Vec<Item>> {
    let Some(side) = node.side() else {
        return Ok(Cut::at_end(store, store.place_before(store.row(node.id)?)?)?.before);
    };
    let mut items = store.items(node.id, side)?;
    let mut remarks = (0..items.len()).filter(|&index| items[index].kind() != Kind::Text);
    let place = remarks.nth(node.index() as usize).unwrap_or(0);
    items.truncate(place);
    Ok(items)
}

impl Cut {
    fn at_start(store: &Store, place: Place) -> Result<Self> {
        Ok(Self { place, before: Vec::new(), after: store.items(place.element, place.side)? })
    }

    fn at_end(store: &Store, place: Place) -> Result<Self> {
        Ok(Self { place, before: store.items(place.element, place.side)?, after: Vec::new() })
    }

    fn around(store: &Store, target: &Target, side: Side) -> Result<Taken> {
        let Self { place, mut before, .. } = Self::at_end(store, Place { element: target.node.id, side })?;
        let remarks: Vec<usize> =
            (0..before.len()).filter(|&index| before[index].kind() != Kind::Text).collect();
        let number = target.node.index() as usize;
        let is_text = target.node.kind() == Kind::Text;
        let index = match number.checked_sub(1) {
            _ if !is_text => remarks.get(number).copied(),
            Some(previous) => remarks.get(previous).map(|index| index + 1),
            None => Some(0),
        };
        let gone = || Error::damaged("a node to be edited is missing");
        let mut after = before.split_off(index.filter(|&index| index < before.len()).ok_or_else(gone)?);
        let item = match &mut after[0] {
            Item::Text(text) if text.is_char_boundary(target.length) => {
                Item::Text(text.drain(..target.length).collect())
            }
            Item::Text(_) => return Err(gone()),
            _ => after.remove(0),
        };
        Ok(Taken { item, cut: Self { place, before, after } })
    }

    /// Moves to a line break in the text just before it.
    fn move_back_to(&mut self, line_break: LineBreak) {
        if let Some(Item::Text(text)) = self.before.last_mut()
            && let Some(offset) = line_break.find(text, self.place.side)
        {
            self.after.insert(0, Item::Text(text.split_off(offset)));
        }
    }

    /// Moves past any comments that end its line, to a line break. It stays if a tag comes first.
    fn move_on_to(&mut self, line_break: LineBreak) {
        let ends_line = |item: &Item| matches!(item, Item::Text(text) if text.contains('\n'));
        if let Some(last) = self.after.iter().position(ends_line) {
            self.before.extend(self.after.drain(..=last));
            self.move_back_to(line_break);
        }
    }

    fn fill(
        mut self,
        store: &Store,
        fragment: Option<&Batch>,
        placement: IdPlacement,
        line: u64,
    ) -> Result<Moves> {
        if let Some(fragment) = fragment {
            let Self { place, before, after } = self;
            return store.insert_fragment(fragment, Insertion { place, before, after, placement, line });
        }
        self.before.append(&mut self.after);
        store.set_items(self.place, &self.before).map(|()| Moves::default())
    }
}

fn insert(
    store: &Store,
    target: &Target,
    fragment: &Batch,
    at: At,
    line_break: Option<LineBreak>,
) -> Result<Moves> {
    let node = target.node;
    let id = target.node.id;
    let mut cut = match (node.side(), at) {
        (Some(side), _) => {
            let Taken { item, mut cut } = Cut::around(store, target, side)?;
            if at == At::Before {
                cut.after.insert(0, item)
            } else {
                cut.before.push(item)
            }
            cut
        }
        (None, At::First) => Cut::at_start(store, Place { element: id, side: Side::Head })?,
        (None, At::After) => Cut::at_start(store, Place { element: id, side: Side::Tail })?,
        (None, At::Before) => Cut::at_end(store, store.place_before(store.row(id)?)?)?,
        (None, At::Last) if node.kind() == Kind::Document => Cut::at_end(
            store,
            Place { element: store.nodes().root(node.document_id())?.node.id, side: Side::Tail },
        )?,
        (None, At::Last) => Cut::at_end(store, store.place_at_end(store.row(id)?)?)?,
    };
    match (line_break, at) {
        (None, _) => {}
        (Some(line_break), At::First | At::After) => cut.move_on_to(line_break),
        (Some(line_break), At::Last | At::Before) => cut.move_back_to(line_break),
    }
    // Repeating `first` or `after` puts each new node before the one inserted last.
    let placement =
        if matches!(at, At::First | At::After) { IdPlacement::NearNext } else { IdPlacement::NearPrevious };
    cut.fill(store, Some(fragment), placement, target.line)
}

/// Takes the target out, and gives the point where it stood.
fn take_out(store: &Store, target: &Target) -> Result<Cut> {
    if let Some(side) = target.node.side() {
        return Ok(Cut::around(store, target, side)?.cut);
    }
    let row = store.row(target.node.id)?;
    let cut =
        Cut { after: store.items(row.node.id, Side::Tail)?, ..Cut::at_end(store, store.place_before(row)?)? };
    store.delete_elements(row, row).map(|()| cut)
}

fn apply_one(store: &Store, target: &Target) -> Result<Moves> {
    let id = target.node.id;
    match &target.change {
        Change::Insert(fragment, at, line_break) => return insert(store, target, fragment, *at, *line_break),
        Change::Replace(fragment) => {
            let cut = take_out(store, target)?;
            return cut.fill(store, fragment.as_deref(), IdPlacement::NearPrevious, target.line);
        }
        Change::DeleteWithIndentation => {
            let mut cut = take_out(store, target)?;
            close_up(&mut cut.before, &mut cut.after);
            cut.fill(store, None, IdPlacement::NearPrevious, target.line)?;
        }
        Change::ReplaceItem(item) => {
            let mut cut = take_out(store, target)?;
            cut.before.push(item.clone());
            cut.fill(store, None, IdPlacement::NearPrevious, target.line)?;
        }
        Change::SetContent(text) => {
            let last = store.row(id)?.node.last();
            if let (Some(first), Some(last)) =
                (store.first_row(IdRange { first: id.next(), last })?, store.nodes().last_child(id, last)?)
            {
                store.delete_elements(first, last)?;
            }
            store.set_items(Place { element: id, side: Side::Head }, &[Item::Text(text.clone())])?;
        }
        Change::Attribute(place, attribute) => {
            let mut attributes = store.attributes(id)?;
            let place = attributes.len().min(*place);
            attributes.splice(place..attributes.len().min(place + 1), attribute.clone());
            store.set_attributes(id, &attributes)?;
        }
        Change::Rename(name) => store.rename_element(id, name)?,
    }
    Ok(Moves::default())
}

/// Works from the last target to the first, so that no change disturbs the place of one still to come.
pub(crate) fn apply(store: &Store, mut targets: Vec<Target>) -> Result<()> {
    while let Some(target) = targets.pop() {
        store.tick()?;
        let moves = apply_one(store, &target)?;
        if let Some(first) = moves.first() {
            for waiting in targets.iter_mut().rev().take_while(|waiting| waiting.place >= first) {
                waiting.node.id = moves.of(waiting.node.id);
                waiting.place = moves.of(waiting.place);
            }
        }
    }
    Ok(())
}
