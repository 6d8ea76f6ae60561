//! What all that read and write a user's files share: one kind of error, text, tables, names and wall-clock times.

mod claim;
#[cfg(feature = "cli")]
pub(crate) mod json;
#[cfg(test)]
pub(crate) mod mutation;
mod names;
mod problem;
#[cfg(feature = "cli")]
pub(crate) mod table;
#[cfg(feature = "cli")]
pub(crate) mod text;
mod wall;

pub(crate) use claim::Claim;
pub use names::{choose, suggest, suggest_or};
pub(crate) use names::{is_unprintable, name_or_index, one_line};
#[cfg(feature = "cli")]
pub(crate) use problem::HELP;
pub use problem::Problem;
pub use wall::Wall;

/// How every checkpoint starts. Other readers know it too, since one is easily given in place of a scenario or a result.
pub(crate) const CHECKPOINT_SIGNATURE: &[u8; 20] = b"nullcube checkpoint\n";
