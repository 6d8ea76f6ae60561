//! The board: rows of hexes, with each odd row set half a hex to the right.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Hex {
    pub row: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Board {
    pub rows: u32,
    pub columns: u32,
}

impl Board {
    /// The hex beside `hex` on its right or left, `climb` rows further down: -1, 0 or 1.
    pub fn beside(self, hex: Hex, rightward: bool, climb: i32) -> Option<Hex> {
        let across = match (climb == 0 || rightward == (hex.row % 2 == 1), rightward) {
            (false, _) => 0,
            (true, true) => 1,
            (true, false) => -1,
        };
        let (row, column) = (hex.row.checked_add_signed(climb)?, hex.column.checked_add_signed(across)?);
        (row < self.rows && column < self.columns).then_some(Hex { row, column })
    }

    /// `hex` itself and the hexes that touch it: what a unit on it perceives.
    pub fn around(self, hex: Hex) -> impl Iterator<Item = Hex> {
        let ways = [false, true].into_iter().flat_map(|rightward| (-1..=1).map(move |climb| (rightward, climb)));
        ways.filter_map(move |(rightward, climb)| self.beside(hex, rightward, climb)).chain([hex])
    }

    pub fn hexes(self) -> impl Iterator<Item = Hex> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |column| Hex { row, column }))
    }
}
