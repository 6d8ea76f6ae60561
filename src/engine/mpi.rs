//! The way into a run on the ranks of an MPI job.

use super::{
    Engine, Error, Prepared, Run, Session, Simulation,
    checkpoint::Checkpoint,
    fact::{Fact, fact},
    parallel::{
        Setup,
        cluster::{
            Distributed, Rank,
            gateway::{Gateway, Recipient, Roster, agree},
            serve,
        },
    },
    runner::{Beginning, Population},
};
use crate::{
    host::Stopwatch,
    input::Problem,
    lp::{Codec, Graph, Model, Placement, Process, digest},
    machine::{Flow, MAX_NODES, Machine},
};
use serde::{Serialize, de::DeserializeOwned};
use std::{
    any::type_name,
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
    sync::Arc,
};

/// This process's place in an MPI job. It needs the cargo feature `mpi`.
///
/// Every rank runs the same program, builds the same model and makes the same calls. Rank 0 gets the answer, which is
/// the one that a single process would give. The machine's [nodes](Machine::nodes) count each rank's threads.
///
/// ```no_run
/// # use nullcube::{Context, Model, Process};
/// # #[derive(serde::Serialize, serde::Deserialize)]
/// # struct Idle;
/// # impl Process for Idle {
/// #     type Message = ();
/// #     fn handle(&mut self, _: (), _: &mut Context<'_, ()>) {}
/// # }
/// use nullcube::{Mpi, Simulation};
///
/// let job = Mpi::join()?;
/// let mut model = Model::new();
/// model.add_many(1000, |_| Idle);
/// if let Some(run) = job.run(&Simulation::new(), model)? {
///     println!("{} events on {} ranks", run.result.events, job.ranks());
/// }
/// # Ok::<(), nullcube::Error>(())
/// ```
#[derive(Clone)]
pub struct Mpi {
    gateway: Arc<Gateway>,
    roster: Arc<Roster>,
}

impl Mpi {
    /// Starts MPI, which a process can do once. It ends when this value and every session are dropped.
    ///
    /// # Errors
    /// If MPI cannot be started, or the ranks run different programs.
    pub fn join() -> Result<Mpi, Problem> {
        let gateway =
            Gateway::open().map_err(|cause| Problem::new(cause, "join once, with an MPI that supports threads"))?;
        let roster = Roster::take(&gateway, Machine::new().parallelism())?;
        let job = Mpi { gateway: Arc::new(gateway), roster: Arc::new(roster) };
        let program = std::env::current_exe().and_then(std::fs::read).unwrap_or_default();
        agree(&job.gateway, Ok(vec![fact("their program", program)]))?;
        Ok(job)
    }

    /// This process's number in the job, from 0.
    pub fn rank(&self) -> usize {
        self.gateway.rank
    }

    /// How many processes the job has.
    pub fn ranks(&self) -> usize {
        self.gateway.ranks
    }

    /// As [`Simulation::run`], on all ranks. The others get `None` once rank 0 has its answer or its error.
    ///
    /// # Errors
    /// On every rank, if any refuses the model or a setting, or if the ranks differ in those. On rank 0 alone, if the run
    /// fails or is interrupted.
    pub fn run<P>(&self, simulation: &Simulation, model: Model<P>) -> Result<Option<Run<P>>, Error>
    where
        P: Process<Message: Serialize + DeserializeOwned> + Serialize + DeserializeOwned,
    {
        let Some(mut session) = self.begin(simulation, model)? else { return Ok(None) };
        session.run_to_end();
        let run = session.finish();
        if run.result.outcome.is_complete() { Ok(Some(run)) } else { Err(Error::Unfinished(Box::new(run.result))) }
    }

    /// As [`Simulation::begin`], on all ranks. Rank 0 gets the session. The others serve it, and get `None` once it has been
    /// finished or dropped. After a failure, its result has only the cause, and its LPs are lost.
    ///
    /// # Errors
    /// On every rank, if any refuses the model or a setting, or if the ranks differ in those.
    pub fn begin<P>(&self, simulation: &Simulation, model: Model<P>) -> Result<Option<Session<P>>, Problem>
    where
        P: Process<Message: Serialize + DeserializeOwned> + Serialize + DeserializeOwned,
    {
        self.begin_with(simulation, model, Codec::new(), Vec::new())
    }

    /// As [`Simulation::resume`], on all ranks, each of which reads the file. Otherwise it is as [`begin`](Mpi::begin).
    /// The checkpoint may come from any number of ranks or nodes.
    ///
    /// # Errors
    /// On every rank, if any refuses the file or a setting, or if the ranks differ in those.
    pub fn resume<P>(&self, simulation: &Simulation, path: impl AsRef<Path>) -> Result<Option<Session<P>>, Problem>
    where
        P: Process<Message: Serialize + DeserializeOwned> + Serialize + DeserializeOwned,
    {
        let checkpoint = Checkpoint::open(path.as_ref()).map_err(|problem| self.decline(problem))?;
        self.resume_with(simulation, checkpoint, Codec::new(), None, Vec::new())
    }

    /// The ranks must agree on the further `facts` too.
    pub(crate) fn begin_with<P: Process>(
        &self,
        simulation: &Simulation,
        model: Model<P>,
        codec: Codec<P>,
        facts: Vec<Fact>,
    ) -> Result<Option<Session<P>>, Problem> {
        let began = Stopwatch::start();
        let (lps, graph) = model.into_parts().map_err(|problem| self.decline(problem))?;
        let beginning = Beginning { simulation: simulation.clone(), population: Population::New(lps), graph };
        self.launch(beginning, codec, facts, began)
    }

