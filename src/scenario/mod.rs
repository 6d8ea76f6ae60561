//! Scenario files: from TOML to checked settings, and from those to a model and a simulation.

mod archive;
mod bundle;
mod document;
mod files;
mod instance;
mod kinds;
mod policies;
mod presets;
mod program;
mod ranks;
mod recipe;
mod serving;
mod settings;
#[cfg(test)]
mod tests;

pub(crate) use archive::Archive;
pub(crate) use bundle::{Bundle, Shelf};
pub(crate) use document::{Document, Override};
pub(crate) use instance::Underway;
pub use policies::PolicySetting;
pub use program::Program;
pub(crate) use ranks::Job;
pub(crate) use serving::serve;
pub use settings::Scenario;
