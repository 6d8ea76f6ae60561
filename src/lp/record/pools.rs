//! What the LPs of one node share for their records: a histogram for each name, and their layouts.
//!
//! A result lists a name for only the first [`MOST_LISTED`] LPs that used it. Once a node has seen that many use it, no
//! LP with a higher id can be among those, and so needs no histogram of its own. Its values go into the node's *pool*
//! for the name. Which values go there depends on the machine, but the sum of all histograms does not.
//!
//! Before a result is drawn up or a checkpoint is saved, each pool is emptied into one LP that is not listed.

use super::{
    MOST_LISTED, RecordKind,
    histogram::Histogram,
    layout::{Field, Layout},
};
use crate::lp::LpId;
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
    sync::Arc,
};

/// Layouts are shared only up to these limits, since a model may make up names, and each name makes a new layout.
const MOST_SHARED_NAMES: usize = 32;
const MOST_SHARED_LAYOUTS: usize = 1024;

/// A pool takes memory for this many buckets at a time.
const PAGE: usize = 256;
/// Every bucket's key lies within this of 0.
const KEY_RANGE: i32 = 1 << 17;

#[derive(Default)]
pub(crate) struct Pools {
    /// Only its address matters.
    identity: Arc<()>,
    pools: Vec<Pool>,
    /// The index of each pool, by kind and name.
    by_name: [BTreeMap<Arc<str>, u32>; 4],
    /// What a shared layout, given by its address, becomes when the name of a pool is added to it.
    successors: BTreeMap<(usize, u32), Arc<Layout>>,
}

pub(super) struct Pool {
    name: Arc<str>,
    kind: RecordKind,
    /// The lowest ids of the LPs that have used the name here.
    first_users: BTreeSet<LpId>,
    /// No LP with a higher id is among the name's first users.
    pub last_listed: LpId,
    /// The buckets, in pages from the lowest key on.
    pages: Vec<Option<Box<[u128; PAGE]>>>,
    /// An LP that has added to it since it was last emptied.
    contributor: Option<LpId>,
}

/// What has been taken out of pools, by name and kind.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Pooled(BTreeMap<(String, usize), Share>);

/// What has been pooled under one name, and the LP that is to keep it.
#[derive(Serialize, Deserialize)]
struct Share {
    lp: LpId,
    histogram: Histogram,
}

impl Pooled {
    #[cfg(feature = "mpi")]
    pub fn merge(&mut self, other: Pooled) {
        for (key, Share { lp, histogram }) in other.0 {
            self.histogram(key, lp).extend(histogram.buckets());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (LpId, &str, &Histogram)> {
        self.0.iter().map(|((name, _), share)| (share.lp, name.as_str(), &share.histogram))
    }

    fn histogram(&mut self, key: (String, usize), lp: LpId) -> &mut Histogram {
        &mut self.0.entry(key).or_insert_with(|| Share { lp, histogram: Histogram::default() }).histogram
    }
}

impl Pools {
    #[inline]
    pub(super) fn is_home_of(&self, layout: &Layout) -> bool {
        layout.home.as_ref().is_some_and(|home| Arc::ptr_eq(home, &self.identity))
    }

    #[inline]
    pub(super) fn pool(&mut self, index: u32) -> &mut Pool {
        &mut self.pools[index as usize]
    }

    /// Notes that `lp` uses a name. Gives its pool's index, and the name in a form that can be shared.
    pub(super) fn join(&mut self, name: &str, kind: RecordKind, lp: LpId) -> (u32, Arc<str>) {
        let by_name = &mut self.by_name[kind as usize];
        let index = by_name.get(name).copied().unwrap_or_else(|| {
            let (name, index) = (Arc::from(name), self.pools.len() as u32);
            by_name.insert(Arc::clone(&name), index);
            let (first_users, pages, contributor) = Default::default();
            self.pools.push(Pool { name, kind, first_users, last_listed: LpId(u32::MAX), pages, contributor });
            index
        });
        let pool = self.pool(index);
        if lp < pool.last_listed && pool.first_users.insert(lp) && pool.first_users.len() == MOST_LISTED {
            pool.last_listed = pool.first_users.pop_last().unwrap_or(lp);
        }
        (index, Arc::clone(&pool.name))
    }

    /// `layout`, which is one of this node's, with a `field` for a further name.
    pub(super) fn extend(&mut self, layout: Option<Arc<Layout>>, field: Field) -> Arc<Layout> {
        let key = (layout.as_ref().map_or(0, |layout| Arc::as_ptr(layout).addr()), field.place.pool);
        if let Some(known) = self.successors.get(&key) {
            return Arc::clone(known);
        }
        let empty = || Arc::new(Layout { home: Some(Arc::clone(&self.identity)), fields: Vec::new() });
        let mut layout = layout.unwrap_or_else(empty);
        Arc::make_mut(&mut layout).insert(field);
        // Both limits hold for the shorter layout too. So that is shared as well, and keeps its address.
        if layout.fields.len() <= MOST_SHARED_NAMES && self.successors.len() < MOST_SHARED_LAYOUTS {
            self.successors.insert(key, Arc::clone(&layout));
        }
        layout
    }

    pub fn empty_into(&mut self, pooled: &mut Pooled) {
        for pool in &mut self.pools {
            let Some(lp) = pool.contributor.take() else { continue };
            let histogram = pooled.histogram((pool.name.to_string(), pool.kind as usize), lp);
            for (first, page) in (-KEY_RANGE..).step_by(PAGE).zip(mem::take(&mut pool.pages)) {
                histogram.extend((first..).zip(page.iter().flat_map(|page| page.iter().copied())));
            }
        }
    }
}

impl Pool {
    #[inline]
    pub fn add(&mut self, key: i32, weight: u64, lp: LpId) {
        let bucket = (key + KEY_RANGE) as usize;
        match self.pages.get_mut(bucket / PAGE) {
            Some(Some(page)) => page[bucket % PAGE] += u128::from(weight),
            _ => self.add_page(bucket, weight, lp),
        }
    }

    #[cold]
    fn add_page(&mut self, bucket: usize, weight: u64, lp: LpId) {
        self.contributor = Some(lp);
        self.pages.resize(self.pages.len().max(bucket / PAGE + 1), None);
        self.pages[bucket / PAGE].insert(Box::new([0; PAGE]))[bucket % PAGE] = weight.into();
    }
}
