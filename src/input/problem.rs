//! The error for bad input: where it is, what is wrong and what to do.

use super::one_line;
use std::{fmt, io};

/// What stands between a cause and its remedy.
pub(crate) const HELP: &str = "\n  help: ";

/// Why a model, a setting or a file was refused before anything ran.
#[derive(Clone, PartialEq, Eq)]
pub struct Problem(pub(crate) Box<Details>);

#[derive(Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Details {
    pub file: Option<String>,
    /// Counted from 1.
    pub line: Option<usize>,
    /// The dotted scenario key, such as `model.station.2.service`. Lists count from 0.
    pub key: Option<String>,
    pub cause: String,
    pub remedy: String,
}

impl Problem {
    /// `cause` says what is wrong, and `remedy` what to do. Both are lower-case clauses without a full stop.
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Problem {
        Problem(Box::new(Details { cause: cause.into(), remedy: remedy.into(), ..Details::default() }))
    }

    /// For an output file that could not be written. The caller names the file.
    pub(crate) fn unwritable(error: &io::Error) -> Problem {
        Problem::new(format!("cannot write it: {error}"), "name a file in a folder that you may write to")
    }

    /// Blames a dotted scenario key, such as `model.station.2.service`, in which lists count from 0.
    /// The scenario's reader then adds the file and line, or the flag, in which that key was written.
    #[must_use]
    pub fn at_key(mut self, key: impl Into<String>) -> Problem {
        self.0.key = Some(key.into());
        self
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: impl Into<String>) -> Problem {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    /// Names the line of the file, counted from 1.
    #[must_use]
    pub fn on_line(mut self, line: usize) -> Problem {
        self.0.line = Some(line);
        self
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, key, cause, remedy } = &*self.0;
        let [file, key] = [file, key].map(|text| text.as_deref().map(one_line));
        match (file, line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(key) = key {
            write!(f, "{key}: ")?;
        }
        write!(f, "{}{HELP}{}", one_line(cause), one_line(remedy))
    }
}

/// Shows the message, because this is what `?` in `main` and `unwrap` print.
impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Problem {}
