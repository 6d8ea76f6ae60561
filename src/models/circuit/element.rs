//! The LPs: one for each signal's driver, and a probe on each output.
//!
//! The circuit starts at rest, and only changes travel. No clock is distributed: an input or a flip-flop that has a change
//! to make wakes itself at the edge, so nothing ties the circuit together but its own wires.

use super::{
    gate::{Count, Gate, Lookup, Message, Net},
    vectors::Vectors,
};
use crate::{Context, Process, Shared, Time};
use serde::{Deserialize, Serialize};

/// Vector `k` is applied from edge `k`, at `k` periods, and its outputs are read at edge `k + 1`.
#[derive(Serialize, Deserialize)]
pub(super) struct Clock {
    pub period: Time,
    pub vectors: Vectors,
}

impl Clock {
    pub fn edge(&self, cycle: usize) -> Time {
        self.period * cycle as u64
    }

    pub fn cycle(&self, time: Time) -> usize {
        (time.0 / self.period.0) as usize
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Element {
    Gate(Gate<Count>),
    Table(Box<Gate<Lookup>>),
    /// A signal that never changes.
    Tied,
    Input(Input),
    FlipFlop(FlipFlop),
    Probe(Box<Probe>),
}

impl Process for Element {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        match self {
            Element::Gate(_) | Element::Table(_) | Element::Tied => {}
            Element::Input(input) => input.apply(cx),
            Element::FlipFlop(flip_flop) => flip_flop.change(flip_flop.data, cx),
            // The run must reach the last edge, however early the logic falls quiet.
            Element::Probe(probe) => cx.schedule(probe.clock.edge(probe.clock.vectors.count), Message::Wake),
        }
    }

    #[inline]
    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match (self, message) {
            (Element::Gate(gate), Message::Change(high)) => gate.change(high, cx),
            (Element::Gate(gate), Message::Wake) => gate.evaluate(cx),
            (Element::Table(gate), Message::Change(high)) => gate.change(high, cx),
            (Element::Table(gate), Message::Wake) => gate.evaluate(cx),
            (Element::Tied, _) => {}
            (Element::Input(input), _) => input.apply(cx),
            (Element::FlipFlop(flip_flop), Message::Change(high)) => flip_flop.change(high, cx),
            (Element::FlipFlop(flip_flop), Message::Wake) => flip_flop.latch(cx),
            (Element::Probe(probe), Message::Change(high)) => probe.change(high, cx.now()),
            (Element::Probe(probe), Message::Wake) => probe.finished = true,
        }
    }

    fn describe(&self, message: &Message) -> Option<String> {
        Some(format!("{message:?}"))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Input {
    pub(super) net: Net,
    pub(super) clock: Shared<Clock>,
    /// Its place in each vector.
    pub(super) column: usize,
}

impl Input {
    fn apply(&mut self, cx: &mut Context<'_, Message>) {
        let (cycle, vectors) = (self.clock.cycle(cx.now()), &self.clock.vectors);
        let high = vectors.get(cycle)[self.column];
        self.net.drive(high, cx);
        if let Some(next) = (cycle + 1..vectors.count).find(|&next| vectors.get(next)[self.column] != high) {
            cx.schedule(self.clock.edge(next) - cx.now(), Message::Wake);
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct FlipFlop {
    net: Net,
    clock: Shared<Clock>,
    data: bool,
    waking: bool,
}

impl FlipFlop {
    pub(super) fn new(net: Net, clock: Shared<Clock>, data: bool) -> FlipFlop {
        FlipFlop { net, clock, data, waking: false }
    }

    fn change(&mut self, high: bool, cx: &mut Context<'_, Message>) {
        self.data = high;
        if self.waking || high == self.net.high {
            return;
        }
        let next = self.clock.cycle(cx.now()) + 1;
        if next < self.clock.vectors.count {
            self.waking = true;
            cx.schedule(self.clock.edge(next) - cx.now(), Message::Wake);
        }
    }

    fn latch(&mut self, cx: &mut Context<'_, Message>) {
        self.waking = false;
        self.net.drive(self.data, cx);
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Probe {
    clock: Shared<Clock>,
    high: bool,
    /// The last value of each cycle before that of the latest change.
    settled: Vec<bool>,
    /// The first value and every change, if waveforms are wanted.
    pub(super) wave: Option<Vec<(Time, bool)>>,
    /// Whether it has seen the last edge.
    pub(super) finished: bool,
}

impl Probe {
    pub(super) fn new(clock: Shared<Clock>, high: bool, waveform: bool) -> Probe {
        Probe { clock, high, settled: Vec::new(), wave: waveform.then(|| vec![(Time::ZERO, high)]), finished: false }
    }

    /// The value at the end of a cycle that is over.
    pub(super) fn settled(&self, cycle: usize) -> bool {
        self.settled.get(cycle).copied().unwrap_or(self.high)
    }

    fn change(&mut self, high: bool, now: Time) {
        self.settled.resize(self.clock.cycle(now), self.high);
        self.high = high;
        if let Some(wave) = &mut self.wave {
            wave.push((now, high));
        }
    }
}
