//! What a node did when, at a bounded size.
//!
//! Time is cut into equal cells, each of which sums the activities that fell into it. When the cells run out, they are
//! merged in pairs. Totals stay exact, and only the order of activities inside one cell is lost.

use crate::result::{Activity, Span};
use std::time::Duration;

/// Cells for all nodes together.
const MOST_CELLS: usize = 1 << 15;

type Cell = [u64; Activity::ALL.len()];

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Trace {
    cells: Vec<Cell>,
    most_cells: u64,
    /// In nanoseconds.
    width: u64,
}

impl Trace {
    pub fn new(nodes: usize) -> Trace {
        Trace { cells: Vec::new(), most_cells: (MOST_CELLS / nodes) as u64, width: 1000 }
    }

    pub fn record(&mut self, activity: Activity, from: Duration, to: Duration) {
        let (mut from, to) = (from.as_nanos() as u64, to.as_nanos() as u64);
        while to / self.width >= self.most_cells {
            let merge = |pair: &[Cell]| std::array::from_fn(|part| pair.iter().map(|cell| cell[part]).sum());
            self.cells = self.cells.chunks(2).map(merge).collect();
            self.width *= 2;
        }
        self.cells.resize((to / self.width) as usize + 1, Cell::default());
        while from < to {
            let cell = from / self.width;
            let until = to.min((cell + 1) * self.width);
            self.cells[cell as usize][activity as usize] += until - from;
            from = until;
        }
    }

    pub fn spans(&self) -> Vec<Span> {
        let (mut spans, mut at) = (Vec::<Span>::new(), 0);
        for cell in &self.cells {
            let mut order = Activity::ALL;
            // What was going on at the end of the last cell goes on at the start of this one.
            order.swap(0, spans.last().map_or(0, |span| span.activity as usize));
            for activity in order.into_iter().filter(|&activity| cell[activity as usize] > 0) {
                let nanos = cell[activity as usize];
                match spans.last_mut() {
                    Some(span) if span.activity == activity => span.seconds += nanos as f64 / 1e9,
                    _ => spans.push(Span { activity, start_seconds: at as f64 / 1e9, seconds: nanos as f64 / 1e9 }),
                }
                at += nanos;
            }
        }
        spans
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_trace_stays_bounded_and_keeps_its_totals() {
        let (mut trace, tick) = (Trace::new(64), Duration::from_micros(1));
        for step in 0..100_000 {
            trace.record(Activity::Executing, tick * (4 * step), tick * (4 * step + 3));
            trace.record(Activity::Messaging, tick * (4 * step + 3), tick * (4 * step + 4));
        }
        let spans = trace.spans();
        let executing: f64 = spans.iter().filter(|span| span.activity == Activity::Executing).map(|s| s.seconds).sum();
        assert!(spans.len() <= 2 * MOST_CELLS / 64 && (executing - 0.3).abs() < 1e-9, "{} {executing}", spans.len());
    }
}
