//! `--events`: a line of JSON for each event, in a file that a resumed run carries on.

use crate::{
    cli::{console, output::Outputs},
    engine::Simulation,
    input::Problem,
    lp::{EventFilter, Graph, LoggedEvent, Scale, Time},
    models::checked_time,
    report::escape_unprintable,
};
use clap::Args;
use crc32fast::Hasher;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

const LABEL: &str = "--events";

#[derive(Args)]
#[command(next_help_heading = "Event log")]
pub(super) struct EventFlags {
    /// Write a line of JSON for each event executed, in an order that is the same on any machine
    #[arg(long, value_name = "FILE", conflicts_with = "replications")]
    events: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
}

/// Which events are logged, and how.
#[derive(Args, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Choice {
    /// Log only the events of this LP, given by name or number; may be repeated
    #[arg(long = "events-lp", value_name = "LP", requires = "events")]
    lps: Vec<String>,
    /// Log only the events at or after this simulated time
    #[arg(long = "events-from", value_name = "T", allow_negative_numbers = true, requires = "events")]
    from: Option<f64>,
    /// Log only the events before this simulated time
    #[arg(long = "events-until", value_name = "T", allow_negative_numbers = true, requires = "events")]
    until: Option<f64>,
    /// Add the text of each event's message
    #[arg(long = "events-messages", requires = "events")]
    messages: bool,
}

impl Choice {
    fn filter(&self, scale: Scale) -> Result<EventFilter, Problem> {
        let from = self.from.map_or(Ok(Time::ZERO), |units| checked_time(scale, "--events-from", units))?;
        let until = self.until.map_or(Ok(Time::NEVER), |units| checked_time(scale, "--events-until", units))?;
        if until <= from {
            return Err(
                Problem::new("no event would be logged", "give a time after --events-from").in_file("--events-until")
            );
        }
        let filter = EventFilter::all().times(from..until).messages(self.messages);
        Ok(if self.lps.is_empty() { filter } else { filter.lps(&self.lps) })
    }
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

/// A log that has been checked, but whose file is untouched until it is [opened](EventLog::open).
pub(super) struct EventLog {
    choice: Choice,
    /// A file that starts with the earlier part of the log, and the mark at which that ends.
    earlier: Option<(PathBuf, Mark)>,
    writer: Arc<Mutex<Writer>>,
}

#[derive(Default)]
struct Writer {
    /// `None` before it is opened, and after an error.
    output: Option<BufWriter<Box<dyn Write + Send>>>,
    /// Where `output` goes, if that is a plain file.
    file: Option<(PathBuf, File)>,
    length: u64,
    checksum: Hasher,
    error: Option<io::Error>,
    line: Vec<u8>,
}

#[derive(Serialize)]
struct Line<'a> {
    time: f64,
    tick: Time,
    lp: &'a str,
    sender: &'a str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    start: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
    #[serde(skip_serializing_if = "<[String]>::is_empty")]
    log: &'a [String],
}

impl EventFlags {
    /// The log that the flags ask for, or else the one that the `mark` of a resumed run leads to.
    pub fn check(
        &self,
        mark: Option<Mark>,
        is_resumed: bool,
        outputs: &mut Outputs,
    ) -> Result<Option<EventLog>, Problem> {
        let log = |choice, earlier| Ok(Some(EventLog { choice, earlier, writer: Arc::default() }));
        outputs.add(LABEL, self.events.as_deref())?;
        outputs.claim(LABEL)?;
        let Some(mark) = mark else {
            if self.events.is_none() {
                return Ok(None);
            }
            if is_resumed {
                console::warn("the saved run logged no events to a file, so the log starts where the run resumes");
            }
            return log(self.choice.clone(), None);
        };
        let old = PathBuf::from(&mark.path);
        if self.events.is_none() {
            if !mark.fits(&old) {
                console::warn(format_args!(
                    "the event log {} is gone or has changed, so it is not carried on",
                    mark.path
                ));
                return Ok(None);
            }
            outputs.add(LABEL, Some(&old))?;
            outputs.claim(LABEL)?;
            return log(mark.choice.clone(), Some((old, mark)));
        }
        let choice = if self.choice == Choice::default() { mark.choice.clone() } else { self.choice.clone() };
        let Some(new) = outputs.file(LABEL) else { return log(choice, None) };
        let refuse = |cause: String, remedy: &str| {
            let remedy = format!("{remedy}, or log only the rest of the run with `--events -`");
            Err(Problem::new(cause, remedy).in_file(format!("{LABEL} {}", new.display())))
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
}

impl EventLog {
    pub fn attach(&self, simulation: Simulation, scale: Scale) -> Result<Simulation, Problem> {
        let writer = Arc::clone(&self.writer);
        Ok(simulation.log_events(self.choice.filter(scale)?, move |event, graph| writer.lock().write(event, graph)))
    }

    /// Opens the output. A file then holds the earlier part of the log, and nothing else.
    pub fn open(&self, outputs: &Outputs) -> Result<(), Problem> {
        let mut writer = self.writer.lock();
        let opened = match outputs.file(LABEL) {
            Some(path) => self.open_file(path, &mut writer),
            None => outputs.stream(LABEL),
        };
        let output = opened.map_err(|error| Problem::unwritable(&error).in_file(LABEL))?;
        writer.output = Some(BufWriter::with_capacity(1 << 16, output));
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
        writer.attempt(|writer| {
            writer.output.as_mut().map_or(Ok(()), Write::flush)?;
            writer.file.as_ref().map_or(Ok(()), |(_, file)| file.sync_data())
        });
        // A reader that has left, as `head` does, has had all that it wanted.
        if let Some(error) = writer.error.as_ref().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
            let remedy = "log to a disk with more room, or log fewer events";
            return Err(Problem::new(format!("cannot write the event log: {error}"), remedy).in_file(LABEL));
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
    fn write(&mut self, event: &LoggedEvent, graph: &Graph) {
        self.attempt(|writer| {
            let Some(output) = &mut writer.output else { return Ok(()) };
            let line = Line {
                time: graph.scale().units(event.time),
                tick: event.time,
                lp: &graph.name(event.lp),
                sender: &graph.name(event.sender),
                start: event.is_start,
                message: event.message.as_deref(),
                log: &event.lines,
            };
            writer.line.clear();
            serde_json::to_writer(&mut writer.line, &line)?;
            escape_unprintable(&mut writer.line);
            writer.line.push(b'\n');
            writer.length += writer.line.len() as u64;
            writer.checksum.update(&writer.line);
            output.write_all(&writer.line)
        });
    }

    /// The first error stands, and ends the writing.
    fn attempt(&mut self, action: impl FnOnce(&mut Writer) -> io::Result<()>) {
        if let Err(error) = action(self) {
            self.output = None;
            self.error.get_or_insert(error);
        }
    }
}
