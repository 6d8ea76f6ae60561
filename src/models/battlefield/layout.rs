//! Which sector owns a unit, which hold copies of it, and which processor has a sector.

use super::{
    board::{Board, Hex},
    rules::Unit,
};
use crate::LpId;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Layout {
    /// A sector is a rectangle of hexes. It owns the units on them and holds copies of those on its border.
    Blocks(Blocks),
    /// A sector owns a fixed share of both sides. Any enemy may come near one of them, so it holds copies of all.
    Units { sectors: u32 },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Blocks {
    pub board: Board,
    pub height: u32,
    pub width: u32,
}

impl Blocks {
    fn across(self) -> u32 {
        self.board.columns.div_ceil(self.width)
    }

    fn at(self, hex: Hex) -> LpId {
        LpId(hex.row / self.height * self.across() + hex.column / self.width)
    }

    /// The blocks that contain or touch `hex`.
    fn around(self, hex: Hex) -> Vec<LpId> {
        let mut blocks: Vec<LpId> = self.board.around(hex).map(|hex| self.at(hex)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks
    }
}

impl Layout {
    pub fn sectors(self) -> u32 {
        match self {
            Layout::Blocks(blocks) => blocks.board.rows.div_ceil(blocks.height) * blocks.across(),
            Layout::Units { sectors } => sectors,
        }
    }

    pub fn owner(self, unit: &Unit) -> LpId {
        match self {
            Layout::Blocks(blocks) => blocks.at(unit.hex),
            Layout::Units { sectors } => LpId(unit.id / 2 % sectors),
        }
    }

    /// The sectors that hold `unit`, its owner among them.
    pub fn holders(self, unit: &Unit) -> Vec<LpId> {
        match self {
            Layout::Blocks(blocks) => blocks.around(unit.hex),
            Layout::Units { sectors } => (0..sectors).map(LpId).collect(),
        }
    }

    /// Whether only a unit's owner has links to all its holders, so that news of it must go through the owner.
    pub fn relays(self) -> bool {
        matches!(self, Layout::Blocks(_))
    }

    /// Every (sender, receiver), with the number of other sectors whose news the one may pass on to the other.
    pub fn links(self) -> Vec<((LpId, LpId), u32)> {
        let Layout::Blocks(blocks) = self else {
            let ids = (0..self.sectors()).map(LpId);
            let pairs = ids.clone().flat_map(|from| ids.clone().map(move |to| (from, to)));
            return pairs.filter(|(from, to)| from != to).map(|pair| (pair, 0)).collect();
        };
        let mut origins: BTreeMap<(LpId, LpId), BTreeSet<LpId>> = BTreeMap::new();
        for hex in blocks.board.hexes() {
            let (owner, mut others) = (blocks.at(hex), blocks.around(hex));
            others.retain(|&other| other != owner);
            for &to in &others {
                origins.entry((owner, to)).or_default().extend(others.iter().filter(|&&origin| origin != to));
            }
        }
        origins.into_iter().map(|(pair, origins)| (pair, origins.len() as u32)).collect()
    }

    /// Wraps the blocks onto the squarest grid of `processors`. Its longer side runs along the front.
    pub fn processor(self, LpId(sector): LpId, processors: usize) -> usize {
        let Layout::Blocks(blocks) = self else { return sector as usize % processors };
        let columns = (1..=processors.isqrt()).rfind(|&columns| processors.is_multiple_of(columns)).unwrap_or(1);
        let (row, column) = ((sector / blocks.across()) as usize, (sector % blocks.across()) as usize);
        row % (processors / columns) * columns + column % columns
    }
}
