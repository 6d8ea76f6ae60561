//! The id of an LP together with the type of message that it handles.

use super::LpId;
use serde::{Deserialize, Serialize};
use std::{
    fmt,
    hash::{Hash, Hasher},
    marker::PhantomData,
};

/// The address of an LP that handles messages of type `T`. [`Context::post`](super::Context::post) sends it no other.
///
/// It comes from [`Model::add_typed`](super::Model::add_typed), [`Model::reserve_typed`](super::Model::reserve_typed) or
/// [`TypedProcess::address`](super::TypedProcess::address). It is as small as an id, and a message may carry one as the
/// address for a reply.
#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Address<T> {
    id: LpId,
    #[serde(skip)]
    message: PhantomData<fn(T)>,
}

impl<T> Address<T> {
    #[inline]
    pub(super) fn new(id: LpId) -> Address<T> {
        Address { id, message: PhantomData }
    }

    /// The LP's id, by which it is linked, named and found among a run's LPs.
    #[inline]
    pub fn id(self) -> LpId {
        self.id
    }
}

// Deriving these would ask the same of `T`.

impl<T> Clone for Address<T> {
    fn clone(&self) -> Address<T> {
        *self
    }
}

impl<T> Copy for Address<T> {}

impl<T> PartialEq for Address<T> {
    fn eq(&self, other: &Address<T>) -> bool {
        self.id == other.id
    }
}

impl<T> Eq for Address<T> {}

impl<T> Hash for Address<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl<T> fmt::Debug for Address<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Address").field(&self.id.0).finish()
    }
}
