//! Replacing a file so that a crash at any moment leaves all of the old contents or all of the new.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

/// The new contents, in a file beside the old. It is removed if it is dropped before its commit.
///
/// Its name is always the same, so that killed runs leave one at most. Its writer must therefore have a
/// [`Claim`](crate::input::Claim) on the target.
pub(super) struct Draft {
    pub file: File,
    path: PathBuf,
    target: PathBuf,
    is_committed: bool,
}

impl Draft {
    pub fn create(target: &Path) -> io::Result<Draft> {
        let target = target.canonicalize().or_else(|_| std::path::absolute(target))?;
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a plain file"));
        }
        let path = target.with_added_extension("partial");
        let file = File::create(&path)?;
        // Some file systems have no permissions.
        if let Some(old) = old {
            let mut permissions = old.permissions();
            if permissions.readonly() {
                permissions = file.metadata()?.permissions();
            }
            let _ = file.set_permissions(permissions);
        }
        Ok(Draft { file, path, target, is_committed: false })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.path, &self.target)?;
        self.is_committed = true;
        // This makes the new name last. Not every system can sync a folder, and the file is whole either way.
        let _ = self.target.parent().map(|folder| File::open(folder)?.sync_all());
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.is_committed {
            // The error that brought us here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}
