//! A guess at each signal's changes in a cycle, from which the mapping learns where the work is.
//!
//! A change at a gate's input passes whenever the other inputs let it, and inputs are taken to be independent
//! (Najm's transition density).

use super::{
    logic::{Counting, Driver, Logic, Rule, Table},
    netlist::Netlist,
};

/// How many cycles the guess is averaged over, since it need not converge round a loop.
const ROUNDS: usize = 8;

#[derive(Clone, Copy)]
struct Odds {
    /// The chance of being high.
    high: f64,
    changes: f64,
}

impl Odds {
    /// A value drawn afresh in each cycle.
    fn drawn(high: f64) -> Odds {
        Odds { high, changes: 2.0 * high * (1.0 - high) }
    }

    fn not(self) -> Odds {
        Odds { high: 1.0 - self.high, ..self }
    }

    fn and(self, other: Odds) -> Odds {
        Odds { high: self.high * other.high, changes: self.changes * other.high + other.changes * self.high }
    }

    fn xor(self, other: Odds) -> Odds {
        Odds { high: self.high + other.high - 2.0 * self.high * other.high, changes: self.changes + other.changes }
    }
}

/// By signal.
pub(super) fn changes(netlist: &Netlist<'_>) -> Vec<f64> {
    let signals = &netlist.signals;
    // Without a ceiling the guess would grow with the number of paths, though simultaneous changes cancel.
    let mut depths = vec![0u32; signals.len()];
    for (gate, _, inputs) in netlist.gates() {
        depths[gate] = 1 + inputs.iter().map(|&input| depths[input]).max().unwrap_or(0);
    }
    let at_first = |driver: &Driver| if let Driver::Tied(high) = *driver { f64::from(high) } else { 0.5 };
    let mut odds: Vec<Odds> = signals.iter().map(|signal| Odds::drawn(at_first(&signal.driver))).collect();
    let mut mean = vec![0.0; signals.len()];
    for _ in 0..ROUNDS {
        for (gate, logic, inputs) in netlist.gates() {
            let inputs = inputs.iter().map(|&input| odds[input]);
            let Odds { high, changes } = match logic {
                Logic::Counting(counting) => through_count(*counting, inputs),
                Logic::Table(table) => through_table(table, inputs),
            };
            odds[gate] = Odds { high, changes: changes.min(1.0 + f64::from(depths[gate]) / 2.0) };
        }
        for (number, signal) in signals.iter().enumerate() {
            mean[number] += odds[number].changes / ROUNDS as f64;
            if let Driver::FlipFlop { .. } = signal.driver {
                odds[number] = Odds::drawn(odds[signal.inputs[0]].high);
            }
        }
    }
    mean
}

fn through_count(logic: Counting, inputs: impl Iterator<Item = Odds>) -> Odds {
    let plain = match logic.rule {
        Rule::All => inputs.fold(Odds::drawn(1.0), Odds::and),
        Rule::Any => inputs.map(Odds::not).fold(Odds::drawn(1.0), Odds::and).not(),
        Rule::Odd => inputs.fold(Odds::drawn(0.0), Odds::xor),
    };
    let plain = Odds { high: plain.high.clamp(0.0, 1.0), ..plain };
    if logic.inverted { plain.not() } else { plain }
}

/// Looks only at the first few inputs of a wide table, with the others low, since each doubles the rows to sum.
fn through_table(table: &Table, inputs: impl Iterator<Item = Odds>) -> Odds {
    let inputs: Vec<Odds> = inputs.take(8).collect();
    let mut sum = Odds { high: 0.0, changes: 0.0 };
    for row in 0..1usize << inputs.len() {
        let (mut chance, mut passed) = (1.0, 0.0);
        for (bit, input) in inputs.iter().enumerate() {
            chance *= if row >> bit & 1 == 1 { input.high } else { 1.0 - input.high };
            passed += if table.output(row) == table.output(row ^ 1 << bit) { 0.0 } else { input.changes };
        }
        sum.high += chance * f64::from(table.output(row));
        sum.changes += chance * passed;
    }
    Odds { high: sum.high.clamp(0.0, 1.0), ..sum }
}
