//! Shapes in which tokens hop along random links.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt};
use std::ops::Range;

/// Some LPs that a token can go to next, and the least delay of that.
#[derive(Clone)]
struct Exits {
    lps: Range<u32>,
    lookahead: u64,
}

#[derive(Clone)]
pub struct Hopper {
    tokens: u32,
    /// A source makes a new token in about every unit of time.
    is_source: bool,
    usual: Exits,
    /// For one token in ten, if there are any.
    rare: Exits,
}

impl Hopper {
    fn to(lps: Range<u32>, lookahead: u64, tokens: u32) -> Hopper {
        Hopper { tokens, is_source: false, usual: Exits { lps, lookahead }, rare: Exits { lps: 0..0, lookahead } }
    }
}

impl Process for Hopper {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        (0..self.tokens).for_each(|_| self.handle((), cx));
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        let is_rare = !self.rare.lps.is_empty() && cx.random().random_ratio(1, 10);
        let exits = if is_rare { &self.rare } else { &self.usual };
        if !exits.lps.is_empty() {
            let (to, extra) = (cx.random().random_range(exits.lps.clone()), cx.random().random_range(0..2 * UNIT));
            cx.send(LpId(to), Time(exits.lookahead + extra), ());
        }
        if self.is_source {
            cx.schedule(Time(UNIT), ());
        }
    }
}

fn linked(lps: impl Iterator<Item = Hopper>, link_all: Option<u64>) -> Model<Hopper> {
    let mut model = Model::new();
    for hopper in lps {
        let lp = model.add(hopper.clone());
        for exits in [hopper.usual, hopper.rare].into_iter().filter(|_| link_all.is_none()) {
            exits.lps.for_each(|to| model.link(lp, LpId(to), Time(exits.lookahead)));
        }
    }
    link_all.inspect(|&lookahead| model.link_all(Time(lookahead)));
    model
}

/// 16,000 LPs in groups of 40. Each has short links to all of its group, and long ones to 8 LPs of another.
pub fn groups(link_all: bool) -> Model<Hopper> {
    let member = |lp: u32| {
        let (first, far) = (lp / 40 * 40, lp.wrapping_mul(2_654_435_761) % 15_992);
        Hopper { rare: Exits { lps: far..far + 8, lookahead: 10 * UNIT }, ..Hopper::to(first..first + 40, UNIT, 4) }
    };
    linked((0..16_000).map(member), link_all.then_some(UNIT))
}

/// 1,024 LPs that may all send to each other.
pub fn dense() -> Model<Hopper> {
    linked((0..1024).map(|_| Hopper::to(0..1024, UNIT, 16)), Some(UNIT))
}

/// 1,000 clients and one server, which executes half of all events.
pub fn hub() -> Model<Hopper> {
    let clients = (0..1000).map(|_| Hopper::to(0..1, UNIT, 4));
    linked([Hopper::to(1..1001, UNIT, 0)].into_iter().chain(clients), None)
}

/// 200 layers of 10 LPs, each of which sends to any of the next layer. No link has lookahead.
pub fn feed_forward() -> Model<Hopper> {
    let member = |lp: u32| {
        let next = lp / 10 * 10 + 10;
        Hopper { is_source: lp < 10, ..Hopper::to(next..2000.min(next + 10), 0, u32::from(lp < 10)) }
    };
    linked((0..2000).map(member), None)
}

/// Eight tokens among four LPs, with little lookahead.
pub fn closed() -> Model<Hopper> {
    linked((0..4).map(|_| Hopper::to(0..4, UNIT / 20, 2)), None)
}

/// One token that passes through 40,000 LPs.
pub fn line() -> Model<Hopper> {
    linked((1..=40_000).map(|next| Hopper::to(next..40_000.min(next + 1), 0, u32::from(next == 1))), None)
}
