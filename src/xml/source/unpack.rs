//! The readers that input passes through: hashing, decompression and the bound on its growth.

use std::cell::Cell;
use std::io::{self, BufReader, Read};
use std::sync::atomic::{AtomicU64, Ordering};

use xxhash_rust::xxh3::Xxh3Default;

use super::streams::{Kind, Streams};
use crate::xml::limits::{FREE_UNPACKING, MAX_XZ_MEMORY, MAX_ZSTD_WINDOW, UNPACKING_RATIO};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] => Some(Self::Bzip2),
            // A first stream with nothing in it.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Reads every stream of the file, since parallel compressors write many. Sets `has_trailing_bytes` on
    /// ignoring other bytes after them. For xz and zstd those are an error, as they are to the stock tools.
    pub fn decoder<'a>(
        self,
        bytes: impl Read + 'a,
        has_trailing_bytes: &'a Cell<bool>,
    ) -> Result<Box<dyn Read + 'a>> {
        let bytes = BufReader::with_capacity(32 * 1024, bytes);
        Ok(match self {
            Self::Gzip => Box::new(Streams::new(Kind::Gzip, bytes, has_trailing_bytes)),
            Self::Bzip2 => Box::new(Streams::new(Kind::Bzip2, bytes, has_trailing_bytes)),
            Self::Xz => {
                let stream =
                    liblzma::stream::Stream::new_stream_decoder(MAX_XZ_MEMORY, liblzma::stream::CONCATENATED);
                Box::new(liblzma::bufread::XzDecoder::new_stream(bytes, stream.map_err(damaged)?))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?;
                decoder.window_log_max(MAX_ZSTD_WINDOW.ilog2())?;
                Box::new(decoder)
            }
        })
    }
}

/// Gives `read` what `bytes` unpack to, through these layers from the outermost, unless that cannot begin.
pub(super) fn with_unpacked(
    bytes: &mut dyn Read,
    layers: &[Compression],
    growth: &Growth,
    read: &mut dyn FnMut(&mut dyn Read),
) {
    let Some((outermost, inner)) = layers.split_first() else { return read(bytes) };
    if let Ok(decoder) = outermost.decoder(bytes, &Cell::new(false)) {
        with_unpacked(&mut growth.watch(decoder), inner, growth, read);
    }
}

fn too_hungry(limit: u64, command: &str) -> Error {
    Error::xml(format!("unpacking it needs more memory than the limit of {} MiB", limit >> 20))
        .with_hint(format!("if you trust the file, pipe it in: {command} FILE | metid index DB -"))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::xml(format!("cannot unpack it: {cause}"))
        .with_hint("it may be damaged or cut short; fetch it again, or unpack it with another tool")
}

/// An error from a decoder or an archive, unless it is one of ours or the system's passing through.
pub(super) fn unpacking_error(error: io::Error) -> Error {
    match error.downcast::<Error>() {
        Ok(ours) => ours,
        Err(error) if error.raw_os_error().is_some() => error.into(),
        Err(error)
            if error.get_ref().and_then(|inner| inner.downcast_ref())
                == Some(&liblzma::stream::Error::MemLimit) =>
        {
            too_hungry(MAX_XZ_MEMORY, "xz -dc")
        }
        // The zstd crate gives only the text of an error.
        Err(error) if error.to_string().contains("too much memory") => {
            too_hungry(MAX_ZSTD_WINDOW, "zstd -dc --long=31")
        }
        Err(error) => damaged(error),
    }
}

/// The bytes taken from one input, and those unpacked from them at every layer.
#[derive(Default)]
pub(super) struct Growth {
    pub taken: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Growth {
    pub fn check(&self) -> Result<()> {
        if self.unpacked.get() > FREE_UNPACKING.max(self.taken.get().saturating_mul(UNPACKING_RATIO)) {
            return Err(Error::xml(format!("it unpacks past the limit of {UNPACKING_RATIO} times its size"))
                .with_hint("if you trust the file, unpack it first"));
        }
        Ok(())
    }

    pub fn watch<R: Read>(&self, unpacked: R) -> Watched<'_, R> {
        Watched { inner: unpacked, growth: self }
    }
}

pub(super) struct Watched<'a, R> {
    inner: R,
    growth: &'a Growth,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(unpacking_error(error)),
        })?;
        self.growth.unpacked.set(self.growth.unpacked.get() + count as u64);
        self.growth.check().map_err(io::Error::other)?;
        Ok(count)
    }
}

/// Hashes and counts the raw bytes of an input.
pub(super) struct Meter<'a> {
    inner: &'a mut dyn Read,
    hasher: Xxh3Default,
    growth: &'a Growth,
    progress: Option<&'a AtomicU64>,
    /// A terminal would wait for a second end of input.
    ended: bool,
    reported: u64,
}

impl<'a> Meter<'a> {
    pub fn new(inner: &'a mut dyn Read, growth: &'a Growth, progress: Option<&'a AtomicU64>) -> Self {
        Self { inner, hasher: Xxh3Default::new(), growth, progress, ended: false, reported: 0 }
    }

    /// Leaves the next `bytes` out of the progress.
    pub fn already_reported(&mut self, bytes: u64) {
        self.reported = bytes;
    }

    /// Reads what is left, and gives the hash of it all.
    pub fn finish(mut self) -> Result<u64> {
        if !self.ended {
            io::copy(&mut BufReader::with_capacity(64 * 1024, &mut self), &mut io::sink())?;
        }
        Ok(self.hasher.digest())
    }
}

impl Read for Meter<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ended || buffer.is_empty() {
            return Ok(0);
        }
        let count = self.inner.read(buffer)?;
        self.ended = count == 0;
        self.hasher.update(&buffer[..count]);
        self.growth.taken.set(self.growth.taken.get() + count as u64);
        if let Some(progress) = self.progress {
            let repeated = self.reported.min(count as u64);
            self.reported -= repeated;
            progress.fetch_add(count as u64 - repeated, Ordering::Relaxed);
        }
        Ok(count)
    }
}
