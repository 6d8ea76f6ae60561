//! Keeping two runs from writing to one file.

use super::Problem;
use std::{
    fs::{self, File, TryLockError},
    io::Write,
    path::{Path, PathBuf},
};

/// The sole right to write a file, until it is dropped or the process ends.
///
/// The file itself may be replaced meanwhile, so the lock is on an empty one beside it, `FILE.in-use`. The holder
/// removes that and then writes to it, so that a process which had already opened it can tell that it no longer counts.
pub(crate) struct Claim(Option<(PathBuf, File)>);

impl Claim {
    /// Where no lock can be had, such as on some network file systems, the claim is granted without one.
    pub fn take(target: &Path) -> Result<Claim, Problem> {
        let path = target.canonicalize().unwrap_or(target.to_owned()).with_added_extension("in-use");
        let is_empty = |found: std::io::Result<fs::Metadata>| found.is_ok_and(|found| found.len() == 0);
        while let Ok(file) = File::options().write(true).create(true).truncate(false).open(&path) {
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(Problem::new(
                    "another run is writing to it",
                    "name another file, or let that run end first",
                ));
            }
            if is_empty(file.metadata()) {
                return Ok(Claim(Some((path, file))));
            }
            if path.exists() && !is_empty(fs::metadata(&path)) {
                // It is somebody else's file of that name.
                break;
            }
        }
        Ok(Claim(None))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((path, file)) = &mut self.0 {
            // A file that stays behind is not locked, and so hinders no one.
            let _ = fs::remove_file(path).and_then(|()| file.write_all(b"ended"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{
        sync::atomic::{AtomicUsize, Ordering::SeqCst},
        thread,
    };

    #[test]
    fn a_file_has_one_holder_at_a_time_and_nothing_is_left_behind() {
        let folder = tempfile::tempdir().unwrap();
        let (path, holders) = (folder.path().join("run"), AtomicUsize::new(0));
        let first = Claim::take(&path).unwrap();
        assert!(Claim::take(&path).is_err());
        drop(first);
        let contend = || {
            for _claim in (0..500).filter_map(|_| Claim::take(&path).ok()) {
                assert_eq!(holders.fetch_add(1, SeqCst), 0);
                thread::yield_now();
                holders.fetch_sub(1, SeqCst);
            }
        };
        thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(contend))));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
