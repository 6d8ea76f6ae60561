//! Resources, against the formulas of queueing theory and cases worked out by hand.

use crate::common::{Ran, example};
use nullcube::{
    Context, Engine, Model, Notice, Process, Request, Resource, Scale, Simulation, Ticket, Time, balance::Shuffle,
    distributions::Exponential,
};
use serde::{Deserialize, Serialize};
use std::process::Command;

/// A job's label and time of arrival.
type Job = (char, Time);

/// Jobs of one kind, which arrive at random.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Source {
    label: char,
    rate: f64,
    mean_work: f64,
    priority: i32,
    mean_patience: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Message {
    Arrive(Source),
    Request(Request<Job>),
    /// Releases the request that was made in this turn, counting from 0.
    Release(usize),
    /// Hands the resource that request's ticket when it expects none.
    Meddle(usize),
    Desk(Ticket),
}

#[derive(Serialize, Deserialize)]
struct Office {
    desk: Resource<Job>,
    script: Vec<(u64, Message)>,
    tickets: Vec<Ticket>,
    story: Vec<String>,
}

impl Process for Office {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        self.desk.start(cx);
        self.script.drain(..).for_each(|(time, message)| cx.schedule(Time(time), message));
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        let draw = |mean, cx: &Context<'_, Message>| cx.delay(Exponential::with_mean(mean).unwrap());
        match message {
            Message::Arrive(source) => {
                let request = Request::new((source.label, cx.now()), draw(source.mean_work, cx));
                let patience = source.mean_patience.map_or(Time::NEVER, |mean| draw(mean, cx));
                self.desk.request(request.priority(source.priority).patience(patience), cx, Message::Desk);
                cx.schedule(draw(1.0 / source.rate, cx), message);
            }
            Message::Request(request) => self.tickets.push(self.desk.request(request, cx, Message::Desk)),
            Message::Release(turn) => {
                let job = self.desk.release(self.tickets[turn], cx, Message::Desk);
                self.story.push(format!("{} released {}", cx.now(), job.map_or('-', |job| job.0)));
            }
            Message::Meddle(turn) => assert_eq!(self.desk.handle(self.tickets[turn], cx, Message::Desk), None),
            Message::Desk(ticket) => {
                let (what, (label, arrived)) = match self.desk.handle(ticket, cx, Message::Desk) {
                    Some(Notice::Done(job)) => ("done", job),
                    Some(Notice::Started(job)) => ("started", job),
                    Some(Notice::GaveUp(job)) => ("gave up", job),
                    Some(Notice::Refused(job)) => ("refused", job),
                    other => panic!("{other:?}"),
                };
                if self.tickets.is_empty() {
                    cx.tally(&format!("{what} {label}"), cx.now() - arrived);
                } else {
                    self.story.push(format!("{} {what} {label}", cx.now()));
                }
            }
        }
    }
}

const SCALE: u64 = 1_000_000;

fn offices(count: usize, desk: &Resource<Job>, script: &[(u64, Message)]) -> Model<Office> {
    let mut model = Model::new();
    for _ in 0..count {
        model.add(Office { desk: desk.clone(), script: script.to_vec(), tickets: Vec::new(), story: Vec::new() });
    }
    model
}

fn random_offices(count: usize, desk: &Resource<Job>, sources: &[Source]) -> Model<Office> {
    let script: Vec<_> = sources.iter().map(|&source| (0, Message::Arrive(source))).collect();
    let mut model = offices(count, desk, &script);
    model.set_scale(Scale::with_resolution(1.0 / SCALE as f64));
    model.warm_up(Time(20 * SCALE));
    model
}

fn source(label: char, rate: f64, mean_work: f64, priority: i32) -> Source {
    Source { label, rate, mean_work, priority, mean_patience: None }
}

