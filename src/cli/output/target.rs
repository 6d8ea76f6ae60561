//! Where one output goes, and how it gets there.

use crate::cli::console::pour;
use std::{
    fmt,
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf, is_separator},
};
use tempfile::NamedTempFile;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Target {
    Stdout,
    /// A device or a pipe, which must be written to and never replaced.
    Stream(PathBuf),
    /// A plain file, by a path without links. A reader sees all of the old contents or all of the new.
    File(PathBuf),
}

impl Target {
    /// Finds out what `path` is and that it can be written, without changing it.
    pub fn check(path: &Path) -> io::Result<Target> {
        if ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name)) {
            return Ok(Target::Stdout);
        }
        // Windows will say nothing about its null device.
        if cfg!(windows) && is_null_device(path) {
            return Ok(Target::Stream(path.to_owned()));
        }
        if path.is_dir() || path.to_string_lossy().ends_with(is_separator) {
            return Err(ErrorKind::IsADirectory.into());
        }
        let is_descriptor = ["/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|name| path.starts_with(name));
        match fs::metadata(path) {
            // Opening a pipe to try it would block, or end its reader's input.
            Ok(found) if is_descriptor || !found.is_file() => return Ok(Target::Stream(path.to_owned())),
            Ok(_) => drop(File::options().write(true).open(path)?),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(error),
        }
        let file = resolve(path)?;
        draft_beside(&file)?;
        Ok(Target::File(file))
    }

    /// Whether the two would spoil each other.
    pub fn clashes_with(&self, other: &Target) -> bool {
        self == other && !matches!(self, Target::Stream(path) if is_null_device(path))
    }

    /// What is written goes after all that is there.
    pub fn stream(&self) -> io::Result<Box<dyn Write + Send>> {
        Ok(match self {
            Target::Stdout => Box::new(io::stdout()),
            Target::Stream(path) | Target::File(path) => Box::new(File::options().append(true).open(path)?),
        })
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Target::Stdout | Target::Stream(_) => pour(self.stream()?, bytes),
            Target::File(path) => {
                let mut draft = draft_beside(path)?;
                if let Ok(old) = fs::metadata(path) {
                    // Some file systems have no permissions to keep.
                    let _ = draft.as_file().set_permissions(old.permissions());
                }
                draft.as_file_mut().write_all(bytes)?;
                draft.as_file().sync_all()?;
                draft.persist(path).map(drop).map_err(|failure| failure.error)
            }
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Target::Stdout => f.write_str("standard output"),
            Target::Stream(path) | Target::File(path) => path.display().fmt(f),
        }
    }
}

fn is_null_device(path: &Path) -> bool {
    if cfg!(windows) { path.as_os_str().eq_ignore_ascii_case("NUL") } else { path == Path::new("/dev/null") }
}

/// Follows links, also to a file that does not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path.pop();
        path.push(next);
    }
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::InvalidFilename)?;
    Ok(folder.canonicalize()?.join(name))
}

/// A new file on the same file system, with the permissions of any new file. It is removed when dropped.
fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".nullcube-").make_in(path.parent().unwrap_or(path), |path| File::create_new(path))
}
