//! A hot stretch that drifts round a ring, or across a grid. Its handlers really compute, for about a microsecond.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt};
use std::hint::black_box;

/// The stretch goes round once in this many ticks, and covers an eighth of the columns.
const LAP: u64 = 1500 * UNIT;

pub struct Cell {
    /// Where the stretch must have got to, in ticks of a lap, to begin at this cell.
    position: u64,
    neighbours: Vec<LpId>,
}

impl Process for Cell {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        cx.schedule(Time(UNIT), ());
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        if (self.position + LAP - cx.now().0 % LAP) % LAP < LAP / 8 {
            black_box(
                (0..700).fold(black_box(1u64), |word, _| (word ^ (word >> 29)).wrapping_mul(0x2545_F491_4F6C_DD1D)),
            );
        }
        let (choice, delay) =
            (cx.random().random_range(0..self.neighbours.len()), cx.random().random_range(UNIT..2 * UNIT));
        cx.send(self.neighbours[choice], Time(delay), ());
    }
}

/// With one row it is a ring. Ids go column by column, so that a block mapping gives each node a band of columns.
pub fn model(columns: u32, rows: u32) -> Model<Cell> {
    let mut model = Model::new();
    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
        let steps = [(1, 0), (columns - 1, 0), (0, 1), (0, rows - 1)].into_iter().take(if rows > 1 { 4 } else { 2 });
        let neighbours: Vec<_> = steps.map(|(x, y)| LpId((column + x) % columns * rows + (row + y) % rows)).collect();
        let lp =
            model.add(Cell { position: u64::from(column) * LAP / u64::from(columns), neighbours: neighbours.clone() });
        neighbours.into_iter().for_each(|to| model.link(lp, to, Time(UNIT)));
    }
    model
}
