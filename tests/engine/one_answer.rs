//! The answer never depends on nodes, mapping, buffer, flow, policy or thread timing.

use crate::random_machine::{POLICIES, check};
use nullcube::{Flow, result::Outcome};

#[test]
fn random_models_give_the_references_answer_on_any_machine() {
    let results: Vec<_> = (0..400).map(|seed| check(seed, Flow::Safe, "off")).collect();
    assert!(results.iter().any(|result| result.jumps > 0) && results.iter().any(|result| result.null_messages > 0));
}

#[test]
fn so_they_do_under_every_policy() {
    for (policy, first) in POLICIES[1..].iter().zip((1000..).step_by(100)) {
        (first..first + 30).for_each(|seed| _ = check(seed, Flow::Safe, policy));
    }
}

#[test]
fn thousands_of_migrations_change_nothing() {
    let mut migrations = 0;
    let enough = (2000..6000).any(|seed| {
        migrations += check(seed, Flow::Safe, "shuffle").migration_count;
        migrations >= 3000
    });
    assert!(enough, "only {migrations} migrations");
}

#[test]
fn ipsc_flow_ends_in_the_answer_or_in_a_hang_that_checks_out() {
    for policy in ["off", "shuffle"] {
        let hangs = (6000..6150).filter(|&seed| check(seed, Flow::Ipsc, policy).outcome == Outcome::Hung).count();
        assert!((10..140).contains(&hangs), "{hangs} of 150 hung under {policy}");
    }
}

#[test]
fn reserve_flow_gives_the_answer() {
    (7000..7120).for_each(|seed| _ = check(seed, Flow::Reserve, POLICIES[seed as usize % 2]));
}
