//! What the ranks of an MPI job compare before they run, to make sure that they were given the same work.

use std::hash::{DefaultHasher, Hash, Hasher};

/// Words that follow "the ranks differ in", and a number that stands for the value.
pub(crate) type Fact = (String, u64);

pub(crate) fn fact(name: impl Into<String>, value: impl Hash) -> Fact {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    (name.into(), hasher.finish())
}
