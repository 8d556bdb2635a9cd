//! Evaluates an expression a part at a time.
//!
//! A cursor holds no reference to its expression or its focus, which must be the same in every call. So a result
//! can be left half read while its source is lent to someone else.

use super::flwor::Tuples;
use super::sets::PathScan;
use super::{Evaluator, Focus};
use crate::Result;
use crate::xquery::core::{Expr, Kind};
use crate::xquery::item::{Item, Sequence, SequenceBuilder};

/// How far an expression has been evaluated.
#[derive(Default)]
pub(crate) enum Cursor {
    #[default]
    NotStarted,
    Finished,
    /// In one part of `a, b, …`.
    InList {
        place: usize,
        part: Box<Cursor>,
    },
    /// In one branch of an `if`.
    InBranch {
        is_then: bool,
        branch: Box<Cursor>,
    },
    /// In the result for one tuple.
    InFlwor {
        tuples: Tuples,
        result: Box<Cursor>,
    },
    InPath(Box<PathScan>),
}

/// Hands out the items of an expression one by one.
#[derive(Default)]
pub(super) struct Items {
    cursor: Cursor,
    chunk: Sequence,
    taken: usize,
}

impl Items {
    #[inline]
    pub fn next(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        expr: &Expr,
        focus: &Focus,
    ) -> Result<Option<Item>> {
        evaluator.tick()?;
        loop {
            if let Some(item) = self.chunk.get(self.taken) {
                self.taken += 1;
                return Ok(Some(item));
            }
            let Some(chunk) = evaluator.next_chunk(expr, &mut self.cursor, focus)? else { return Ok(None) };
            self.chunk = chunk;
            self.taken = 0;
        }
    }
}

impl Evaluator<'_> {
    /// The next items of `expr`, which may be none as yet. `None` at the end.
    #[inline]
    pub fn next_chunk(
        &mut self,
        expr: &Expr,
        cursor: &mut Cursor,
        focus: &Focus,
    ) -> Result<Option<Sequence>> {
        match (&*cursor, &expr.kind) {
            (Cursor::Finished, _) => Ok(None),
            (_, Kind::Sequence(_) | Kind::If { .. } | Kind::Flwor(_) | Kind::Path(_)) => {
                self.inside(expr, |evaluator| evaluator.advance(expr, cursor, focus))
            }
            _ => {
                *cursor = Cursor::Finished;
                self.evaluate(expr, focus).map(Some)
            }
        }
    }

    fn advance(&mut self, expr: &Expr, cursor: &mut Cursor, focus: &Focus) -> Result<Option<Sequence>> {
        if matches!(cursor, Cursor::NotStarted) {
            *cursor = match &expr.kind {
                Kind::Sequence(_) => Cursor::InList { place: 0, part: Box::default() },
                Kind::If { condition, .. } => {
                    Cursor::InBranch { is_then: self.truth(condition, focus)?, branch: Box::default() }
                }
                Kind::Flwor(flwor) => Cursor::InFlwor {
                    tuples: Tuples::new(&flwor.clauses),
                    result: Box::new(Cursor::Finished),
                },
                Kind::Path(path) => return self.start_path(path, cursor, focus).map(Some),
                _ => Cursor::Finished,
            };
        }
        match (cursor, &expr.kind) {
            (Cursor::InList { place, part }, Kind::Sequence(parts)) => {
                while let Some(current) = parts.get(*place) {
                    if let Some(chunk) = self.next_chunk(current, part, focus)? {
                        return Ok(Some(chunk));
                    }
                    *place += 1;
                    **part = Cursor::NotStarted;
                }
                Ok(None)
            }
            (Cursor::InBranch { is_then, branch }, Kind::If { then, otherwise, .. }) => {
                self.next_chunk(if *is_then { then } else { otherwise }, branch, focus)
            }
            (Cursor::InFlwor { tuples, result }, Kind::Flwor(flwor)) => loop {
                if let Some(chunk) = self.next_chunk(&flwor.result, result, focus)? {
                    return Ok(Some(chunk));
                }
                if !tuples.advance(self, &flwor.clauses, focus)? {
                    return Ok(None);
                }
                **result = Cursor::NotStarted;
            },
            (Cursor::InPath(scan), Kind::Path(path)) => self.continue_path(path, scan, focus),
            _ => Ok(None),
        }
    }

    /// At least the first `enough` items of `expr`, or all if it has fewer.
    pub(super) fn leading(&mut self, expr: &Expr, enough: usize, focus: &Focus) -> Result<Sequence> {
        let mut cursor = Cursor::NotStarted;
        let mut items = SequenceBuilder::default();
        while items.len() < enough
            && let Some(chunk) = self.next_chunk(expr, &mut cursor, focus)?
        {
            if items.len() == 0 && matches!(cursor, Cursor::Finished) {
                return Ok(chunk);
            }
            items.append(chunk.part(0..enough - items.len()))?;
        }
        Ok(items.finish())
    }

    /// How many items `expr` has. They are never all held, and may not even be found.
    pub fn count(&mut self, expr: &Expr, focus: &Focus) -> Result<usize> {
        let quick = match &expr.kind {
            Kind::Path(path) => self.inside(expr, |evaluator| evaluator.count_unread(path, focus))?,
            Kind::Join(join) => {
                self.inside(expr, |evaluator| evaluator.count_matches(join, focus).map(Some))?
            }
            _ => None,
        };
        if let Some(count) = quick {
            return Ok(count);
        }
        let mut cursor = Cursor::NotStarted;
        let mut count: usize = 0;
        while let Some(chunk) = self.next_chunk(expr, &mut cursor, focus)? {
            let too_many = || crate::Error::coded("XPDY0130", "there are more items than can be counted");
            count = count.checked_add(chunk.len()).ok_or_else(too_many)?;
        }
        Ok(count)
    }
}
