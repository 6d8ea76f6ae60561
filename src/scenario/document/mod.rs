//! A settings file with its overrides, in which every value remembers where it was written.
//!
//! Scenarios and designs are both read through it, so both forgive the same things and give the same kind of error.

mod complaint;
mod overrides;
mod reader;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use overrides::Override;

use super::{Bundle, Shelf, files::Copies};
use crate::{
    input::{Problem, text},
    result::FORMAT,
};
use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use std::{
    path::{Path, PathBuf},
    sync::Arc,
};
use tree::{Item, Node, Origin};

/// The longest settings file. Parsing takes many times its size.
const MAX_BYTES: u64 = 32 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Document {
    /// The bundled name, or the path as it was given.
    pub name: String,
    /// Where it is on disk, unless it is bundled or was given as text.
    pub path: Option<PathBuf>,
    /// The compiled-in files of the program that reads it.
    pub bundle: Arc<Bundle>,
    is_bundled: bool,
    /// What its paths start from.
    pub(super) folder: PathBuf,
    /// The texts that overrides gave, any of which may be a path, with the folders that they are relative to.
    pub(super) given: Vec<(String, PathBuf)>,
    /// The files that its model has asked for, if they are being kept for a checkpoint or have come from one.
    pub(super) copies: Option<Arc<Mutex<Copies>>>,
    pub(super) text: Arc<str>,
    root: Node,
}

impl Document {
    /// Reads the file at `name`, or else the bundled one of that name.
    pub fn open(name: impl AsRef<Path>, shelf: Shelf, bundle: &Arc<Bundle>) -> Result<Document, Problem> {
        let name = name.as_ref();
        Document::open_at(name, &name.to_string_lossy(), shelf, bundle)
    }

    /// As [`open`](Document::open), for a name that is written in this document.
    pub fn open_beside(&self, name: &str, shelf: Shelf) -> Result<Document, Problem> {
        if self.is_bundled {
            // A program's design may name its scenario in the way that works on disk too.
            let file = name.rsplit('/').next().unwrap_or(name);
            return Document::bundled(file.strip_suffix(".toml").unwrap_or(name), shelf, &self.bundle);
        }
        Document::open_at(&self.folder.join(name), name, shelf, &self.bundle)
    }

    /// The bundled file of that name, whatever is on disk.
    pub fn bundled(name: &str, shelf: Shelf, bundle: &Arc<Bundle>) -> Result<Document, Problem> {
        let (name, text) = bundle.find(shelf, name).ok_or_else(|| bundle.missing(shelf, name))?;
        Ok(Document { is_bundled: true, ..Document::parse(name, &text, bundle)? })
    }

    fn open_at(path: &Path, name: &str, shelf: Shelf, bundle: &Arc<Bundle>) -> Result<Document, Problem> {
        if matches!(path.try_exists(), Ok(false)) || (path.is_dir() && bundle.find(shelf, name).is_some()) {
            return Document::bundled(name, shelf, bundle);
        }
        let folder = path.parent().unwrap_or(path).to_owned();
        let document = Document::parse(&path.to_string_lossy(), &text::read_up_to(path, MAX_BYTES)?, bundle)?;
        Ok(Document { path: Some(path.to_owned()), folder, ..document })
    }

    /// Parses TOML, or JSON, which is how results hold their settings. Paths in it start from the working directory.
    pub fn parse(name: &str, text: &str, bundle: &Arc<Bundle>) -> Result<Document, Problem> {
        let root = if text.trim_start().starts_with('{') { Node::from_json(text) } else { Node::from_toml(text) };
        Ok(Document {
            name: name.to_owned(),
            path: None,
            bundle: Arc::clone(bundle),
            is_bundled: false,
            folder: PathBuf::new(),
            given: Vec::new(),
            copies: None,
            text: text.into(),
            root: root.map_err(|problem| problem.in_file(name))?,
        })
    }

    /// The table at `key` as a document of its own, such as a scenario that is written out inside a design.
    pub fn part(&self, key: &str) -> Option<Document> {
        let root = self.root.get(key).filter(|node| matches!(node.item, Item::Table(_)))?.clone();
        Some(Document { root, ..self.clone() })
    }

    pub fn has(&self, key: &str) -> bool {
        self.root.get(key).is_some()
    }

    /// Whether an override gave the value at `key`.
    pub fn is_overridden(&self, key: &str) -> bool {
        self.root.get(key).is_some_and(|node| matches!(node.origin, Origin::Override(_)))
    }

    pub fn set(&mut self, change: &Override) -> Result<(), Problem> {
        change.apply(&mut self.root)?;
        self.given.extend(change.text().map(|text| (text, change.folder.clone())));
        Ok(())
    }

    /// Reads the value at the dotted `key`, or all for `""`. A table that is not there reads as an empty one.
    pub fn read<T: DeserializeOwned>(&self, key: &str) -> Result<T, Problem> {
        self.read_except(key, &[])
    }

    /// Reads the table at `key`, but for the keys `others`, which are read apart.
    pub fn read_except<T: DeserializeOwned>(&self, key: &str, others: &[&str]) -> Result<T, Problem> {
        reader::read(self.root.get(key), key, others).map_err(|problem| self.locate(problem))
    }

    /// Refuses a `format` other than this version's. Call it first, because a newer file may have unknown keys too.
    pub fn check_format(&self) -> Result<(), Problem> {
        let format = if self.has("format") { self.read("format")? } else { FORMAT };
        if format == FORMAT {
            return Ok(());
        }
        let remedy = if format > FORMAT { "use a newer nullcube".to_owned() } else { format!("write {FORMAT}") };
        let cause = format!("this version reads format {FORMAT}, not {format}");
        Err(self.locate(Problem::new(cause, remedy).at_key("format")))
    }

    /// Which of `words` stands at `key`, if anything does.
    pub fn choice(&self, key: &str, words: &[&str]) -> Result<Option<usize>, Problem> {
        if !self.has(key) {
            return Ok(None);
        }
        let word: String = self.read(key)?;
        let found = words.iter().position(|known| tree::same_word(known, &word));
        found.map(Some).ok_or_else(|| self.locate(complaint::unknown_word(&word, words).at_key(key)))
    }

    /// Adds the file and line, or the flag, in which the problem's key was written.
    pub fn locate(&self, problem: Problem) -> Problem {
        if problem.0.file.is_some() {
            return problem;
        }
        match problem.0.key.as_deref().map(|key| &self.root.nearest(key).origin) {
            Some(Origin::Override(source)) => problem.in_file(&**source),
            Some(&Origin::Offset(offset)) => problem.in_file(&self.name).on_line(text::line_at(&self.text, offset)),
            Some(Origin::Unknown) | None => problem.in_file(&self.name),
        }
    }
}
