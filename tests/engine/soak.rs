//! The property tests at length.

use crate::{
    bus, checkpoints, featured,
    random_machine::{POLICIES, check},
};
use nullcube::{Flow, result::Outcome};
use std::ops::Range;

/// Checks a case of each seed, across all kinds of test, flows and policies. Gives the numbers of hangs and migrations.
pub fn check_all(seeds: Range<u64>) -> (u64, u64) {
    let (mut hangs, mut migrations) = (0, 0);
    for seed in seeds {
        let flow = [Flow::Safe, Flow::Ipsc, Flow::Safe, Flow::Reserve, Flow::Safe][seed as usize % 5];
        let check = [featured::check, checkpoints::check, check, check][seed as usize % 4];
        let policy = POLICIES[seed as usize / 4 % POLICIES.len()];
        let result = if seed % 11 < 2 { bus::check(seed, policy) } else { check(seed, flow, policy) };
        hangs += u64::from(result.outcome == Outcome::Hung);
        migrations += result.migration_count;
    }
    (hangs, migrations)
}

/// `scripts/soak.sh` runs this over the seeds in `NULLCUBE_SOAK`, written `first..last`.
#[test]
#[ignore = "takes minutes"]
fn soak() {
    let seeds = std::env::var("NULLCUBE_SOAK").unwrap_or("100000..102000".to_owned());
    let (first, last) = seeds.split_once("..").expect("NULLCUBE_SOAK is first..last");
    let seeds = first.parse().unwrap()..last.parse().unwrap();
    let (cases, (hangs, migrations)) = (seeds.clone().count(), check_all(seeds));
    println!("{cases} cases, {hangs} proved hangs, {migrations} migrations, no wrong answer and no broken bound");
}
