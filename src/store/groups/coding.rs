//! The bytes of one block. Each entry is two numbers in LEB128: how far its id lies beyond that of the
//! entry before, which is 0 for the first, and then its `extra`: an element's span, or an attribute's place
//! in its start tag.

use std::slice::Iter;

use crate::node::{DocumentId, ElementId, Entry};
use crate::{Error, Result};

/// Each byte holds this many bits of a number, the lowest first.
const BITS_PER_BYTE: usize = 7;
/// This bit is set in every byte of a number but the last.
const MORE_FOLLOW: u8 = 0x80;
/// A number must fit in an `i64` without its sign bit.
const MOST_BITS: usize = 63;
/// An entry is two numbers, each of at least one byte.
const LEAST_BYTES_PER_ENTRY: usize = 2;

#[inline]
fn write_number(mut number: u64, bytes: &mut Vec<u8>) {
    while number >= u64::from(MORE_FOLLOW) {
        bytes.push(number as u8 | MORE_FOLLOW);
        number >>= BITS_PER_BYTE;
    }
    bytes.push(number as u8);
}

/// Gives `None` if the bytes run out, or if the number would not fit in 63 bits.
#[inline]
fn read_number(bytes: &mut Iter<'_, u8>) -> Option<i64> {
    let mut number = 0;
    let mut shift = 0;
    while shift < MOST_BITS {
        let byte = *bytes.next()?;
        number |= i64::from(byte & !MORE_FOLLOW) << shift;
        if byte < MORE_FOLLOW {
            return Some(number);
        }
        shift += BITS_PER_BYTE;
    }
    None
}

/// Replaces `bytes` by the block for `entries`, which ascend.
pub(super) fn encode(entries: &[Entry], bytes: &mut Vec<u8>) {
    bytes.clear();
    let Some(mut previous) = entries.first().map(|entry| entry.id) else { return };
    for entry in entries {
        write_number(entry.id.distance_from(previous) as u64, bytes);
        write_number(entry.extra.into(), bytes);
        previous = entry.id;
    }
}

/// The entries of a block whose first id is `first`. There is at least one, and their ids ascend.
pub(in crate::store) fn decode(first: ElementId, bytes: &[u8]) -> Result<Vec<Entry>> {
    decode_if_sound(first, bytes).ok_or_else(|| Error::damaged("a block of a group cannot be decoded"))
}

fn decode_if_sound(first: ElementId, bytes: &[u8]) -> Option<Vec<Entry>> {
    let possible_ids = 0..=DocumentId::LAST.ids().last.number();
    let mut entries = Vec::with_capacity(bytes.len() / LEAST_BYTES_PER_ENTRY);
    let mut bytes = bytes.iter();
    let mut id = first.number();
    loop {
        let distance = read_number(&mut bytes)?;
        id = id.checked_add(distance)?;
        // The first entry has the id `first` itself, and every other lies beyond the one before.
        let is_in_order = if entries.is_empty() { distance == 0 } else { distance != 0 };
        if !is_in_order || !possible_ids.contains(&id) {
            return None;
        }
        let extra = u32::try_from(read_number(&mut bytes)?).ok()?;
        entries.push(Entry { id: ElementId::from_number(id), extra });
        if bytes.len() == 0 {
            return Some(entries);
        }
    }
}
