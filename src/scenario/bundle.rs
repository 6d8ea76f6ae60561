//! The scenarios, designs and data files that are compiled into a program.

use crate::input::{Problem, choose, suggest_or, text};
use include_dir::{Dir, include_dir};

static STANDARD: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenarios");

/// A folder of the bundle whose TOML files go by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shelf {
    Scenarios,
    Designs,
}

impl Shelf {
    pub const ALL: [Shelf; 2] = [Shelf::Scenarios, Shelf::Designs];

    /// What one of its files is called.
    pub fn noun(self) -> &'static str {
        match self {
            Shelf::Scenarios => "scenario",
            Shelf::Designs => "design",
        }
    }

    /// The command that takes one of its files.
    pub fn command(self) -> &'static str {
        match self {
            Shelf::Scenarios => "run",
            Shelf::Designs => "experiment",
        }
    }

    /// The name of the file at `path`, if that is on this shelf.
    fn name_of(self, path: &str) -> Option<&str> {
        let file = if self == Shelf::Designs { path.strip_prefix("designs/")? } else { path };
        file.strip_suffix(".toml").filter(|name| !name.contains('/'))
    }
}

#[derive(Clone, Debug)]
struct File {
    /// From the bundle's root, with `/` between its parts.
    path: String,
    contents: &'static [u8],
}

/// One program's compiled-in files.
#[derive(Clone, Debug)]
pub(crate) struct Bundle {
    /// What the program is called, for messages that suggest a command.
    pub program: String,
    /// The program's own come first, and then the standard ones in order of name.
    files: Vec<File>,
    /// How many are the program's own.
    own: usize,
}

impl Bundle {
    /// The files that come with this crate.
    pub fn standard(program: &str) -> Bundle {
        let found = [&STANDARD].into_iter().chain(STANDARD.dirs()).flat_map(Dir::files);
        let file = |file: &'static include_dir::File<'static>| File {
            path: file.path().to_string_lossy().replace('\\', "/"),
            contents: file.contents(),
        };
        let mut files: Vec<File> = found.map(file).collect();
        files.sort_by(|a, b| a.path.trim_end_matches(".toml").cmp(b.path.trim_end_matches(".toml")));
        Bundle { program: program.to_owned(), files, own: 0 }
    }

    /// Adds a file of the program's own, in place of any other at that path.
    pub fn add(&mut self, path: &str, text: &'static str) {
        if let Some(old) = self.files.iter().position(|file| file.path == path) {
            self.files.remove(old);
            self.own -= usize::from(old < self.own);
        }
        self.files.insert(self.own, File { path: path.to_owned(), contents: text.as_bytes() });
        self.own += 1;
    }

    pub fn names(&self, shelf: Shelf) -> Vec<&str> {
        self.files.iter().filter_map(|file| shelf.name_of(&file.path)).collect()
    }

    /// The proper name and the text of the file on `shelf` that is called `name` in any letter case.
    pub fn find(&self, shelf: Shelf, name: &str) -> Option<(&str, String)> {
        self.files.iter().find_map(|file| {
            let proper = shelf.name_of(&file.path).filter(|known| known.eq_ignore_ascii_case(name))?;
            Some((proper, text::decode(file.contents).ok()?))
        })
    }

    /// What to try when `name` is on none of `shelves`.
    pub fn remedy(&self, shelves: &[Shelf], name: &str) -> String {
        let program = &self.program;
        if let Some(other) = Shelf::ALL.into_iter().find(|&shelf| self.find(shelf, name).is_some()) {
            return format!("`{name}` is a {}; try `{program} {} {name}`", other.noun(), other.command());
        }
        let known = shelves.iter().flat_map(|&shelf| self.names(shelf));
        suggest_or(name, known, format!("`{program} list` gives the bundled names"))
    }

    pub(super) fn missing(&self, shelf: Shelf, name: &str) -> Problem {
        Problem::new(format!("no file or bundled {} is called `{name}`", shelf.noun()), self.remedy(&[shelf], name))
    }

    /// The text of the data file that `path` names, if it has the form `bundled:NAME`.
    pub fn data(&self, path: &str) -> Option<Result<String, Problem>> {
        let name = path.strip_prefix("bundled:")?;
        let data = || self.files.iter().filter_map(|file| Some((file.path.strip_prefix("data/")?, file.contents)));
        Some(match data().find(|&(known, _)| known == name) {
            Some((_, contents)) => text::decode(contents),
            None => {
                let remedy = choose(name, data().map(|(known, _)| known));
                Err(Problem::new(format!("no bundled data file is called `{name}`"), remedy))
            }
        })
    }
}
