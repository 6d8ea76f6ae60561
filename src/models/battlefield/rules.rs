//! Units, and how they are deployed, fight and move.
//!
//! Two LPs that hold the same unit must agree on what it does. So chance comes not from an LP's own stream but from
//! one that is keyed by the seed, the step and the units concerned.

use super::board::{Board, Hex};
use rand::{RngExt, SeedableRng};
use rand_pcg::{Pcg32, Pcg64Mcg};
use serde::{Deserialize, Serialize};

/// With these limits, a step and two units' ids fit in one key.
pub(super) const MAX_STEPS: u32 = 1_000_000;
pub(super) const MAX_UNITS_PER_SIDE: u32 = 1_000_000;

/// A unit starts with from 1 to this much.
const GREATEST_STRENGTH: u32 = 1600;
/// The distance across a hex.
const CROSSING: u32 = 100;
/// A unit covers from 1 to this much of a crossing in a step.
const LONGEST_STRIDE: u32 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Unit {
    pub(super) id: u32,
    pub(super) hex: Hex,
    /// It is destroyed once this is 0.
    pub(super) strength: u32,
    /// How far across its hex it has come.
    progress: u32,
}

impl Unit {
    /// Side 0 starts on the left and heads right.
    pub(super) fn side(&self) -> usize {
        self.id as usize % 2
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Rules {
    pub board: Board,
    salt: u64,
}

impl Rules {
    pub fn new(board: Board, seed: u64) -> Rules {
        Rules { board, salt: Pcg64Mcg::seed_from_u64(seed).random() }
    }

    /// Scatters each side over `corridor` columns beside the front, which slants across the middle quarter of the board.
    pub fn deploy(&self, units_per_side: u32, corridor: u32) -> impl Iterator<Item = Unit> + use<> {
        let Board { rows, columns } = self.board;
        let mut rng = Pcg64Mcg::seed_from_u64(self.salt);
        (0..2 * units_per_side).map(move |id| {
            let row = rng.random_range(0..rows);
            let front = (columns * (3 * rows + 2 * row) / (8 * rows)).max(1);
            let corridors = [front.saturating_sub(corridor)..front, front..(front + corridor).min(columns)];
            let column = rng.random_range(corridors[id as usize % 2].clone());
            let (strength, progress) = (rng.random_range(1..=GREATEST_STRENGTH), rng.random_range(0..CROSSING));
            Unit { id, hex: Hex { row, column }, strength, progress }
        })
    }

    /// The strength that `attacker` takes from `victim`: a weakened unit hits less hard.
    pub fn damage(&self, step: u32, attacker: &Unit, victim: &Unit) -> u32 {
        self.chance(step, attacker, victim).random_range(0..=4 + attacker.strength / 200)
    }

    /// `unit` after one more step toward the far edge, where it stays.
    pub fn advance(&self, step: u32, unit: Unit) -> Unit {
        let mut chance = self.chance(step, &unit, &unit);
        let progress = unit.progress + chance.random_range(1..=LONGEST_STRIDE);
        let next =
            (progress >= CROSSING).then(|| self.board.beside(unit.hex, unit.side() == 0, chance.random_range(-1..=1)));
        Unit { hex: next.flatten().unwrap_or(unit.hex), progress: progress % CROSSING, ..unit }
    }

    fn chance(&self, step: u32, one: &Unit, other: &Unit) -> Pcg32 {
        Pcg32::seed_from_u64(self.salt ^ (u64::from(step) << 42 | u64::from(one.id) << 21 | u64::from(other.id)))
    }
}
