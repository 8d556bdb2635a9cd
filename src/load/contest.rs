//! Which of the records with one key counts.
//!
//! The index keeps every claim to a key: each record that has it, and each deletion of it. In a collection
//! the last claim holds. That depends only on the files, and not on when each was read, so a refresh ends
//! where a fresh load does.

use std::path::MAIN_SEPARATOR;
use std::rc::Rc;

use foldhash::HashMap;

use crate::Result;
use crate::node::DocumentId;
use crate::store::{Builder, Claim, DumpId, ShelfId, Standing, Store, Upkeep};

/// So many keys are settled together, and so many records removed together.
const AT_ONCE: usize = 4096;

/// A path as it is compared: step by step, which is the order in which a folder is read.
pub(super) fn sortable(path: &[u8]) -> Vec<u8> {
    let is_separator = |byte: u8| byte == b'/' || char::from(byte) == MAIN_SEPARATOR;
    path.iter().map(|&byte| if is_separator(byte) { 0 } else { byte }).collect()
}

/// Sorts dumps in the order in which they apply, within each collection.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DumpRank {
    collection: Option<String>,
    path: Vec<u8>,
    turn: u64,
    member: Vec<u8>,
    ordinal: Option<u64>,
    id: DumpId,
}

impl DumpRank {
    fn read(store: &Store, id: DumpId) -> Result<Self> {
        let dump = store.dump(id)?;
        let source = dump.source.map_or(Ok(None), |source| store.source(source))?;
        let path = source.as_ref().map(|source| source.location.path()).or(dump.follows.as_deref());
        Ok(Self {
            path: sortable(path.unwrap_or_default()),
            turn: dump.turn,
            member: sortable(dump.member.as_bytes()),
            ordinal: dump.ordinal,
            collection: dump.collection,
            id,
        })
    }
}

/// Sorts claims in the order in which they apply.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    dump: Rc<DumpRank>,
    ordinal: u64,
    /// A deletion comes after the record whose ordinal it has.
    is_deletion: bool,
}

struct RankedClaim {
    rank: Rank,
    claim: Claim,
}

/// What settling did.
#[derive(Default)]
pub(super) struct Settled {
    /// How many keys are no longer contested.
    pub keys: u64,
    /// Records that gave way to another.
    pub replaced: u64,
    /// Records that gave way to a deletion.
    pub deleted: u64,
    pub restored: u64,
    /// The names of the records that did not give way, because they have been edited.
    pub spared: Vec<String>,
}

/// A record that is to leave the index.
struct Loser {
    id: DocumentId,
    /// False if its own dump displaces it, with which it would go anyway.
    may_return: bool,
}

/// The settling of some keys.
struct Round<'a> {
    store: &'a Store,
    displaces_edits: bool,
    ranks: HashMap<DumpId, Rc<DumpRank>>,
    losers: Vec<Loser>,
    returning: Vec<ShelfId>,
    settled: &'a mut Settled,
}

impl Round<'_> {
    fn rank(&mut self, claim: Claim) -> Result<RankedClaim> {
        let dump = match self.ranks.get(&claim.dump) {
            Some(known) => Rc::clone(known),
            None => {
                let rank = Rc::new(DumpRank::read(self.store, claim.dump)?);
                Rc::clone(self.ranks.entry(claim.dump).or_insert(rank))
            }
        };
        let is_deletion = matches!(claim.standing, Standing::Deletion);
        Ok(RankedClaim { rank: Rank { dump, ordinal: claim.ordinal, is_deletion }, claim })
    }

    fn decide_key(&mut self, key: &str) -> Result<()> {
        let claims = self.store.claims(key)?.into_iter().map(|claim| self.rank(claim));
        let mut claims = claims.collect::<Result<Vec<_>>>()?;
        claims.sort_unstable_by(|one, other| one.rank.cmp(&other.rank));
        let spared_before = self.settled.spared.len();
        for rivals in claims.chunk_by(|one, next| one.rank.dump.collection == next.rank.dump.collection) {
            self.decide(rivals)?;
        }
        if self.settled.spared.len() == spared_before {
            self.store.end_contest(key)?;
            self.settled.keys += 1;
        }
        Ok(())
    }

    /// `rivals` are the claims to one key in one collection, in order.
    fn decide(&mut self, rivals: &[RankedClaim]) -> Result<()> {
        let Some((RankedClaim { claim: last, .. }, earlier)) = rivals.split_last() else { return Ok(()) };
        let mut is_blocked = false;
        for RankedClaim { claim, .. } in earlier {
            let Standing::Document { id, edited } = claim.standing else { continue };
            if edited && !self.displaces_edits {
                is_blocked = true;
                self.settled.spared.push(self.store.document_name(id)?);
                continue;
            }
            self.losers.push(Loser { id, may_return: claim.dump != last.dump });
            match last.standing {
                Standing::Deletion => self.settled.deleted += 1,
                Standing::Document { .. } | Standing::Displaced(_) => self.settled.replaced += 1,
            }
        }
        match last.standing {
            // It waits on the shelf until the edited record has gone.
            Standing::Document { id, edited: false } if is_blocked => {
                self.losers.push(Loser { id, may_return: true });
                self.settled.deleted += 1;
            }
            Standing::Displaced(shelved) if !is_blocked => self.returning.push(shelved),
            Standing::Document { .. } | Standing::Displaced(_) | Standing::Deletion => {}
        }
        Ok(())
    }

    fn carry_out(mut self, builder: &mut Builder, upkeep: &mut Upkeep) -> Result<()> {
        self.losers.sort_unstable_by_key(|loser| loser.id);
        for losers in self.losers.chunks(AT_ONCE) {
            self.store.tick()?;
            let mut records = Vec::new();
            for loser in losers {
                let record = self.store.document(loser.id)?;
                upkeep.expect(self.store, record.elements)?;
                if loser.may_return {
                    self.store.shelve(&record)?;
                }
                records.push(record);
            }
            self.store.remove_records(&records)?;
        }
        for shelved in self.returning {
            let record = self.store.restore(shelved, builder)?;
            upkeep.expect(self.store, record.elements)?;
            self.settled.restored += 1;
        }
        Ok(())
    }
}

/// Makes the last claim hold for each contested key. Unless `displaces_edits`, an edited record stays, and
/// its key stays contested.
pub(super) fn settle(store: &Store, displaces_edits: bool, upkeep: &mut Upkeep) -> Result<Settled> {
    let mut settled = Settled::default();
    let mut builder = Builder::new(store.markup()?);
    let mut previous = String::new();
    loop {
        let mut keys = store.contested_after(&previous, AT_ONCE)?;
        let mut round = Round {
            store,
            displaces_edits,
            ranks: HashMap::default(),
            losers: Vec::new(),
            returning: Vec::new(),
            settled: &mut settled,
        };
        keys.iter().try_for_each(|key| round.decide_key(key))?;
        round.carry_out(&mut builder, upkeep)?;
        match keys.pop() {
            Some(last) if last > previous => previous = last,
            _ => return Ok(settled),
        }
    }
}
