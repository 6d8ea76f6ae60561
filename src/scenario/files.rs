//! Finding the files that a scenario names.

use super::Bundle;
use crate::{
    input::{Problem, text},
    models::Files,
};
use parking_lot::Mutex;
use std::path::{Path, PathBuf};

/// The files of one build of a model.
pub(super) struct Finder<'a> {
    pub bundle: &'a Bundle,
    /// What the scenario's own paths start from.
    pub home: &'a Path,
    /// The texts that overrides gave, each with the folder in which it was written.
    pub given: &'a [(String, PathBuf)],
    /// What has been read from disk, and so must not be written over.
    pub inputs: Mutex<Vec<PathBuf>>,
}

impl Files for Finder<'_> {
    fn read(&self, path: &str) -> Result<String, Problem> {
        if let Some(text) = self.bundle.data(path) {
            return text;
        }
        let path = self.locate(path);
        self.inputs.lock().push(path.clone());
        text::read(&path)
    }

    /// A path from a flag starts where it was typed, unless the file is only to be found beside the scenario.
    fn locate(&self, path: &str) -> PathBuf {
        let at_home = self.home.join(path);
        let typed = self.given.iter().rfind(|(text, _)| text == path).map(|(_, folder)| folder.join(path));
        typed.filter(|typed| typed.exists() || !at_home.exists()).unwrap_or(at_home)
    }
}
