//! Stopping a run from inside, and pausing it from outside.

use crate::script::{Cx, Script, engines, kick_at, next, parallel, scripted};
use nullcube::{LpId, Model, Time, result::Outcome};

/// Three unlinked LPs have an event at every tick, and `b` stops the run at time 100.
fn stopping(delay: Option<u64>) -> Model<Script> {
    let mut model = scripted(
        3,
        &[],
        |cx| cx.schedule(Time(1), 0),
        |_, cx| {
            (cx.id() == LpId(1) && cx.now() == Time(100)).then(|| cx.stop());
            cx.schedule(Time(1), 0);
        },
    );
    delay.inspect(|&delay| model.allow_stop(LpId(1), Time(delay)));
    model
}

#[test]
fn a_stop_takes_effect_after_its_delay() {
    for simulation in engines() {
        for (delay, last_event) in [(0, 100), (1, 100), (25, 124)] {
            let result = simulation.run(stopping(Some(delay))).unwrap().result;
            assert_eq!((result.outcome, result.time_reached), (Outcome::Stopped, (100 + delay) as f64));
            assert_eq!((result.events, result.events_left), (3 * last_event, 3));
        }
        let early_end = simulation.clone().end(Time(110)).run(stopping(Some(25))).unwrap().result;
        assert_eq!((early_end.outcome, early_end.events), (Outcome::EndTime, 3 * 109));
        assert_eq!(simulation.attempt(stopping(None)).unwrap().result.error.unwrap().code, "may-not-stop");
    }
}

#[test]
fn a_stop_without_delay_is_said_to_force_lock_step() {
    let warnings = |nodes, delay| parallel(nodes).run(stopping(Some(delay))).unwrap().result.warnings;
    assert!(warnings(2, 0)[0].contains("`b` may stop the run with no delay"));
    assert!(!warnings(2, 5).concat().contains("may stop") && warnings(1, 0).is_empty());
}

#[test]
fn an_injected_event_runs_at_its_time_on_any_machine() {
    let pass_on = |left, cx: Cx<'_, '_>| {
        let to = next(cx);
        (left > 0).then(|| cx.send(to, Time(2), left - 1));
    };
    let ring = || scripted(3, &[(0, 1, 2), (1, 2, 2), (2, 0, 2)], |cx| kick_at(1, 4, cx), pass_on);
    let mut digests = Vec::new();
    for simulation in engines() {
        let mut session = simulation.end(Time(1000)).begin(ring()).unwrap();
        assert_eq!(session.run_until(Time(5)), Outcome::Paused);
        assert_eq!(
            (session.now(), &session.lp(LpId(1)).log[..], session.lp(LpId(2)).log.len()),
            (Time(5), &[(0, 3)][..], 0)
        );
        assert!(session.inject(LpId(2), Time(4), 0u64).unwrap_err().to_string().contains("give a time of 5 or more"));
        assert!(session.inject(LpId(2), Time(1000), 0u64).is_err() && session.inject(LpId(3), Time(9), 0u64).is_err());
        session.inject(LpId(2), Time(5), 1u64).unwrap();
        assert_eq!(session.run_until(Time(500)), Outcome::Drained);
        session.lp_mut(LpId(0)).log.clear();
        session.inject(LpId(2), Time(600), 1u64).unwrap();
        assert_eq!(session.run_to_end(), Outcome::Drained);
        let run = session.finish();
        assert_eq!((run.result.events, run.result.time_reached, &run.lps[0].log[..]), (9, 602.0, &[(2, 0)][..]));
        digests.push(run.result.digest);
    }
    assert!(digests.iter().all(|digest| *digest == digests[0]));
}
