//! The numbers by which LPs are known.

use serde::{Deserialize, Serialize};
use std::{
    fmt,
    ops::{Add, Index, IndexMut, Rem, Sub},
};

/// An LP's number. A model numbers its LPs from 0 in the order in which they were added.
///
/// It is printed and saved as that number. `(id + 1) % count` is the next LP of a ring, and `run.lps[id]` is an LP's
/// final state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct LpId(pub u32);

impl LpId {
    /// The number as an index into a list of all LPs.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for LpId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<u32> for LpId {
    #[inline]
    fn from(number: u32) -> LpId {
        LpId(number)
    }
}

impl From<LpId> for u32 {
    #[inline]
    fn from(lp: LpId) -> u32 {
        lp.0
    }
}

impl Add<u32> for LpId {
    type Output = LpId;
    #[inline]
    fn add(self, offset: u32) -> LpId {
        LpId(self.0 + offset)
    }
}

impl Sub<u32> for LpId {
    type Output = LpId;
    #[inline]
    fn sub(self, offset: u32) -> LpId {
        LpId(self.0 - offset)
    }
}

impl Rem<u32> for LpId {
    type Output = LpId;
    #[inline]
    fn rem(self, count: u32) -> LpId {
        LpId(self.0 % count)
    }
}

impl<T> Index<LpId> for Vec<T> {
    type Output = T;
    #[inline]
    fn index(&self, lp: LpId) -> &T {
        &self[lp.index()]
    }
}

impl<T> IndexMut<LpId> for Vec<T> {
    #[inline]
    fn index_mut(&mut self, lp: LpId) -> &mut T {
        &mut self[lp.index()]
    }
}
