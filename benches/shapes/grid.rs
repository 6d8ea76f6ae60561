//! Heat on a time-stepped grid: each cell tells its four neighbours its temperature once it has heard all of theirs.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt};

pub struct Cell {
    neighbours: [LpId; 4],
    sum: f64,
    heard: u8,
}

impl Cell {
    fn tell(&self, temperature: f64, cx: &mut Context<'_, f64>) {
        self.neighbours.iter().for_each(|&to| cx.send(to, Time(UNIT), temperature));
    }
}

impl Process for Cell {
    type Message = f64;

    fn start(&mut self, cx: &mut Context<'_, f64>) {
        self.tell(cx.random().random(), cx);
    }

    fn handle(&mut self, temperature: f64, cx: &mut Context<'_, f64>) {
        (self.sum, self.heard) = (self.sum + temperature, self.heard + 1);
        if self.heard == 4 {
            self.tell(self.sum / 4.0, cx);
            (self.sum, self.heard) = (0.0, 0);
        }
    }
}

pub fn model(side: u32) -> Model<Cell> {
    let mut model = Model::new();
    for (y, x) in (0..side).flat_map(|y| (0..side).map(move |x| (y, x))) {
        let steps = [(1, 0), (side - 1, 0), (0, 1), (0, side - 1)];
        let neighbours = steps.map(|(across, down)| LpId((y + down) % side * side + (x + across) % side));
        let lp = model.add(Cell { neighbours, sum: 0.0, heard: 0 });
        neighbours.iter().for_each(|&to| model.link(lp, to, Time(UNIT)));
    }
    model
}