/// Runs 16 independent offices, and checks that each exact figure is within the 99.9% interval of their mean.
#[track_caller]
fn assert_agrees(desk: &Resource<Job>, sources: &[Source], exact: &[(&str, f64)]) {
    let simulation = Simulation::new().engine(Engine::Sequential).end(Time(700 * SCALE));
    let recorded = simulation.run(random_offices(16, desk, sources)).unwrap().result.recorded;
    for &(name, exact) in exact {
        let figures: Vec<f64> = recorded.lps.values().map(|lp| lp[name].mean.or(lp[name].rate).unwrap()).collect();
        let mean = figures.iter().sum::<f64>() / 16.0;
        let variance = figures.iter().map(|figure| (figure - mean).powi(2)).sum::<f64>() / 15.0;
        let margin = 4.07 * (variance / 16.0).sqrt();
        assert!((mean - exact).abs() < margin && margin < 0.2 * exact, "{name}: {mean} ± {margin}, not {exact}");
    }
}

/// The share of the time with 0, 1, 2 and more jobs present, if `leaving(n)` is the rate at which n jobs leave.
fn shares(rate: f64, most: usize, leaving: impl Fn(usize) -> f64) -> Vec<f64> {
    let weights: Vec<f64> = (0..=most).map(|jobs| (1..=jobs).map(|n| rate / leaving(n)).product()).collect();
    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
}

fn mean_line(shares: &[f64], servers: usize) -> f64 {
    shares.iter().enumerate().map(|(jobs, share)| jobs.saturating_sub(servers) as f64 * share).sum()
}

#[test]
fn several_servers_with_a_capacity_match_the_formulas_for_m_m_c_k() {
    let (rate, work, servers, capacity) = (1.5, 2.0, 3, 6);
    let shares = shares(rate, capacity, |jobs| jobs.min(servers) as f64 / work);
    let (line, admitted) = (mean_line(&shares, servers), rate * (1.0 - shares[capacity]));
    let exact = [
        ("desk.line", line),
        ("desk.wait", line / admitted),
        ("desk.busy", admitted * work / servers as f64),
        ("desk.refused", rate - admitted),
        ("done a", line / admitted + work),
    ];
    assert_agrees(&Resource::new("desk", servers).capacity(capacity), &[source('a', rate, work, 0)], &exact);
}

#[test]
fn giving_up_matches_the_formulas_for_erlang_a() {
    let (rate, servers, patience) = (2.0, 2, 1.5);
    let shares = shares(rate, 60, |jobs| jobs.min(servers) as f64 + jobs.saturating_sub(servers) as f64 / patience);
    let line = mean_line(&shares, servers);
    let sources = [Source { mean_patience: Some(patience), ..source('a', rate, 1.0, 0) }];
    assert_agrees(&Resource::new("desk", servers), &sources, &[("desk.line", line), ("desk.gave_up", line / patience)]);
}

#[test]
fn priorities_match_the_formulas_with_and_without_preemption() {
    let sources = [source('a', 0.8, 0.25, 1), source('b', 0.7, 0.5, 2)];
    let (high, both) = (0.8 * 0.25, 0.8 * 0.25 + 0.7 * 0.5);
    // The mean work that an arrival finds left in service, of the urgent jobs alone and of all.
    let (left_high, left) = (0.8 * 0.25 * 0.25, 0.8 * 0.25 * 0.25 + 0.7 * 0.5 * 0.5);
    let low_wait = left / ((1.0 - high) * (1.0 - both));
    let exact = [("done a", 0.25 + left / (1.0 - high)), ("done b", 0.5 + low_wait)];
    assert_agrees(&Resource::new("desk", 1), &sources, &exact);
    let exact = [
        ("done a", 0.25 + left_high / (1.0 - high)),
        ("done b", 0.5 / (1.0 - high) + low_wait),
        ("desk.preempted", 0.8 * (both - high)),
    ];
    assert_agrees(&Resource::new("desk", 1).preemptive(), &sources, &exact);
}

fn work(label: char, ticks: u64) -> Request<Job> {
    Request::new((label, Time::ZERO), Time(ticks))
}

fn story(desk: Resource<Job>, requests: Vec<(u64, Request<Job>)>, more: &[(u64, Message)]) -> String {
    let requests = requests.into_iter().map(|(time, request)| (time, Message::Request(request)));
    let script: Vec<_> = requests.chain(more.iter().cloned()).collect();
    match Simulation::new().engine(Engine::Sequential).run(offices(1, &desk, &script)) {
        Ok(run) => run.lps[0].story.join(", "),
        Err(error) => error.to_string(),
    }
}

