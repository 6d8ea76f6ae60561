//! Results as text for a terminal, as JSON, and in the other forms that the command line writes.

#[cfg(feature = "cli")]
pub(crate) mod csv;
pub(crate) mod format;
mod html;
mod json;
mod recorded;
pub(crate) mod study;
mod summary;
pub(crate) mod table;
mod trace;

pub use html::{Report, html};
#[cfg(feature = "cli")]
pub(crate) use json::escape_unprintable;
pub(crate) use json::indented;
pub use json::json;
#[cfg(feature = "cli")]
pub(crate) use summary::model::section as model_summary;
pub use summary::summary;
pub use trace::trace;