    pub(crate) fn resume_with<P: Process>(
        &self,
        simulation: &Simulation,
        checkpoint: Checkpoint<'_>,
        codec: Codec<P>,
        placement: Option<Placement>,
        facts: Vec<Fact>,
    ) -> Result<Option<Session<P>>, Problem> {
        let (began, simulation) =
            (Stopwatch::start(), simulation.clone().nodes(self.nodes_per_rank(&simulation.machine)));
        let read = checkpoint.read(&simulation, codec, placement, self.ranks());
        let (beginning, standing) = read.map_err(|problem| self.decline(problem))?;
        Ok(self.launch(beginning, codec, facts, began)?.map(|session| standing.restore(session)))
    }

    /// Every rank calls either this or [`decline`](Mpi::decline), once for each run.
    fn launch<P: Process>(
        &self,
        Beginning { simulation, population, graph }: Beginning<P>,
        codec: Codec<P>,
        mut facts: Vec<Fact>,
        began: Stopwatch,
    ) -> Result<Option<Session<P>>, Problem> {
        let (prepared, setup) = self.check(&simulation, graph, began).map_err(|problem| self.decline(problem))?;
        facts.extend(facts_of_run(&prepared, &population));
        let prepared = Arc::new(prepared);
        self.gateway.begin_run();
        let rank = Rank::new(population, Arc::clone(&prepared), setup, &self.gateway, &self.roster, codec);
        agree(&self.gateway, rank.as_ref().map(|_| facts))?;
        if self.rank() > 0 {
            serve(rank?);
            return Ok(None);
        }
        Ok(Some(Session::new(prepared, Distributed::boxed(rank?, Arc::clone(&self.roster)))))
    }

    /// Tells the other ranks that this one cannot take part in the next run. Gives the problem that all will report.
    pub(crate) fn decline(&self, problem: Problem) -> Problem {
        self.gateway.begin_run();
        agree(&self.gateway, Err(&problem)).err().unwrap_or(problem)
    }

    /// On rank 0, tells the other ranks what they are to do next.
    pub(crate) fn announce(&self, plan: &impl Serialize) {
        self.gateway.begin_run();
        self.gateway.tell_all(Recipient::Direct, plan);
    }

    /// Waits for rank 0's next announcement. Gives `None` once that has left the job.
    pub(crate) fn await_announcement<T: DeserializeOwned>(&self) -> Option<T> {
        self.gateway.begin_run();
        self.gateway.hear(0).ok()
    }

    /// The nodes that each rank has under these settings.
    pub(crate) fn nodes_per_rank(&self, machine: &Machine) -> usize {
        machine.nodes.unwrap_or_else(|| self.roster.nodes_per_rank().min(MAX_NODES / self.ranks()).max(1))
    }

    fn check(&self, simulation: &Simulation, graph: Graph, began: Stopwatch) -> Result<(Prepared, Setup), Problem> {
        let machine = &simulation.machine;
        let refuse = |key: &str, what: &str, remedy: &str| {
            Problem::new(format!("{what} needs shared memory, which ranks do not have"), remedy).at_key(key)
        };
        if machine.flow == Flow::Ipsc {
            return Err(refuse("machine.flow", "`ipsc` flow", "use `safe` or `reserve` flow, or run without MPI"));
        }
        if machine.is_virtual() {
            return Err(refuse("machine.clock", "the virtual clock", "use the real clock, or run without MPI"));
        }
        if machine.has_costly_links() {
            let key = if machine.hop_latency.0.is_zero() { "machine.full_buffer_cost" } else { "machine.hop_latency" };
            return Err(refuse(key, "emulating the cube's links", "leave the key out, or run without MPI"));
        }
        let nodes = self.nodes_per_rank(machine).saturating_mul(self.ranks());
        if nodes > MAX_NODES {
            let cause = format!("{} ranks have {nodes} nodes in all, and the limit is {MAX_NODES}", self.ranks());
            let remedy = format!("give each rank at most {}, or start fewer ranks", (MAX_NODES / self.ranks()).max(1));
            return Err(Problem::new(cause, remedy).at_key("machine.nodes"));
        }
        let (prepared, setup) =
            Simulation { ranks: self.ranks(), ..simulation.clone() }.nodes(nodes).check(graph, began)?;
        let setup = setup.filter(|_| simulation.engine == Engine::Parallel);
        Ok((prepared, setup.ok_or_else(|| refuse("engine", "the sequential engine", "run it without MPI"))?))
    }
}

/// What all ranks must have in common.
fn facts_of_run<P: Process>(prepared: &Prepared, population: &Population<P>) -> Vec<Fact> {
    let (graph, settings) = (&*prepared.graph, &prepared.settings);
    let mut links = DefaultHasher::new();
    (graph.links(), graph.rooms()).hash(&mut links);
    let progress = match population {
        Population::New(_) => None,
        Population::Resumed { residents, .. } => Some(digest(residents.iter().map(|resident| &resident.ledger))),
    };
    let machine = &settings.machine;
    vec![
        fact("the type of their LPs", type_name::<P>()),
        fact("their seed", settings.seed),
        fact("their end time", settings.end),
        fact(
            "their model's LPs or links",
            (graph.lp_count(), graph.any_lookahead, &graph.stoppers, graph.warmup, links.finish()),
        ),
        fact("their machine", (machine.node_count(), machine.flow as u8, machine.buffer, &prepared.homes)),
        fact("their event log", settings.log.as_ref().map(|log| format!("{:?}", log.filter))),
        fact("their checkpoint", progress),
    ]
}