#[test]
fn a_preempted_job_keeps_its_place_and_its_remaining_work() {
    let desk = |servers| Resource::new("desk", servers).preemptive();
    let requests = vec![(0, work('a', 10).patience(Time(1))), (1, work('b', 5)), (4, work('c', 3).priority(-1))];
    assert_eq!(story(desk(1), requests, &[]), "7 done c, 13 done a, 18 done b");
    let requests = vec![(0, work('a', 10)), (1, work('b', 10)), (4, work('c', 3).priority(-1))];
    assert_eq!(story(desk(2), requests, &[]), "7 done c, 10 done a, 14 done b", "the latest arrival gives way");
    let requests = vec![(0, work('a', 4)), (4, work('b', 3).priority(-1))];
    assert_eq!(story(desk(1), requests, &[]), "4 done a, 7 done b", "a job with no work left finishes");
}

#[test]
fn a_held_server_is_kept_until_it_is_released() {
    let requests = vec![
        (0, Request::hold(('a', Time::ZERO))),
        (1, work('b', 5).priority(-1).patience(Time(2))),
        (2, work('c', 5)),
        (2, work('d', 5)),
        (4, work('e', 5)),
        (9, work('f', 5)),
    ];
    let releases = [(6, 2), (8, 0), (10, 0), (11, 4)].map(|(time, turn)| (time, Message::Release(turn)));
    assert_eq!(
        story(Resource::new("desk", 1).capacity(3).preemptive(), requests, &releases),
        "0 started a, 2 refused d, 3 gave up b, 6 released c, 8 released -, 10 released -, 11 released e, 16 done f"
    );
}

#[test]
fn a_ticket_that_is_not_due_fails_the_run() {
    for (time, turn) in [(1, 0), (1, 1), (7, 0)] {
        let requests = vec![(0, work('a', 5)), (0, work('b', 5))];
        let message = story(Resource::new("desk", 1), requests, &[(time, Message::Meddle(turn))]);
        assert!(message.contains("the resource `desk` was given a ticket for which"), "{message}");
    }
}

#[test]
fn a_resource_goes_on_from_a_checkpoint_on_other_nodes() {
    let sources = [source('a', 1.0, 1.0, 0), Source { mean_patience: Some(2.0), ..source('b', 2.0, 1.0, 1) }];
    let model = || random_offices(6, &Resource::new("desk", 2).capacity(5).preemptive(), &sources);
    let simulation = Simulation::new().end(Time(100 * SCALE));
    let whole = simulation.clone().engine(Engine::Sequential).run(model()).unwrap().result;

    let (mut session, mut saved) = (simulation.clone().nodes(2).begin(model()).unwrap(), Vec::new());
    session.run_until(Time(50 * SCALE));
    session.save_to(&mut saved).unwrap();
    let mut session = simulation.nodes(3).policy(Shuffle::new(1)).resume_from::<Office>(&saved[..]).unwrap();
    session.run_to_end();
    let resumed = session.finish().result;
    assert_eq!((resumed.digest, resumed.recorded), (whole.digest, whole.recorded));
}

/// The repairer's chores never delay a repair, so the machines form an M/D/1 queue with ten sources (Takács, 1962).
#[test]
fn the_machine_shop_makes_what_theory_predicts() {
    let (machines, uptime, repair, minutes) = (10.0, 300.0, 30.0_f64, 28.0 * 24.0 * 60.0);
    let term = |k| (1..=k).map(f64::from).map(|i| (machines - i) / i * (i * repair / uptime).exp_m1()).product::<f64>();
    let busy_period = machines * repair / uptime * (0..10).map(term).sum::<f64>();
    let repairing = busy_period / (1.0 + busy_period);
    let exact = [minutes * repairing * uptime / repair / 10.0, minutes * (1.0 - repairing) / 30.0];

    let printed = Ran::from(Command::new(example("shop")).output().unwrap()).ok().stdout;
    let counts: Vec<f64> = printed.split(' ').filter_map(|word| word.parse().ok()).collect();
    // These are four standard deviations of one run.
    assert!((counts[0] - exact[0]).abs() < 1700.0 && (counts[1] - exact[1]).abs() < 100.0, "{printed}{exact:?}");
}
