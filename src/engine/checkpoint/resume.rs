//! Reading a checkpoint, and starting an engine from it.

use super::{
    frames::{FrameReader, Tag, cannot_read, damaged},
    header::Header,
};
use crate::{
    engine::{
        Session, Simulation,
        conclusion::Timing,
        ending::Ending,
        runner::{Beginning, Population},
    },
    host::Stopwatch,
    input::Problem,
    lp::{Codec, Decoder, Event, Graph, Lists, LoggedEvent, Placement, Process, Resident, Time, decode},
};
use serde::{Serialize, de::DeserializeOwned};
use std::{
    fs::File,
    io::{BufReader, Read},
    path::Path,
};

impl Simulation {
    /// Goes on from the checkpoint that [`Session::save`] wrote, on this simulation's machine, engine and policy.
    ///
    /// The model, the seed and the end time come from the file, and the answer is that of an unbroken run. A placement
    /// from [`Model::place_with`](crate::Model::place_with) is kept only for the number of nodes that the saved run had.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, is of a newer format, or holds another type of LP or a field that has since
    /// changed; if this simulation has
    /// another end time, or a seed that is neither the file's nor the default; or if a setting is refused.
    pub fn resume<P>(&self, path: impl AsRef<Path>) -> Result<Session<P>, Problem>
    where
        P: Process + Serialize + DeserializeOwned,
        P::Message: Serialize + DeserializeOwned,
    {
        Checkpoint::open(path.as_ref())?.resume(self, Codec::new(), None)
    }

    /// As [`resume`](Simulation::resume), from any reader. Nothing beyond the checkpoint's end is read.
    ///
    /// # Errors
    /// As for `resume`.
    pub fn resume_from<P>(&self, reader: impl Read) -> Result<Session<P>, Problem>
    where
        P: Process + Serialize + DeserializeOwned,
        P::Message: Serialize + DeserializeOwned,
    {
        Checkpoint::begin(Box::new(reader))?.resume(self, Codec::new(), None)
    }
}

/// A checkpoint that has been read as far as is possible without knowing the type of its LPs.
pub(crate) struct Checkpoint<'a> {
    /// The file's name, if it is one.
    name: Option<String>,
    header: Header,
    attachment: Vec<u8>,
    frames: FrameReader<'a>,
}

/// The bulk of a checkpoint.
struct Body<P: Process> {
    lists: Lists<'static>,
    residents: Vec<Resident<P>>,
    events: Vec<Event<P::Message>>,
    held: Vec<LoggedEvent>,
}

/// How the saved session stood, apart from what its engine holds.
pub(in crate::engine) struct Standing {
    held: Vec<LoggedEvent>,
    limit: Time,
    is_interrupted: bool,
    now: Option<Time>,
    earlier: Timing,
}

impl Standing {
    pub fn restore<P: Process>(mut self, mut session: Session<P>) -> Session<P> {
        let selection = session.prepared.selection.as_ref();
        self.held.retain(|entry| selection.is_some_and(|selection| selection.keeps(entry)));
        session.log.held = self.held;
        session.ending = Some(if self.is_interrupted { Ending::Interrupted } else { Ending::Reached });
        (session.limit, session.now) = (self.limit, self.now);
        session.earlier = self.earlier;
        session
    }
}

