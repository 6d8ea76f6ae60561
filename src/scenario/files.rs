//! Finding the files that a scenario names.

use super::Bundle;
use crate::{
    input::{Problem, text},
    models::Files,
};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, btree_map::Entry},
    path::{self, Path, PathBuf},
};

/// The files that a model has asked for, by the paths that its scenario gives them.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Copies {
    texts: BTreeMap<String, String>,
    places: BTreeMap<String, PathBuf>,
}

impl Copies {
    /// With places that do not depend on the working directory, and can be saved as text.
    pub fn anchored(&self) -> Copies {
        let anchor = |place: &Path| path::absolute(place).unwrap_or(place.to_owned()).to_string_lossy().as_ref().into();
        let places = self.places.iter().map(|(path, place)| (path.clone(), anchor(place))).collect();
        Copies { texts: self.texts.clone(), places }
    }

    /// With each place whose folder is gone moved to the working directory.
    pub fn relocated(mut self) -> Copies {
        for place in self.places.values_mut().filter(|place| !place.parent().is_some_and(Path::is_dir)) {
            *place = place.file_name().unwrap_or_default().into();
        }
        self
    }
}

/// The files of one build of a model.
pub(super) struct Finder<'a> {
    pub bundle: &'a Bundle,
    /// What the scenario's own paths start from.
    pub home: &'a Path,
    /// The texts that overrides gave, each with the folder in which it was written.
    pub given: &'a [(String, PathBuf)],
    /// If there are any, they are used in place of the files, and are added to.
    pub copies: Option<&'a Mutex<Copies>>,
    /// What has been read from disk, and so must not be written over.
    pub inputs: Mutex<Vec<PathBuf>>,
}

impl Finder<'_> {
    /// A path from a flag starts where it was typed, unless the file is only to be found beside the scenario.
    fn find(&self, path: &str) -> PathBuf {
        let at_home = self.home.join(path);
        let typed = self.given.iter().rfind(|(text, _)| text == path).map(|(_, folder)| folder.join(path));
        typed.filter(|typed| typed.exists() || !at_home.exists()).unwrap_or(at_home)
    }
}

impl Files for Finder<'_> {
    fn read(&self, path: &str) -> Result<String, Problem> {
        let (bundled, place) = (self.bundle.data(path), self.find(path));
        if bundled.is_none() {
            self.inputs.lock().push(place.clone());
        }
        let read = || bundled.unwrap_or_else(|| text::read(&place));
        let Some(copies) = self.copies else { return read() };
        match copies.lock().texts.entry(path.to_owned()) {
            Entry::Occupied(copy) => Ok(copy.get().clone()),
            Entry::Vacant(room) => Ok(room.insert(read()?).clone()),
        }
    }

    fn locate(&self, path: &str) -> PathBuf {
        match self.copies {
            Some(copies) => copies.lock().places.entry(path.to_owned()).or_insert_with(|| self.find(path)).clone(),
            None => self.find(path),
        }
    }
}
