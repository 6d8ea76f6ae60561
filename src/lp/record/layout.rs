//! Which names an LP records under, and where in its memory each record lies.
//!
//! The LPs of a model mostly use the same few names in the same order. So those of one node share a layout, and
//! finding a name reads only memory that is already in the cache.

use super::RecordKind;
use std::sync::Arc;

/// Up to this many names, comparing each in turn is faster than a binary search.
const FEW_NAMES: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Layout {
    /// Identifies the [`Pools`](super::Pools) to which the places refer. A layout that was read from bytes has none.
    pub home: Option<Arc<()>>,
    /// Sorted by name.
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub(super) struct Field {
    pub name: Arc<str>,
    pub place: Place,
}

/// Where one record of an LP lies.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(super) kind: RecordKind,
    /// The first of its words.
    pub(super) word: u32,
    /// How many names the LP had used before this one.
    pub(super) number: u32,
    pub(super) pool: u32,
}

impl Layout {
    #[inline(always)]
    pub fn find(&self, name: &str) -> Option<&Place> {
        if self.fields.len() > FEW_NAMES {
            return self.search(name).ok().map(|index| &self.fields[index].place);
        }
        self.fields.iter().find(|field| *field.name == *name).map(|field| &field.place)
    }

    fn search(&self, name: &str) -> Result<usize, usize> {
        self.fields.binary_search_by(|field| (*field.name).cmp(name))
    }

    /// Adds a name that it lacks.
    pub fn insert(&mut self, field: Field) {
        let (Ok(index) | Err(index)) = self.search(&field.name);
        self.fields.insert(index, field);
    }
}
