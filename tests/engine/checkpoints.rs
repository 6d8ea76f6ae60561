//! A run that is saved and resumed, on one random machine after another, gives the answer of an unbroken one.

use crate::{
    featured::{Featured, Fuse, Log, assert_same, case, logging, model},
    random_machine::{Case, POLICIES},
};
use nullcube::{
    Address, Context, Engine, Flow, LpId, Model, Session, Shared, Simulation, Time, TypedProcess,
    rand::{RngExt, SeedableRng, seq::IndexedRandom},
    result::{Outcome, RunResult},
};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, atomic::AtomicBool};

/// Runs on to a pause at a random time, or until a random LP interrupts, which leaves the nodes at different times.
fn run_a_little(session: &mut Session<Featured>, interrupt: Arc<AtomicBool>, rng: &mut Pcg64Mcg) -> Outcome {
    if rng.random_bool(0.4) {
        let latest = *[10, 300, 5000].choose(rng).unwrap();
        return session.run_until(Time(rng.random_range(0..latest)));
    }
    for _ in 0..3 {
        let lp = LpId(rng.random_range(0..session.graph().lp_count() as u32));
        session.lp_mut(lp).fuse = Fuse::new(*[1, 3, 20, 100].choose(rng).unwrap(), Arc::clone(&interrupt));
    }
    session.run_to_end()
}

/// Gives the result, and how many of the checkpoints were of an interrupted run.
fn check_counting(seed: u64, flow: Flow, policy: &str) -> (RunResult, usize) {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let (mut leg, logs) = (case(seed, seed, flow, policy), <[Log; 2]>::default());
    let reference = logging(&leg.reference, &logs[0]).run(model(&leg, seed)).expect(&leg.name);
    let settings = |leg: &Case, interrupt: &Arc<AtomicBool>, rng: &mut Pcg64Mcg| {
        let simulation = if rng.random_bool(0.15) { &leg.reference } else { &leg.parallel };
        logging(simulation, &logs[1]).interrupt_on(Arc::clone(interrupt))
    };
    // Only a model that was built for `reserve` flow has declared its room.
    let flows = [Flow::Safe, Flow::Safe, Flow::Ipsc, flow];

    let (mut interrupt, mut interrupts) = (Arc::new(AtomicBool::new(rng.random_bool(0.05))), 0);
    let mut session = settings(&leg, &interrupt, rng).begin(model(&leg, seed)).expect(&leg.name);
    for _ in 0..rng.random_range(1..4) {
        let outcome = run_a_little(&mut session, Arc::clone(&interrupt), rng);
        if matches!(outcome, Outcome::Hung | Outcome::Failed) {
            break;
        }
        interrupts += usize::from(outcome == Outcome::Interrupted);
        let mut bytes = Vec::new();
        session.save_to(&mut bytes).expect(&leg.name);

        let story = format!("{}, {outcome:?}", leg.name);
        leg = case(seed, rng.random(), *flows.choose(rng).unwrap(), POLICIES.choose(rng).unwrap());
        leg.name = format!("{story}; then {}", leg.name);
        interrupt = Arc::default();
        session = settings(&leg, &interrupt, rng).resume_from(&bytes[..]).expect(&leg.name);
    }
    session.run_to_end();
    let run = session.finish();
    assert_same(&leg, (&run, &logs[1]), (&reference, &logs[0]));
    (run.result, interrupts)
}

pub fn check(seed: u64, flow: Flow, policy: &str) -> RunResult {
    check_counting(seed, flow, policy).0
}

#[test]
fn checkpoints_keep_the_one_answer() {
    let flows = [Flow::Safe, Flow::Reserve, Flow::Safe, Flow::Ipsc, Flow::Reserve];
    let runs = (0..210).map(|seed| check_counting(seed as u64, flows[seed % 5], POLICIES[seed % POLICIES.len()]));
    let (results, interrupts): (Vec<RunResult>, Vec<usize>) = runs.unzip();
    assert!(results.iter().filter(|result| result.outcome.is_complete()).count() >= 140);
    assert!(interrupts.iter().sum::<usize>() >= 10, "few runs were interrupted");
}

#[derive(Serialize, Deserialize)]
struct Question(usize, Address<Answer>);

#[derive(Serialize, Deserialize)]
struct Answer(u64);

#[derive(Serialize, Deserialize)]
struct Client {
    server: Address<Question>,
    answers: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
struct Server {
    squares: Shared<Vec<u64>>,
}

nullcube::typed_model! {
    #[derive(Serialize, Deserialize)]
    enum Lp { Client(Client), Server(Server) }
    #[derive(Serialize, Deserialize)]
    enum Message { Question(Question), Answer(Answer) }
}

impl TypedProcess<Message> for Client {
    type Message = Answer;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.post(self.server, Time(1), Question(0, Self::address(cx)));
    }

    fn handle(&mut self, Answer(square): Answer, cx: &mut Context<'_, Message>) {
        self.answers.push(square);
        cx.post(self.server, Time(1), Question(self.answers.len(), Self::address(cx)));
    }
}

impl TypedProcess<Message> for Server {
    type Message = Question;

    fn handle(&mut self, Question(number, client): Question, cx: &mut Context<'_, Message>) {
        if let Some(&square) = self.squares.get(number) {
            cx.post(client, Time(1), Answer(square));
        }
    }
}

#[test]
fn lps_of_several_types_go_on_from_a_file() {
    let squares = Shared::new(Vec::from_iter((0..20).map(|number| number * number)));
    let mut model = Model::<Lp>::new();
    let server = model.add_typed(Server { squares: squares.clone() });
    let client = model.add_typed(Client { server, answers: Vec::new() });
    model.link_all(Time(1));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");

    let mut session = Simulation::new().engine(Engine::Sequential).begin(model).unwrap();
    for (pause, nodes) in [(7, 2), (20, 1), (21, 3)] {
        assert_eq!(session.run_until(Time(pause)), Outcome::Paused);
        session.save(&path).unwrap();
        session = Simulation::new().nodes(nodes).resume(&path).unwrap();
    }
    assert_eq!(session.run_to_end(), Outcome::Drained);
    assert_eq!(session.lp(client.id()).get::<Client>().unwrap().answers, *squares);
}
