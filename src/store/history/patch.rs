//! Spells one transcript in terms of another, the *base*, without holding either in memory.
//!
//! Both are cut into chunks at places that their content decides, so that the cuts fall alike around a change. A
//! chunk that the base has too is a reference to it. Any other is compressed with the nearby part of the base as
//! Zstandard's prefix, which leaves little more than what differs.

use std::io::{Read, Write};
use std::ops::Range;

use fastcdc::v2020::StreamCDC;
use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::transcript::Transcript;
use crate::Result;
use crate::store::tape::garbled;

const SMALLEST_CHUNK: usize = 16 << 10;
const USUAL_CHUNK: usize = 64 << 10;
const LARGEST_CHUNK: usize = 256 << 10;
/// How far a prefix reaches on each side of where a chunk is expected in the base.
const MARGIN: u64 = 128 << 10;
/// Zstandard's window must hold a prefix and its chunk, and is given as a power of two.
const WINDOW_LOG: u32 = 20;
const LEVEL: i32 = 3;

/// The next bytes of a transcript.
pub(super) struct Patch {
    /// Some bytes of the base.
    pub range: Range<u64>,
    /// A Zstandard frame that has those as its prefix. With none, they are the next bytes themselves.
    pub data: Option<Vec<u8>>,
}

fn each_chunk(transcript: &mut Transcript, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    if transcript.length() <= LARGEST_CHUNK as u64 {
        return visit(&transcript.slice(0..transcript.length())?);
    }
    for chunk in StreamCDC::new(transcript.reader()?, SMALLEST_CHUNK, USUAL_CHUNK, LARGEST_CHUNK) {
        visit(&chunk.map_err(std::io::Error::from)?.data)?;
    }
    Ok(())
}

fn compress(chunk: &[u8], prefix: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), LEVEL, prefix)?;
    encoder.window_log(WINDOW_LOG)?;
    encoder.set_pledged_src_size(Some(chunk.len() as u64))?;
    encoder.write_all(chunk)?;
    encoder.finish()
}

/// Gives `keep` the patches that spell `wanted`, in order.
pub(super) fn spell(
    wanted: &mut Transcript,
    base: &mut Transcript,
    mut keep: impl FnMut(Patch) -> Result<()>,
) -> Result<()> {
    let mut starts: HashMap<u128, u64> = HashMap::default();
    let mut start = 0;
    each_chunk(base, |chunk| {
        starts.entry(xxh3_128(chunk)).or_insert(start);
        start += chunk.len() as u64;
        Ok(())
    })?;

    // Where every chunk has changed, this keeps the expected place from drifting off.
    let stretch = base.length() as f64 / wanted.length().max(1) as f64;
    let mut expected = 0_u64;
    // Chunks that follow each other in the base too become one patch.
    let mut copied: Option<Range<u64>> = None;
    each_chunk(wanted, |chunk| {
        let length = chunk.len() as u64;
        let found = starts.get(&xxh3_128(chunk)).copied();
        if let Some(range) = copied.take_if(|range| Some(range.end) != found) {
            keep(Patch { range, data: None })?;
        }
        if let Some(start) = found {
            expected = start + length;
            copied.get_or_insert(start..start).end = expected;
            return Ok(());
        }
        let end = base.length().min(expected + length + MARGIN);
        let range = expected.saturating_sub(MARGIN).min(end)..end;
        expected += (length as f64 * stretch) as u64;
        let data = compress(chunk, &base.slice(range.clone())?)?;
        keep(Patch { range, data: Some(data) })
    })?;
    copied.map_or(Ok(()), |range| keep(Patch { range, data: None }))
}

impl Patch {
    /// Appends its bytes to `spelled`.
    pub fn apply(&self, base: &mut Transcript, spelled: &mut Transcript) -> Result<()> {
        let Some(data) = &self.data else {
            for start in self.range.clone().step_by(LARGEST_CHUNK) {
                spelled.append(&base.slice(start..self.range.end.min(start + LARGEST_CHUNK as u64))?)?;
            }
            return Ok(());
        };
        let prefix = base.slice(self.range.clone())?;
        let mut chunk = Vec::new();
        zstd::Decoder::with_ref_prefix(data.as_slice(), &prefix)
            .and_then(|decoder| decoder.take(LARGEST_CHUNK as u64).read_to_end(&mut chunk))
            .map_err(|_| garbled())?;
        spelled.append(&chunk)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transcript(bytes: &[u8]) -> Transcript {
        let mut transcript = Transcript::empty();
        transcript.append(bytes).unwrap();
        transcript
    }

    /// Checks that the patches spell `wanted`, and returns how many bytes of data they have.
    fn cost(wanted: &[u8], base: &[u8]) -> usize {
        let mut base = transcript(base);
        let mut patches = Vec::new();
        spell(&mut transcript(wanted), &mut base, |patch| {
            patches.push(patch);
            Ok(())
        })
        .unwrap();
        let mut spelled = Transcript::empty();
        patches.iter().for_each(|patch| patch.apply(&mut base, &mut spelled).unwrap());
        assert!(spelled.slice(0..spelled.length()).unwrap() == wanted);
        patches.iter().flat_map(|patch| &patch.data).map(Vec::len).sum()
    }

    #[test]
    fn patches_cost_about_what_differs() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [1000, LARGEST_CHUNK, 6 * LARGEST_CHUNK] {
            // Random bytes do not compress, so any saving comes from the base.
            let base: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            assert_eq!(cost(&base, &base), 0);
            assert!(cost(&base, &[]) >= length);

            let mut once = base.clone();
            once.splice(length / 2..length / 2 + 3, *b"one small change");
            assert!(cost(&once, &base) < 200, "{length}: {}", cost(&once, &base));

            let throughout: Vec<u8> =
                base.chunks(500).flat_map(|part| [part, b"0123456789"].concat()).collect();
            assert!(cost(&throughout, &base) < length / 5, "{length}: {}", cost(&throughout, &base));
        }
    }
}