impl<'a> Checkpoint<'a> {
    pub fn open(path: &Path) -> Result<Checkpoint<'a>, Problem> {
        let name = path.to_string_lossy().into_owned();
        match File::open(path).map_err(cannot_read).and_then(|file| Checkpoint::begin(Box::new(BufReader::new(file)))) {
            Ok(checkpoint) => Ok(Checkpoint { name: Some(name), ..checkpoint }),
            Err(problem) => Err(problem.in_file(name)),
        }
    }

    fn begin(input: Box<dyn Read + 'a>) -> Result<Checkpoint<'a>, Problem> {
        let mut frames = FrameReader::begin(input)?;
        let header = frames.value(Tag::Header)?;
        let attachment = frames.expect(Tag::Attachment)?.to_vec();
        Ok(Checkpoint { name: None, header, attachment, frames })
    }

    /// Takes the MessagePack that [`Session::save_with`] was given. A file of [`Session::save`] has none.
    pub fn take_attachment<T: DeserializeOwned>(&mut self) -> Result<Option<T>, Problem> {
        let bytes = Some(std::mem::take(&mut self.attachment)).filter(|bytes| !bytes.is_empty());
        let attachment = bytes.map(|bytes| decode(&bytes)).transpose();
        attachment.map_err(|error| in_file(damaged(error), &self.name))
    }

    pub fn seed(&self) -> u64 {
        self.header.seed
    }

    /// Checks that the model which the saved scenario builds now, with so many `lps`, can be the one that was saved.
    pub fn check_lp_count(&self, lps: usize) -> Result<(), Problem> {
        let Header { graph, release, .. } = &self.header;
        if graph.lps == lps {
            return Ok(());
        }
        let cause = format!("the saved run has {} LPs, but this program builds {lps} from the same keys", graph.lps);
        let remedy = format!("resume it with the program that saved it, which used nullcube {release}");
        Err(in_file(Problem::new(cause, remedy), &self.name))
    }

    /// `placement` is the model's own, if the caller has it.
    pub fn resume<P: Process>(
        self,
        simulation: &Simulation,
        codec: Codec<P>,
        placement: Option<Placement>,
    ) -> Result<Session<P>, Problem> {
        let began = Stopwatch::start();
        let (Beginning { simulation, population, graph }, standing) = self.read(simulation, codec, placement, 1)?;
        Ok(standing.restore(simulation.launch(population, graph, began)?))
    }

    /// Reads the rest of the file, for a run whose `ranks` processes each have the simulation's nodes.
    pub(in crate::engine) fn read<P: Process>(
        mut self,
        simulation: &Simulation,
        codec: Codec<P>,
        placement: Option<Placement>,
        ranks: usize,
    ) -> Result<(Beginning<P>, Standing), Problem> {
        let body = self.check_run(simulation, codec.name()).and_then(|()| self.read_body(codec));
        let Body { lists, residents, events, held } = body.map_err(|problem| in_file(problem, &self.name))?;
        let Header { seed, end, graph, totals, limit, is_interrupted, now, wall, cpu, is_emulated, .. } = self.header;
        let earlier = Timing { wall, cpu, is_emulated, ..Timing::default() };
        let mut graph = Graph::from_saved(graph, lists, simulation.machine.node_count().saturating_mul(ranks))
            .map_err(|problem| in_file(damaged(&problem.0.cause), &self.name))?;
        graph.placement = placement.or(graph.placement);
        let (simulation, population) =
            (Simulation { seed, end, ..simulation.clone() }, Population::Resumed { residents, events, totals });
        Ok((Beginning { simulation, population, graph }, Standing { held, limit, is_interrupted, now, earlier }))
    }

    fn check_run(&self, simulation: &Simulation, expected_model: &str) -> Result<(), Problem> {
        let Header { model, seed, end, .. } = &self.header;
        if model != expected_model {
            return Err(Problem::new(
                format!("the checkpoint is another model's: its LPs are of type `{model}`, not `{expected_model}`"),
                format!(
                    "resume it with the program that saved it, or give a renamed type `#[serde(rename = \"{model}\")]`"
                ),
            ));
        }
        if ![*seed, Simulation::new().seed].contains(&simulation.seed) {
            let cause = format!("the saved run has the seed {seed}, not {}", simulation.seed);
            return Err(Problem::new(cause, "set no seed, because a run keeps the one that it began with"));
        }
        if simulation.end.is_some() && simulation.end != *end {
            let saved = end.map_or("has no end time".to_owned(), |end| format!("ends at tick {end}"));
            let remedy = "set no end time, because a run keeps the one that it began with; `run_until` stops it sooner";
            return Err(Problem::new(format!("the saved run {saved}"), remedy));
        }
        Ok(())
    }

    fn read_body<P: Process>(&mut self, codec: Codec<P>) -> Result<Body<P>, Problem> {
        let (frames, header) = (&mut self.frames, &self.header);
        let lists = Lists {
            names: frames.list(Tag::Names)?.into(),
            weights: frames.list(Tag::Weights)?.into(),
            links: frames.list(Tag::Links)?.into(),
            homes: frames.list(Tag::Homes)?,
        };
        let (mut decoder, mut residents, mut events) = (Decoder::new(codec), Vec::new(), Vec::new());
        while let Some(mut batch) = frames.next(Tag::Lps)? {
            let read = decoder.read_residents(&mut batch, &mut residents);
            read.map_err(|cause| header.misfit(&format!("LP {} in ", residents.len()), &cause))?;
        }
        while let Some(mut batch) = frames.next(Tag::Events)? {
            decoder.read_events(&mut batch, &mut events).map_err(|cause| header.misfit("a message in ", &cause))?;
        }
        let body = Body { lists, residents, events, held: frames.list(Tag::Log)? };
        let shape = frames.expect(Tag::End)?;
        body.check(header).map_err(damaged)?;
        if !shape.is_empty() {
            let shape: Vec<_> = decode(shape).map_err(damaged)?;
            codec.check_shape(&body.residents, &body.events, &shape).map_err(|cause| header.misfit("", &cause))?;
        }
        Ok(body)
    }
}

impl<P: Process> Body<P> {
    /// Checks what the engines take for granted.
    fn check(&self, header: &Header) -> Result<(), &'static str> {
        let (lps, end) = (header.graph.lps, header.end.unwrap_or(Time::NEVER));
        let ids = self.residents.iter().map(|resident| resident.ledger.id.index());
        if !ids.eq(0..lps) {
            return Err("an LP is missing or out of place");
        }
        let can_run = |event: &Event<P::Message>| {
            let receiver = self.residents.get(event.to as usize);
            let is_in_time = receiver.is_some_and(|receiver| (receiver.ledger.now..end).contains(&event.time));
            is_in_time && event.from.index() < lps && event.serial == event.serial.portable()
        };
        if !self.events.iter().all(can_run) {
            return Err("it holds an event that could never run");
        }
        if self.held.iter().any(|entry| entry.lp.max(entry.sender).index() >= lps) {
            return Err("its event log names an LP that does not exist");
        }
        Ok(())
    }
}

fn in_file(problem: Problem, name: &Option<String>) -> Problem {
    name.iter().fold(problem, Problem::in_file)
}
