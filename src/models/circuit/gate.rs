//! A gate as an LP, and the net by which any element passes its changes on.

use super::logic::{Counting, Table};
use crate::{Context, LpId, Time};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Message {
    /// One of the receiver's inputs has changed to this value.
    Change(bool),
    /// From an LP to itself.
    Wake,
}

/// An element's output, and the LPs that read it.
#[derive(Serialize, Deserialize)]
pub(super) struct Net {
    readers: Box<[LpId]>,
    delay: Time,
    pub high: bool,
}

impl Net {
    pub fn new(readers: Vec<LpId>, delay: Time, high: bool) -> Net {
        Net { readers: readers.into(), delay, high }
    }

    #[inline]
    pub fn drive(&mut self, high: bool, cx: &mut Context<'_, Message>) {
        if high != self.high {
            self.high = high;
            self.readers.iter().for_each(|&reader| cx.send(reader, self.delay, Message::Change(high)));
        }
    }
}

/// What a gate remembers of its inputs.
pub(crate) trait Inputs {
    fn change(&mut self, sender: LpId, high: bool);

    fn output(&self) -> bool;
}

/// The inputs of a gate that needs to know only how many are high.
#[derive(Serialize, Deserialize)]
pub(crate) struct Count {
    logic: Counting,
    width: u32,
    ones: u32,
}

impl Count {
    pub(super) fn new(logic: Counting, inputs: &[usize], at_rest: &[bool]) -> Count {
        let ones = inputs.iter().filter(|&&input| at_rest[input]).count() as u32;
        Count { logic, width: inputs.len() as u32, ones }
    }
}

impl Inputs for Count {
    #[inline]
    fn change(&mut self, _: LpId, high: bool) {
        self.ones = if high { self.ones + 1 } else { self.ones - 1 };
    }

    #[inline]
    fn output(&self) -> bool {
        self.logic.output(self.ones, self.width)
    }
}

/// The inputs of a gate with a truth table.
#[derive(Serialize, Deserialize)]
pub(crate) struct Lookup {
    table: Table,
    /// The LP that drives each input.
    senders: Box<[LpId]>,
    row: usize,
}

impl Lookup {
    pub(super) fn new(table: Table, inputs: &[usize], at_rest: &[bool]) -> Lookup {
        let senders = inputs.iter().map(|&input| LpId(input as u32)).collect();
        Lookup { table, senders, row: Table::row(inputs.iter().map(|&input| at_rest[input])) }
    }
}

impl Inputs for Lookup {
    #[inline]
    fn change(&mut self, sender: LpId, high: bool) {
        let bits = Table::row(self.senders.iter().map(|&driver| driver == sender));
        self.row = if high { self.row | bits } else { self.row & !bits };
    }

    #[inline]
    fn output(&self) -> bool {
        self.table.output(self.row)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Gate<I> {
    net: Net,
    inputs: I,
    /// The input whose change comes last among simultaneous ones: ties run in the order of their senders.
    last_sender: Option<LpId>,
    waking: bool,
}

impl<I: Inputs> Gate<I> {
    /// `signals` are the ones that it reads.
    pub(super) fn new(net: Net, inputs: I, signals: &[usize]) -> Gate<I> {
        let last = signals.iter().max().filter(|&last| signals.iter().filter(|&signal| signal == last).count() == 1);
        Gate { net, inputs, last_sender: last.map(|&last| LpId(last as u32)), waking: false }
    }

    /// Simultaneous changes must act as one. Otherwise pulses of no width would multiply along every path.
    #[inline]
    pub(super) fn change(&mut self, high: bool, cx: &mut Context<'_, Message>) {
        self.inputs.change(cx.sender(), high);
        let output = self.inputs.output();
        if Some(cx.sender()) == self.last_sender {
            self.net.drive(output, cx);
        } else if output != self.net.high && !self.waking {
            self.waking = true;
            cx.schedule(Time::ZERO, Message::Wake);
        }
    }

    #[inline]
    pub(super) fn evaluate(&mut self, cx: &mut Context<'_, Message>) {
        self.waking = false;
        self.net.drive(self.inputs.output(), cx);
    }
}
