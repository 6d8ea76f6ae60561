//! The one answer holds across the ranks of an MPI job. Each test starts this same program under `mpirun`.

use crate::{
    featured::{self, Log, assert_same, in_steps, logging},
    random_machine::POLICIES,
};
use nullcube::{
    Context, Flow, LpId, Machine, Mapping, Model, Mpi, Process, Simulation, Time,
    rand::{RngExt, SeedableRng, seq::IndexedRandom},
    result::Outcome,
};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};
use std::{env, process::Command};

/// Runs the ignored test `job` on so many ranks, over `shared-memory` or `tcp`. Gives what it printed.
fn launch(job: &str, ranks: usize, transport: &str, seeds: &str) -> String {
    // Jobs that share a temporary folder race to make and remove Open MPI's folder in it.
    let scratch = tempfile::tempdir().unwrap();
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/mpirun-isolated.sh"))
        .args([&ranks.to_string(), transport])
        .arg(env::current_exe().unwrap())
        .args(["--ignored", "--nocapture", "--exact", &format!("ranks::{job}")])
        .env("NULLCUBE_SOAK", seeds)
        .env("TMPDIR", scratch.path())
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{text}");
    text
}

#[test]
fn random_models_give_the_references_answer_on_any_ranks() {
    for (ranks, transport) in [(1, "shared-memory"), (2, "shared-memory"), (3, "tcp"), (4, "shared-memory"), (2, "tcp")]
    {
        let first = 100 * ranks + 50 * usize::from(transport == "tcp");
        assert!(launch("random_job", ranks, transport, &format!("{first}..{}", first + 12)).contains("12 cases"));
    }
}

/// `scripts/soak.sh` runs this too, over the seeds in `NULLCUBE_SOAK`, written `first..last`.
#[test]
#[ignore = "needs mpirun"]
fn random_job() {
    let (job, seeds) = (Mpi::join().unwrap(), env::var("NULLCUBE_SOAK").unwrap());
    let (first, last) = seeds.split_once("..").expect("NULLCUBE_SOAK is first..last");
    let (mut cases, mut migrations) = (0, 0);
    for seed in first.parse::<u64>().unwrap()..last.parse().unwrap() {
        let flow = if seed % 5 == 0 { Flow::Reserve } else { Flow::Safe };
        let policy = if seed % 2 == 0 { "shuffle" } else { POLICIES[seed as usize % POLICIES.len()] };
        let (mut case, logs) = (featured::case(seed, seed, flow, policy), <[Log; 2]>::default());
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let mapping =
            [Mapping::Random, Mapping::RoundRobin, Mapping::Block, Mapping::Auto].choose(rng).unwrap().clone();
        let machine = Machine::new()
            .nodes(rng.random_range(1..=(8 / job.ranks()).max(3)))
            .mapping(mapping)
            .flow(flow)
            .buffer(case.buffer)
            .pin(false);
        case.name = format!("seed {seed}, {} ranks, policy {policy}, {machine:?}", job.ranks());
        let simulation = logging(&case.parallel, &logs[1]).machine(machine);
        let Some(session) = job.begin(&simulation, featured::model(&case, seed)).expect(&case.name) else { continue };
        let run = in_steps(session, rng);
        let reference = logging(&case.reference, &logs[0]).run(featured::model(&case, seed)).expect(&case.name);
        assert_same(&case, (&run, &logs[1]), (&reference, &logs[0]));
        assert_eq!(run.result.nodes.last().unwrap().rank, Some(job.ranks() - 1));
        (cases, migrations) = (cases + 1, migrations + run.result.migration_count);
    }
    if job.rank() == 0 {
        println!("{cases} cases on {} ranks, {migrations} migrations, no wrong answer", job.ranks());
    }
}

/// Passes a number round a ring, and adds its own to that.
#[derive(Serialize, Deserialize)]
struct Adder(u64);

impl Process for Adder {
    type Message = u64;

    fn handle(&mut self, sum: u64, cx: &mut Context<'_, u64>) {
        assert!(self.0 != 13, "unlucky");
        self.0 += sum;
        cx.send(LpId((cx.id().0 + 1) % cx.lp_count()), Time(1), self.0);
    }
}

fn ring() -> Model<Adder> {
    let mut model = Model::new();
    model.add_many(3, |_| Adder(0));
    model.link_all(Time(1));
    model
}

#[test]
fn sessions_faults_and_refusals_reach_across_ranks() {
    assert!(launch("scripted_job", 3, "shared-memory", "").contains("all is well"));
}

#[test]
#[ignore = "needs mpirun"]
fn scripted_job() {
    let (job, plain) = (Mpi::join().unwrap(), Simulation::new().nodes(1).end(Time(10)));
    let refusal = |simulation: Simulation| job.run(&simulation, ring()).err().unwrap().to_string();
    assert!(refusal(plain.clone().seed(job.rank() as u64 / 2)).contains("ranks 0 and 2 differ in their seed"));
    assert!(refusal(plain.clone().machine(Machine::new().flow(Flow::Ipsc))).contains("needs shared memory"));
    let buffer = usize::from(job.rank() != 1);
    assert!(
        refusal(plain.clone().machine(Machine::new().nodes(1).buffer(buffer))).contains("on rank 1, a buffer of 0")
    );

    if let Some(mut session) = job.begin(&plain, ring()).unwrap() {
        session.lp_mut(LpId(2)).0 = 13;
        session.inject(LpId(0), Time(0), 0u64).unwrap();
        assert_eq!(session.run_to_end(), Outcome::Failed);
        assert_eq!(session.finish().result.error.unwrap().message, "at time 2, `lp2` panicked: unlucky");
    }
    let forgotten = job.begin(&plain, ring()).unwrap();
    if let Some(mut session) = job.begin(&plain, ring()).unwrap() {
        assert!(forgotten.unwrap().finish().result.error.unwrap().message.contains("another run"));
        session.inject(LpId(1), Time(5), 1u64).unwrap();
        assert_eq!((session.run_until(Time(7)), session.lp(LpId(2)).0), (Outcome::Paused, 1));
        session.lp_mut(LpId(1)).0 = 100;
        assert_eq!(session.run_to_end(), Outcome::EndTime);
        assert_eq!(session.finish().lps.iter().map(|lp| lp.0).collect::<Vec<_>>(), [1, 101, 102]);
        println!("all is well");
    }
}
