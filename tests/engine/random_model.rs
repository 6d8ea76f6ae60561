//! Seeded random models.

use crate::census::{Census, Counted};
use nullcube::{
    Class, Context, LpId, Model, Process, Time,
    rand::{RngExt, SeedableRng, seq::IndexedRandom},
};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, sync::Arc, time::Duration};

const FIRST_SOAK_SEED: u64 = 100_000;

/// An LP whose state, and all that it does, depends on the exact order of its events.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mixer {
    pub state: u64,
    /// Each receiver with the link's lookahead.
    links: Vec<(u32, u64)>,
    any_lookahead: Option<u64>,
    /// It starts with so many tokens, each of which makes so many hops.
    tokens: u32,
    hops: u32,
    /// As a source it makes so many further tokens, one in each period.
    beats: u32,
    period: u64,
    spread: u64,
    is_slow: bool,
    makes_promises: bool,
    promised_time: u64,
    promised_delay: u64,
    /// What it has sent to others.
    sends: Vec<Sent>,
    #[serde(skip)]
    census: Option<Arc<Census>>,
}

impl PartialEq for Mixer {
    fn eq(&self, other: &Mixer) -> bool {
        (self.state, self.beats, &self.sends) == (other.state, other.beats, &other.sends)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sent {
    to: u32,
    class: usize,
    at: u64,
    due: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Token {
    is_beat: bool,
    pub hops_left: u32,
    payload: Box<u64>,
    #[serde(skip)]
    _counted: Option<Counted>,
}

/// A token that goes no further. Its payload keeps a state of zero from staying so.
impl Default for Token {
    fn default() -> Token {
        Token { is_beat: false, hops_left: 0, payload: Box::new(1), _counted: None }
    }
}

impl Mixer {
    fn token(&self, from: LpId, to: LpId, hops_left: u32) -> Token {
        let _counted = self.census.as_ref().map(|census| census.count(from, to));
        Token { is_beat: false, hops_left, payload: Box::new(self.state), _counted }
    }

    fn pass(&mut self, hops_left: u32, cx: &mut Context<'_, Token>) {
        let (choice, lps) = (self.state % 8, cx.lp_count());
        let (to, lookahead) = match (self.any_lookahead, self.links.choose(cx.rng())) {
            (Some(lookahead), _) if choice < 3 => (LpId(cx.rng().random_range(0..lps)), lookahead),
            (_, Some(&(to, lookahead))) if choice < 6 || self.beats > 0 => (LpId(to), lookahead),
            _ => (cx.id(), 0),
        };
        let extra = match cx.rng().random_range(0..100) {
            0 => self.spread * 1000,
            1..40 => 0,
            _ => cx.rng().random_range(0..=self.spread),
        };
        let (now, token) = (cx.now().0, self.token(cx.id(), to, hops_left));
        let delay = (lookahead + extra).max(if to == cx.id() { 0 } else { self.promised_time.saturating_sub(now) });
        if to != cx.id() {
            self.sends.push(Sent { to: to.0, class: self.class(&token) as usize, at: now, due: now + delay });
        }
        cx.send(to, Time(delay), token);
    }

    fn beat_again(&mut self, cx: &mut Context<'_, Token>) {
        if self.beats > 0 {
            let delay = Time(cx.rng().random_range(self.period / 2..=self.period));
            let mut beat = self.token(cx.id(), cx.id(), self.hops);
            beat.is_beat = true;
            cx.schedule(delay, beat);
        }
    }
}

impl Process for Mixer {
    type Message = Token;

    fn start(&mut self, cx: &mut Context<'_, Token>) {
        for _ in 0..self.tokens {
            self.state = cx.rng().random();
            self.pass(self.hops, cx);
        }
        self.beat_again(cx);
    }

    fn handle(&mut self, token: Token, cx: &mut Context<'_, Token>) {
        let (now, input) = (cx.now().0, *token.payload ^ cx.now().0 ^ u64::from(cx.sender().0) << 40);
        self.state = (self.state ^ input).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(17);
        self.promised_time = self.promised_time.max(now + std::mem::take(&mut self.promised_delay));
        cx.work(Duration::from_nanos(if self.is_slow { 1000 } else { 0 }));
        match token.hops_left {
            0 => {}
            left if self.state.is_multiple_of(31) => (0..2).for_each(|_| self.pass(left / 2, cx)),
            left => self.pass(left - 1, cx),
        }
        if token.is_beat {
            self.beats -= 1;
            self.beat_again(cx);
        }
        if self.makes_promises && !self.state.is_multiple_of(3) {
            let (not_before, delay) = (now + self.state % 5, self.state % 7);
            cx.promise(Time(not_before), Time(delay));
            (self.promised_time, self.promised_delay) = (self.promised_time.max(not_before), delay);
        }
    }

    fn class(&self, token: &Token) -> Class {
        if token.hops_left.is_multiple_of(2) { Class::Original } else { Class::Propagated }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Random links, with cycles.
    Tangle,
    /// Random links, all of which lead on to higher ids.
    Forward,
    /// A deep feed-forward line, whose LPs all lead to the last too.
    Line,
    /// All LPs send to the last, which may answer.
    Hub,
}

/// A model that can be built again and again.
pub struct Blueprint {
    pub shape: Shape,
    lps: Vec<Mixer>,
    /// By sender and receiver, for each class.
    rooms: BTreeMap<(u32, u32), [u32; 2]>,
}

impl Blueprint {
    pub fn links_all_with_lookahead(&self) -> bool {
        self.lps[0].any_lookahead.is_some_and(|lookahead| lookahead > 0)
    }

    /// Cycles, ties, zero delays and outliers, sparse or dense. Half of the models are driven by sources, whose periods
    /// go from zero to a million ticks.
    pub fn new(seed: u64, may_link_all: bool) -> Blueprint {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let shape = *[Shape::Tangle, Shape::Tangle, Shape::Forward, Shape::Line, Shape::Hub].choose(rng).unwrap();
        let sizes: &[u32] =
            if matches!(shape, Shape::Line | Shape::Hub) { &[2, 5, 40, 160] } else { &[1, 2, 3, 6, 12, 40] };
        let count = *sizes.choose(rng).unwrap();
        let lookaheads = *[&[0][..], &[0, 1, 5], &[1], &[8, 16], &[100]].choose(rng).unwrap();
        // Races lie mostly at starts, pauses and ends, so seven in eight of the soak's models are a tenth as long.
        let length = if seed >= FIRST_SOAK_SEED && !(seed / 20).is_multiple_of(8) { 400 } else { 4000 };
        let (degree, hub_answers, has_sources) = (rng.random_range(1..4), rng.random_bool(0.3), rng.random_bool(0.5));
        let any_lookahead = Some(*lookaheads.choose(rng).unwrap()).filter(|_| rng.random_bool(0.2) && may_link_all);
        let tokens = if has_sources { 0 } else { *[1, 2, 400 / count].choose(rng).unwrap() };
        let hops = if has_sources { rng.random_range(1..4) } else { length / (tokens * count) };
        let (spread, makes_promises) = (*[0, 0, 2, 20, 300].choose(rng).unwrap(), rng.random_bool(0.3));
        let (busy, last) = (rng.random_range(0..count.div_ceil(2)), count - 1);

        let lp = |id: u32| {
            let targets: Vec<u32> = match shape {
                Shape::Tangle => (0..degree).map(|_| rng.random_range(0..count)).collect(),
                Shape::Forward => (0..degree).map(|_| rng.random_range(id..count)).collect(),
                Shape::Line => [(id + 1).min(last); 7].into_iter().chain([last]).collect(),
                Shape::Hub if id == last && hub_answers => (0..count).collect(),
                Shape::Hub => vec![last],
            };
            let links = targets.into_iter().map(|to| (to, *lookaheads.choose(rng).unwrap())).collect();
            let (beats, period) = match has_sources {
                true if id == busy => (length / 2, *[0, 1, 2, 10].choose(rng).unwrap()),
                true => (3, *[1000, 1_000_000, 1_000_000].choose(rng).unwrap()),
                false => (0, 0),
            };
            let is_slow = has_sources && id > busy;
            Mixer {
                links,
                any_lookahead,
                tokens,
                hops,
                beats,
                period,
                spread,
                is_slow,
                makes_promises,
                ..Mixer::default()
            }
        };
        Blueprint { shape, lps: (0..count).map(lp).collect(), rooms: BTreeMap::new() }
    }

    /// Gives each link exactly the room that it needed in a run that left these `lps`, and tells the sum.
    pub fn declare_room<'a>(&mut self, lps: impl IntoIterator<Item = &'a Mixer>) -> usize {
        let mut changes = Vec::new();
        for (from, sent) in (0..).zip(lps).flat_map(|(from, lp)| lp.sends.iter().map(move |sent| (from, sent))) {
            let link = (from, sent.to);
            changes.extend([(link, sent.class, sent.at, 1), (link, sent.class, sent.due + 1, -1)]);
        }
        changes.sort_unstable();
        let mut on_their_way = 0;
        for (link, class, _, change) in changes {
            on_their_way += change;
            let room = &mut self.rooms.entry(link).or_default()[class];
            *room = (on_their_way as u32).max(*room);
        }
        self.rooms.values().flatten().sum::<u32>() as usize
    }

    pub fn lp_count(&self) -> u32 {
        self.lps.len() as u32
    }

    /// The model, and the count of its pending events.
    pub fn model(&self) -> (Model<Mixer>, Arc<Census>) {
        let census = Census::new(self.lps.len());
        (self.model_of(|_, lp| Mixer { census: Some(Arc::clone(&census)), ..lp }), census)
    }

    /// The model with each LP wrapped.
    pub fn model_of<P: Process>(&self, wrap: impl Fn(u32, Mixer) -> P) -> Model<P> {
        let (mut model, mut rooms) = (Model::new(), self.rooms.clone());
        for (from, lp) in (0..).zip(&self.lps) {
            model.add(wrap(from, lp.clone()));
            for &(to, lookahead) in &lp.links {
                let [original, propagated] = rooms.remove(&(from, to)).unwrap_or_default();
                model.link_with_room(LpId(from), LpId(to), Time(lookahead), original, propagated);
            }
        }
        self.lps[0].any_lookahead.inspect(|&lookahead| model.link_all(Time(lookahead)));
        model
    }
}
