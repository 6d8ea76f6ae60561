//! A policy of the user's own: what it sees, what is recorded, and what happens when it goes wrong.

use crate::script::{Cx, Script, kick_at, next, parallel, scripted, virtually};
use nullcube::{
    LpId, Model, Time,
    balance::{Every, Gaia, GaiaPlus, Move, Plan, Policy, Sample, Shanker, Site},
    result::Outcome,
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
    },
    time::Duration,
};

/// Calls a function after every 20 messages.
#[derive(Clone)]
struct Custom(fn(&Sample) -> Option<Plan>);

impl Policy for Custom {
    fn name(&self) -> &str {
        "custom"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        self.0(sample)
    }

    fn next_sample(&self) -> Every {
        Every::Messages(20)
    }
}

/// `a` makes 2,000 messages, which pass `b` on their way to `c`.
fn pipeline() -> Model<Script> {
    let start = |cx: Cx<'_, '_>| kick_at(1, 0, cx);
    scripted(3, &[(0, 1, 1), (1, 2, 1)], start, |_, cx| {
        let to = next(cx);
        (to != LpId(0)).then(|| cx.send(to, Time(1), 0));
        if cx.id() == LpId(0) && cx.now() < Time(2000) {
            cx.work(Duration::from_micros(100));
            cx.schedule(Time(1), 0);
        }
    })
}

#[test]
fn a_decision_is_carried_out_and_recorded_wherever_it_is_taken() {
    let gather = Custom(|sample| {
        assert!(sample.lps[0].source && !sample.lps[1].source);
        assert!(sample.traffic.iter().all(|pair| pair.to.0 == pair.from.0 + 1));
        let events = |node| sample.lps.iter().filter(|lp| lp.node == node).map(|lp| lp.events).sum::<u64>();
        assert!(sample.nodes.iter().enumerate().all(|(node, load)| load.events == events(node)));
        (sample.lps[1].node == 1)
            .then(|| Plan::new(vec![Move { lp: LpId(1), to: 0 }], "why").predicting(vec![1.0, 0.0]))
    });
    for site in [Site::Host, Site::Nodes] {
        let result = virtually(2).decide_on(site).policy(gather.clone()).run(pipeline()).unwrap().result;
        let ([decision], [migration]) = (&result.decisions[..], &result.migrations[..]) else { panic!("{result:?}") };
        assert_eq!((decision.reason.as_str(), &decision.predicted_pi[..]), ("why", &[1.0, 0.0][..]));
        assert_eq!((decision.observed_pi.len(), decision.observed_pi[1]), (2, 0.0));
        assert_eq!((migration.lp.as_str(), migration.from, migration.to), ("b", 1, 0));
        assert_eq!((result.nodes[0].lps, result.graph.lps[1].first_node, result.graph.lps[1].final_node), (3, 1, 0));
        assert_eq!((result.events, result.histograms.pause.count), (6000, 1));
        assert!(result.balancing_share > 0.0);
    }
}

#[test]
fn a_policy_that_goes_wrong_fails_the_run_with_its_name() {
    let stray = Custom(|_| Some(Plan::new(vec![Move { lp: LpId(0), to: 9 }], "")));
    for (policy, words) in [(stray, "node 9"), (Custom(|_| panic!("no idea")), "no idea")] {
        let error = virtually(2).policy(policy).run(pipeline()).unwrap_err().to_string();
        assert!(error.contains("`custom`") && error.contains(words), "{error}");
    }
}

#[test]
fn the_series_and_histograms_are_kept_without_a_policy() {
    let result = parallel(2).run(pipeline()).unwrap().result;
    assert!((1..=256).contains(&result.series.len()) && result.series.is_sorted_by_key(|point| point.generated));
    assert_eq!(result.series.last().unwrap().generated, 2000);
    assert_eq!((result.histograms.service.count, result.histograms.waiting.count), (6000, 4000));
}

#[test]
fn a_setting_that_is_not_a_number_fails_the_run_with_its_name() {
    let nan = f64::NAN;
    for (simulation, key) in [
        (parallel(2).policy(Shanker::of_1989().upper(nan)), "`upper`"),
        (parallel(2).policy(Shanker::of_2001().lower(nan)), "`lower`"),
        (parallel(2).policy(GaiaPlus::new().tolerance(nan)), "`tolerance`"),
        (parallel(2).policy(Gaia::new().factor(nan)), "`factor`"),
    ] {
        let error = simulation.run(pipeline()).unwrap_err().to_string();
        assert!(error.contains(key) && error.contains("NaN"), "{error}");
    }
}

/// Looks at LPs in every third sample, and counts how often it has.
#[derive(Clone, Default)]
struct Occasional {
    samples: u32,
    looks: Arc<AtomicU32>,
}

impl Policy for Occasional {
    fn name(&self) -> &str {
        "occasional"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        let events: u64 = sample.nodes.iter().map(|node| node.events).sum();
        if self.looks_at_lps() {
            assert_eq!(sample.lps.iter().map(|lp| lp.events).sum::<u64>(), events);
            assert_eq!(sample.traffic.len() as u64, sample.lps[1].events + sample.lps[2].events);
            self.looks.fetch_add(1, Relaxed);
        } else {
            assert!(sample.lps.is_empty() && sample.traffic.is_empty());
        }
        self.samples += 1;
        None
    }

    fn next_sample(&self) -> Every {
        Every::Messages(20)
    }

    fn looks_at_lps(&self) -> bool {
        self.samples % 3 == 2
    }

    fn traffic_budget(&self) -> usize {
        1 << 20
    }
}

#[test]
fn a_sample_with_lps_has_nothing_of_the_samples_before_it() {
    let policy = Occasional::default();
    virtually(2).policy(policy.clone()).run(pipeline()).unwrap();
    assert!(policy.looks.load(Relaxed) > 0);
}

/// It has one plan, which it gives only once the step in which it is asked has been interrupted.
#[derive(Clone)]
struct Belated {
    interrupt: Arc<AtomicBool>,
    has_planned: bool,
}

impl Policy for Belated {
    fn name(&self) -> &str {
        "belated"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        if std::mem::replace(&mut self.has_planned, true) {
            assert_eq!(sample.lps[0].node, 1, "it was asked again before its plan had been carried out");
            return None;
        }
        self.interrupt.store(true, Relaxed);
        Some(Plan::new(vec![Move { lp: LpId(0), to: 1 }], "belated"))
    }

    fn next_sample(&self) -> Every {
        Every::Wall(Duration::ZERO)
    }
}

#[test]
fn a_plan_that_the_end_of_a_step_cuts_off_is_carried_out_in_the_next() {
    let (model, interrupt) = (pipeline(), Arc::new(AtomicBool::new(false)));
    let policy = Belated { interrupt: Arc::clone(&interrupt), has_planned: false };
    // The coordinator notices the interrupt while it waits out the decision's cost.
    let simulation = virtually(2).decision_cost(Duration::from_millis(2)).interrupt_on(Arc::clone(&interrupt));
    let mut session = simulation.policy(policy).end(Time(2000)).begin(model).unwrap();
    assert_eq!(session.run_to_end(), Outcome::Interrupted);
    interrupt.store(false, Relaxed);
    assert!(session.run_to_end().is_complete());
    assert_eq!(session.finish().result.migration_count, 1);
}
