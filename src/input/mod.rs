//! What every reader of settings and files shares: one kind of error, remedies for misspelt words, and wall-clock times.

mod claim;
#[cfg(test)]
pub(crate) mod mutation;
mod names;
mod problem;
#[cfg(feature = "cli")]
pub(crate) mod text;
mod wall;

pub(crate) use claim::Claim;
pub(crate) use names::name_or_index;
pub use names::{choose, suggest, suggest_or};
pub use problem::Problem;
pub use wall::Wall;

/// How every checkpoint starts. Other readers know it too, since one is easily given in place of a scenario or a result.
pub(crate) const CHECKPOINT_SIGNATURE: &[u8; 20] = b"nullcube checkpoint\n";
