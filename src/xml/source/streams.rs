//! Gzip and bzip2 files, which are one compressed stream after another, and may end in other bytes.

use std::cell::Cell;
use std::io::{self, BufRead, Chain, Cursor, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

/// The rest of a file, after any bytes that were looked at and put back.
type Rest<R> = Chain<Cursor<Vec<u8>>, R>;

enum Decoder<R> {
    Gzip(GzDecoder<Rest<R>>),
    Bzip2(BzDecoder<Rest<R>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Gzip,
    Bzip2,
}

impl Kind {
    /// What each stream begins with.
    fn magic(self) -> &'static [u8] {
        match self {
            Self::Gzip => b"\x1F\x8B",
            Self::Bzip2 => b"BZh",
        }
    }

    fn decoder<R: BufRead>(self, put_back: Vec<u8>, bytes: R) -> Decoder<R> {
        let bytes = Cursor::new(put_back).chain(bytes);
        match self {
            Self::Gzip => Decoder::Gzip(GzDecoder::new(bytes)),
            Self::Bzip2 => Decoder::Bzip2(BzDecoder::new(bytes)),
        }
    }
}

/// The content of all the streams. As in `gzip` and `bzip2` themselves, bytes after a stream that do not
/// begin another are no error.
pub(super) struct Streams<'a, R> {
    kind: Kind,
    /// `None` after the last stream.
    decoder: Option<Decoder<R>>,
    /// Set when such bytes have been ignored.
    has_trailing_bytes: &'a Cell<bool>,
}

impl<'a, R: BufRead> Streams<'a, R> {
    pub fn new(kind: Kind, bytes: R, has_trailing_bytes: &'a Cell<bool>) -> Self {
        Self { kind, decoder: Some(kind.decoder(Vec::new(), bytes)), has_trailing_bytes }
    }

    /// Moves on from a stream that has ended to the next one, if there is one.
    fn advance(&mut self) -> io::Result<()> {
        // A whole stream is longer than the magic number, so nothing that was put back is left.
        let (_, mut bytes) = match self.decoder.take() {
            Some(Decoder::Gzip(ended)) => ended.into_inner().into_inner(),
            Some(Decoder::Bzip2(ended)) => ended.into_inner().into_inner(),
            None => return Ok(()),
        };
        if self.kind == Kind::Gzip {
            skip_zeros(&mut bytes)?;
        }
        let magic = self.kind.magic();
        let mut next = Vec::new();
        bytes.by_ref().take(magic.len() as u64).read_to_end(&mut next)?;
        if next.is_empty() {
            return Ok(());
        }
        // Part of the magic number is a stream that was cut short, which its decoder reports.
        if magic.starts_with(&next) {
            self.decoder = Some(self.kind.decoder(next, bytes));
        } else {
            self.has_trailing_bytes.set(true);
        }
        Ok(())
    }
}

/// `gzip` says nothing of the zeros that pad a file to whole blocks.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<()> {
    loop {
        let zeros = bytes.fill_buf()?.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(());
        }
        bytes.consume(zeros);
    }
}

impl<R: BufRead> Read for Streams<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = match decoder {
                Decoder::Gzip(stream) => stream.read(buffer)?,
                Decoder::Bzip2(stream) => stream.read(buffer)?,
            };
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.advance()?;
        }
        Ok(0)
    }
}
