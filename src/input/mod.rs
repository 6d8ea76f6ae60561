//! What every reader of settings and files shares: one kind of error, remedies for misspelt words, and wall-clock times.

#[cfg(test)]
pub(crate) mod mutation;
mod names;
mod problem;
#[cfg(feature = "cli")]
pub(crate) mod text;
mod wall;

pub(crate) use names::name_or_index;
pub use names::{choose, suggest, suggest_or};
pub use problem::Problem;
pub use wall::Wall;
