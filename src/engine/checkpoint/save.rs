//! Writing a checkpoint, a batch at a time, so that it takes little memory unless one LP is large.

use super::{
    atomic::Draft,
    frames::{FrameWriter, Tag, cannot_write},
    header::Header,
};
use crate::{
    engine::{Session, ending::Ending},
    input::{Claim, Problem},
    lp::{CheckedEncoder, Codec, Event, Graph, Process, Time, Unsavable},
};
use serde::{Serialize, de::DeserializeOwned};
use std::{
    io::{BufWriter, Write},
    path::Path,
};

/// A batch ends once it has this many bytes.
const BATCH_SIZE: usize = 1 << 17;

impl<P> Session<P>
where
    P: Process + Serialize + DeserializeOwned,
    P::Message: Serialize + DeserializeOwned,
{
    /// Writes a checkpoint, from which [`Simulation::resume`](crate::Simulation::resume) can go on. So can this session.
    ///
    /// An earlier file at `path` is replaced only once the new one is whole and on the disk.
    ///
    /// # Errors
    /// If the run has failed or hung, if the file cannot be written or another run is saving to it, or if an LP or a
    /// message would not be read back as it is. A field that serde skips cannot be checked.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<(), Problem> {
        let path = path.as_ref();
        let _claim = Claim::take(path).map_err(|problem| problem.in_file(path.to_string_lossy()))?;
        self.save_with(Codec::new(), &[], path)
    }

    /// As [`save`](Session::save), to any writer. [`Simulation::resume_from`](crate::Simulation::resume_from) reads it.
    ///
    /// # Errors
    /// As for `save`. What has been written by then is no checkpoint.
    pub fn save_to(&mut self, mut writer: impl Write) -> Result<(), Problem> {
        self.write_checkpoint(Codec::new(), &[], &mut writer)
    }
}

impl<P: Process> Session<P> {
    /// The `attachment` is whatever else the caller needs in order to go on. The caller has a [`Claim`] on `path`.
    pub(crate) fn save_with(&mut self, codec: Codec<P>, attachment: &[u8], path: &Path) -> Result<(), Problem> {
        replace(path, &mut |output| self.write_checkpoint(codec, attachment, output))
    }

    fn write_checkpoint(&mut self, codec: Codec<P>, attachment: &[u8], output: &mut dyn Write) -> Result<(), Problem> {
        if self.ending.is_none() {
            self.run_until(Time::ZERO);
        }
        if !self.ending.as_ref().is_some_and(Ending::can_go_on) {
            return Err(Problem::new("a run that has failed or hung cannot be saved", "`finish` gives the cause"));
        }
        self.check_whole()?;
        self.settle_records();
        let settings = &self.prepared.settings;
        let (outline, lists) = self.prepared.graph.to_saved(settings.machine.node_count());
        let header = Header {
            release: env!("CARGO_PKG_VERSION").to_owned(),
            model: codec.name().to_owned(),
            seed: settings.seed,
            end: settings.end,
            graph: outline,
            totals: self.runner.totals(),
            limit: self.limit,
            is_interrupted: matches!(self.ending, Some(Ending::Interrupted)),
            now: self.now,
            wall: self.earlier.wall + self.timing.wall,
            cpu: self.earlier.cpu + self.timing.cpu,
            is_emulated: self.earlier.is_emulated || settings.machine.is_emulated(),
        };
        let mut frames = FrameWriter::begin(output)?;
        frames.value(Tag::Header, &header)?;
        frames.frame(Tag::Attachment, attachment)?;
        frames.list(Tag::Names, &lists.names)?;
        frames.list(Tag::Weights, &lists.weights)?;
        frames.list(Tag::Links, &lists.links)?;
        frames.list(Tag::Homes, &lists.homes)?;
        let mut encoder = CheckedEncoder::new(codec);
        self.write_lps(&mut encoder, &mut frames)?;
        self.write_events(&mut encoder, &mut frames)?;
        self.check_whole()?;
        frames.list(Tag::Log, &self.log.held)?;
        frames.end(&encoder.shape())
    }

    fn check_whole(&self) -> Result<(), Problem> {
        self.runner.loss().map_or(Ok(()), |loss| Err(Problem::new(loss.message, "resume from the checkpoint before")))
    }

    fn write_lps(&self, encoder: &mut CheckedEncoder<P>, frames: &mut FrameWriter<'_>) -> Result<(), Problem> {
        let graph = self.graph();
        let blame = |fault| unsavable("the state of", fault, graph);
        for lp in graph.ids() {
            encoder.add_resident(self.runner.resident(lp)).map_err(blame)?;
            if encoder.batch_size() >= BATCH_SIZE || lp.index() + 1 == graph.lp_count() {
                frames.frame(Tag::Lps, &encoder.end_batch().map_err(blame)?)?;
            }
        }
        Ok(())
    }

    fn write_events(&mut self, encoder: &mut CheckedEncoder<P>, frames: &mut FrameWriter<'_>) -> Result<(), Problem> {
        let blame = |fault| unsavable("a message for", fault, &self.prepared.graph);
        let mut add = |header: Event<()>, message: &P::Message| {
            encoder.add_event(header, message).map_err(blame)?;
            if encoder.batch_size() >= BATCH_SIZE {
                frames.frame(Tag::Events, &encoder.end_batch().map_err(blame)?)?;
            }
            Ok::<(), Problem>(())
        };
        let mut written = Ok(());
        self.runner.visit_pending(&mut |event, lp| {
            if written.is_ok() {
                written = add(Event { to: lp.0, serial: event.serial.portable(), ..event.header() }, &event.message);
            }
        });
        written?;
        frames.frame(Tag::Events, &encoder.end_batch().map_err(blame)?)
    }
}

fn replace(path: &Path, write: &mut dyn FnMut(&mut dyn Write) -> Result<(), Problem>) -> Result<(), Problem> {
    let saved = Draft::create(path).map_err(cannot_write).and_then(|draft| {
        write(&mut BufWriter::new(&draft.file))?;
        draft.commit().map_err(cannot_write)
    });
    saved.map_err(|problem| problem.in_file(path.to_string_lossy()))
}

fn unsavable(what: &str, Unsavable { lp, cause }: Unsavable, graph: &Graph) -> Problem {
    Problem::new(
        format!("{what} `{}` cannot be saved: {cause}", graph.name(lp)),
        "change its type or its serde attributes, so that `Deserialize` gives back what `Serialize` wrote",
    )
}
