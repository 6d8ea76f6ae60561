//! A model's LPs before a run, some of which may be built only where they are needed.

use super::LpId;
use std::ops::Range;

type Builder<P> = Box<dyn Fn(LpId) -> P + Send + Sync>;

pub(crate) struct Lps<P> {
    /// `None` for an id that is reserved, or whose LP has yet to be built.
    pub(super) slots: Vec<Option<P>>,
    /// In order of the ids that each is for.
    builders: Vec<(Range<u32>, Builder<P>)>,
}

impl<P> Lps<P> {
    pub(super) fn new() -> Lps<P> {
        Lps { slots: Vec::new(), builders: Vec::new() }
    }

    pub(super) fn add_builder(&mut self, count: u32, builder: Builder<P>) -> Range<u32> {
        let first = self.slots.len() as u32;
        self.slots.resize_with(self.slots.len() + count as usize, || None);
        self.builders.push((first..first + count, builder));
        first..first + count
    }

    pub(super) fn builder(&self, lp: LpId) -> Option<&Builder<P>> {
        builder_for(&self.builders, lp)
    }

    /// The first id that was reserved and never filled.
    pub(super) fn first_missing(&self) -> Option<LpId> {
        (0..)
            .map(LpId)
            .zip(&self.slots)
            .find(|(lp, slot)| slot.is_none() && self.builder(*lp).is_none())
            .map(|(lp, _)| lp)
    }

    /// The LPs that are `wanted`, in order of id.
    pub fn build(self, wanted: impl Fn(LpId) -> bool) -> impl Iterator<Item = (LpId, P)> {
        let slots = (0..).map(LpId).zip(self.slots).filter(move |(lp, _)| wanted(*lp));
        slots.filter_map(move |(lp, slot)| Some((lp, slot.or_else(|| Some(builder_for(&self.builders, lp)?(lp)))?)))
    }
}

fn builder_for<P>(builders: &[(Range<u32>, Builder<P>)], lp: LpId) -> Option<&Builder<P>> {
    let (ids, builder) = builders.get(builders.partition_point(|(ids, _)| ids.end <= lp.0))?;
    ids.contains(&lp.0).then_some(builder)
}
