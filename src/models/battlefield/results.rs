//! The model's results, drawn from the sectors' tallies.

use super::{layout::Layout, sector::Sector};
use crate::{LpId, models::figures::mean};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// All sectors' tallies for one step.
#[derive(Clone, Default)]
struct Step {
    owned: [u32; 2],
    destroyed: [u32; 2],
    /// By processor.
    attacks: BTreeMap<usize, u64>,
}

pub(super) fn results(sectors: &[Sector], layout: Layout, units_per_side: u32, processors: usize) -> Value {
    let steps = steps(sectors, layout, processors);
    let (mut standing, mut balanced) = ([units_per_side; 2], true);
    for step in &steps {
        balanced &= step.owned == standing;
        standing = [0, 1].map(|side| standing[side].saturating_sub(step.destroyed[side]));
    }
    let attacks: u64 = steps.iter().flat_map(|step| step.attacks.values()).sum();
    // A step's computation phase lasts as long as its busiest processor's part of it.
    let longest: u64 = steps.iter().filter_map(|step| step.attacks.values().max()).sum();
    let bulletins = |class: usize| sectors.iter().map(|sector| sector.bulletins[class]).sum::<u64>();
    json!({
        "survivors": standing,
        "destroyed": standing.map(|standing| units_per_side - standing),
        "count_balanced": balanced,
        "attacks": attacks,
        "efficiency": mean(attacks, longest * processors as u64),
        "original_messages": bulletins(0),
        "propagated_messages": bulletins(1),
    })
}

/// The steps that every sector has finished.
fn steps(sectors: &[Sector], layout: Layout, processors: usize) -> Vec<Step> {
    let finished = sectors.iter().map(|sector| sector.steps_taken).min().unwrap_or(0);
    let mut steps = vec![Step::default(); finished as usize];
    for (id, sector) in (0..).map(LpId).zip(sectors) {
        let processor = layout.processor(id, processors);
        for tally in sector.tallies.iter().take_while(|tally| tally.step < finished) {
            let step = &mut steps[tally.step as usize];
            for side in 0..2 {
                step.owned[side] += tally.owned[side];
                step.destroyed[side] += tally.destroyed[side];
            }
            if tally.attacks > 0 {
                *step.attacks.entry(processor).or_default() += tally.attacks;
            }
        }
    }
    steps
}
