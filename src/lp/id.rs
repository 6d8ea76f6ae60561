//! The numbers by which LPs are known.

/// An LP's number. A model numbers its LPs from 0 in the order in which they were added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LpId(pub u32);

impl LpId {
    /// The number as an index into a list of all LPs.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
