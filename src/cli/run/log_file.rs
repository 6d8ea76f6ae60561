//! A file that a run writes as it goes, and that a resumed run carries on.

use super::logs::Choice;
use crate::{
    cli::{console, output::Outputs},
    input::Problem,
};
use crc32fast::Hasher;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::{
    fs::File,
    io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

/// Lines are written once they take this many bytes.
const BATCH_BYTES: usize = 1 << 16;

/// What a log holds.
pub(super) struct Contents {
    pub flag: &'static str,
    /// What messages call the log and its entries.
    pub name: &'static str,
    pub entries: &'static str,
    /// Writes what comes before the first entry.
    pub heading: fn(&mut Vec<u8>),
}

/// How far a log file had got when a checkpoint was saved.
#[derive(Serialize, Deserialize)]
pub(super) struct Mark {
    path: String,
    choice: Choice,
    length: u64,
    checksum: u32,
}

impl Mark {
    /// Whether the file at `path` starts with what had been logged.
    fn fits(&self, path: &Path) -> bool {
        let check = || {
            let mut start = BufReader::new(File::open(path)?.take(self.length));
            let (mut checksum, mut length) = (Hasher::new(), 0);
            while let piece @ [_, ..] = start.fill_buf()? {
                let size = piece.len();
                checksum.update(piece);
                length += size as u64;
                start.consume(size);
            }
            io::Result::Ok((length, checksum.finalize()) == (self.length, self.checksum))
        };
        path.is_file() && check().unwrap_or(false)
    }
}

/// A log that has been checked, but whose file is untouched until it is [opened](LogFile::open).
pub(super) struct LogFile {
    contents: &'static Contents,
    pub choice: Choice,
    /// A file that starts with the earlier part of the log, and the mark at which that ends.
    earlier: Option<(PathBuf, Mark)>,
    pub writer: Arc<Mutex<Writer>>,
}

#[derive(Default)]
pub(super) struct Writer {
    /// `None` before it is opened, and after an error.
    output: Option<Box<dyn Write + Send>>,
    /// Where `output` goes, if that is a plain file.
    file: Option<(PathBuf, File)>,
    /// The lines that have yet to be written.
    batch: Vec<u8>,
    length: u64,
    checksum: Hasher,
    error: Option<io::Error>,
}

impl LogFile {
    /// The log that is wanted at `path`, or else the one that the `mark` of a resumed run leads to.
    pub fn check(
        contents: &'static Contents,
        path: Option<&Path>,
        choice: &Choice,
        mark: Option<Mark>,
        is_resumed: bool,
        outputs: &mut Outputs,
    ) -> Result<Option<LogFile>, Problem> {
        let Contents { flag, name, entries, .. } = *contents;
        let log = |choice, earlier| Ok(Some(LogFile { contents, choice, earlier, writer: Arc::default() }));
        outputs.add(flag, path)?;
        outputs.claim(flag)?;
        let Some(mark) = mark else {
            if path.is_none() {
                return Ok(None);
            }
            if is_resumed {
                console::warn(format_args!(
                    "the saved run logged no {entries} to a file, so the log starts where the run resumes"
                ));
            }
            return log(choice.clone(), None);
        };
        let old = PathBuf::from(&mark.path);
        if path.is_none() {
            if !mark.fits(&old) {
                console::warn(format_args!("the {name} {} is gone or has changed, so it is not carried on", mark.path));
                return Ok(None);
            }
            outputs.add(flag, Some(&old))?;
            outputs.claim(flag)?;
            return log(mark.choice.clone(), Some((old, mark)));
        }
        let choice = if *choice == Choice::default() { mark.choice.clone() } else { choice.clone() };
        let Some(new) = outputs.file(flag) else { return log(choice, None) };
        let refuse = |cause: String, remedy: &str| {
            let remedy = format!("{remedy}, or log only the rest of the run with `{flag} -`");
            Err(Problem::new(cause, remedy).in_file(format!("{flag} {}", new.display())))
        };
        if choice != mark.choice {
            return refuse("the saved run logged with other filters".to_owned(), "leave the filters out");
        }
        match [new, &old].into_iter().find(|path| mark.fits(path)) {
            Some(path) => log(choice, Some((path.to_owned(), mark))),
            None if mark.length == 0 => log(choice, None),
            None => refuse(format!("the start of the log is neither there nor in {}", mark.path), "put that file back"),
        }
    }

    /// Opens the output. A file then holds the earlier part of the log, and nothing else.
    pub fn open(&self, outputs: &Outputs) -> Result<(), Problem> {
        let (mut writer, flag) = (self.writer.lock(), self.contents.flag);
        let opened = match outputs.file(flag) {
            Some(path) => self.open_file(path, &mut writer),
            None => outputs.stream(flag),
        };
        writer.output = Some(opened.map_err(|error| Problem::unwritable(&error).in_file(flag))?);
        if writer.length == 0 {
            writer.add(self.contents.heading);
        }
        Ok(())
    }

    fn open_file(&self, path: &Path, writer: &mut Writer) -> io::Result<Box<dyn Write + Send>> {
        let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
        if let Some((source, mark)) = &self.earlier {
            if source != path {
                io::copy(&mut File::open(source)?.take(mark.length), &mut file)?;
            }
            (writer.length, writer.checksum) = (mark.length, Hasher::new_with_initial(mark.checksum));
        }
        file.set_len(writer.length)?;
        file.seek(SeekFrom::End(0))?;
        writer.file = Some((path.to_owned(), file.try_clone()?));
        Ok(Box::new(file))
    }

    /// Puts all that has been logged on the disk. Gives the mark for a checkpoint, if the log goes to a plain file.
    pub fn sync(&self) -> Result<Option<Mark>, Problem> {
        let mut writer = self.writer.lock();
        writer.write_batch();
        writer.attempt(|writer| {
            writer.output.as_mut().map_or(Ok(()), Write::flush)?;
            writer.file.as_ref().map_or(Ok(()), |(_, file)| file.sync_data())
        });
        // A reader that has left, as `head` does, has had all that it wanted.
        if let Some(error) = writer.error.as_ref().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
            let Contents { flag, name, entries, .. } = *self.contents;
            let remedy = format!("log to a disk with more room, or log fewer {entries}");
            return Err(Problem::new(format!("cannot write the {name}: {error}"), remedy).in_file(flag));
        }
        Ok(writer.file.as_ref().map(|(path, _)| Mark {
            path: path.to_string_lossy().into_owned(),
            choice: self.choice.clone(),
            length: writer.length,
            checksum: writer.checksum.clone().finalize(),
        }))
    }
}

impl Writer {
    /// Has `write` append a line.
    pub fn add(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        if self.output.is_some() {
            write(&mut self.batch);
        }
        if self.batch.len() >= BATCH_BYTES {
            self.write_batch();
        }
    }

    fn write_batch(&mut self) {
        self.length += self.batch.len() as u64;
        self.checksum.update(&self.batch);
        self.attempt(|writer| writer.output.as_mut().map_or(Ok(()), |output| output.write_all(&writer.batch)));
        self.batch.clear();
    }

    /// The first error stands, and ends the writing.
    fn attempt(&mut self, action: impl FnOnce(&mut Writer) -> io::Result<()>) {
        if let Err(error) = action(self) {
            self.output = None;
            self.error.get_or_insert(error);
        }
    }
}
