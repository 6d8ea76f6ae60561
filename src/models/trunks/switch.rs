//! The LP: a switch that places calls, and passes their set-up on from hop to hop.

use super::{
    group::Group,
    routes::{Pair, Routes},
};
use crate::{Context, LpId, Process, Scale, Shared, Time, distributions::Exponential};
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// Calls are counted by the time when they were placed, in this many equal slices after the warm-up.
pub(super) const SLICES: usize = 20;
/// The slice, after the others, of the calls that are placed during the warm-up.
const WARM_UP: u8 = SLICES as u8;

/// What all switches know.
#[derive(Serialize, Deserialize)]
pub(super) struct Network {
    pub routes: Routes,
    /// By link.
    pub spans: Vec<Span>,
    /// By switch.
    pub streams: Vec<Vec<Stream>>,
    pub hold: f64,
    pub reserved: u64,
    pub warmup: Time,
    /// The length of a slice.
    pub slice: Time,
    pub scale: Scale,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Span {
    /// The first of them keeps the link's trunks.
    pub ends: [LpId; 2],
    /// Where they are among that switch's groups.
    pub group: usize,
    pub delay: Time,
}

impl Span {
    #[inline]
    pub fn across(&self, from: LpId) -> LpId {
        self.ends[usize::from(self.ends[0] == from)]
    }
}

/// Poisson calls, each to one of `destinations` at random.
#[derive(Serialize, Deserialize)]
pub(super) struct Stream {
    pub destinations: Vec<u16>,
    pub mean_gap: f64,
    pub from: Time,
    pub until: Time,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Message {
    /// The next call of this stream is due.
    Dial(u32),
    /// On its way to the destination.
    SetUp(Call),
    /// Blocked, and on its way back to the origin.
    Refusal(Call),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Call {
    /// When its release is to reach the receiver.
    until: Time,
    pair: Pair,
    /// Whether it is on its second path.
    is_alternate: bool,
    /// How many links lie between the origin and the receiver.
    hop: u16,
    slice: u8,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub offered: u64,
    pub blocked: u64,
    /// Sent on to their alternate route.
    pub rerouted: u64,
    /// Blocked because no path joins the pair.
    pub unroutable: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Switch {
    pub(super) network: Shared<Network>,
    pub(super) state: Box<State>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct State {
    pub groups: Vec<Group>,
    pub tallies: [Tally; SLICES + 1],
}

impl Process for Switch {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        for (stream, number) in self.network.streams[cx.id().index()].iter().zip(0..) {
            self.network.dial_after(stream.from, stream, number, cx);
        }
    }

    #[inline]
    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Dial(stream) => self.state.dial(stream, &self.network, cx),
            Message::SetUp(call) => self.state.set_up(call, &self.network, cx),
            Message::Refusal(call) => self.state.refusal(call, &self.network, cx),
        }
    }

    fn describe(&self, message: &Message) -> Option<String> {
        Some(format!("{message:?}"))
    }
}

impl Network {
    /// An exponential time after `from`. Nothing later than the end matters, and stopping there rules out overflow.
    #[inline]
    fn draw(&self, from: Time, mean: f64, cx: &mut Context<'_, Message>) -> Time {
        (from + self.scale.time(mean * cx.random().sample(Exponential::STANDARD))).min(cx.end())
    }

    #[inline]
    fn dial_after(&self, from: Time, stream: &Stream, number: u32, cx: &mut Context<'_, Message>) {
        let next = self.draw(from, stream.mean_gap, cx);
        if next < stream.until {
            cx.schedule(next - cx.now(), Message::Dial(number));
        }
    }

    /// The links by which a call comes to the switch `at` and goes on.
    #[inline]
    fn spans(&self, call: Call, at: LpId) -> [Option<&Span>; 2] {
        let links = if call.is_alternate {
            let (path, hop) = (self.routes.alternate(call.pair).unwrap_or_default(), usize::from(call.hop));
            [path[..hop].last().copied(), path.get(hop).copied()]
        } else {
            self.routes.links_at(call.pair, at.0 as u16)
        };
        links.map(|link| link.map(|link| &self.spans[usize::from(link)]))
    }

    #[inline]
    fn has_second_chance(&self, call: Call) -> bool {
        !call.is_alternate && self.routes.alternate(call.pair).is_some()
    }
}

impl State {
    fn dial(&mut self, number: u32, network: &Network, cx: &mut Context<'_, Message>) {
        cx.generate();
        let (stream, now) = (&network.streams[cx.id().index()][number as usize], cx.now());
        network.dial_after(now, stream, number, cx);
        let destination = stream.destinations[cx.random().random_range(0..stream.destinations.len() as u32) as usize];
        let pair = Pair { origin: cx.id().0 as u16, destination };
        let slice = if now < network.warmup { WARM_UP } else { ((now - network.warmup).0 / network.slice.0) as u8 };
        let tally = &mut self.tallies[usize::from(slice)];
        tally.offered += 1;
        if let [_, None] = network.routes.links_at(pair, pair.origin) {
            tally.blocked += 1;
            tally.unroutable += 1;
        } else {
            let until = network.draw(now, network.hold, cx);
            self.set_up(Call { until, pair, is_alternate: false, hop: 0, slice }, network, cx);
        }
    }

    fn set_up(&mut self, call: Call, network: &Network, cx: &mut Context<'_, Message>) {
        let (me, now, spans) = (cx.id(), cx.now(), network.spans(call, cx.id()));
        let reserved = if call.is_alternate { network.reserved } else { 0 };
        for span in kept_by(me, spans) {
            let group = &mut self.groups[span.group];
            group.offered += u64::from(call.slice != WARM_UP);
            if group.free(now) <= reserved {
                group.blocked += u64::from(call.slice != WARM_UP);
                if !network.has_second_chance(call) {
                    self.tallies[usize::from(call.slice)].blocked += 1;
                }
                return self.refuse(call, network, cx);
            }
        }
        kept_by(me, spans).for_each(|span| self.groups[span.group].seize(now, call.until));
        if let [_, Some(onward)] = spans {
            let call = Call { until: call.until + onward.delay, hop: call.hop + 1, ..call };
            cx.send(onward.across(me), onward.delay, Message::SetUp(call));
        }
    }

    fn refusal(&mut self, call: Call, network: &Network, cx: &mut Context<'_, Message>) {
        kept_by(cx.id(), network.spans(call, cx.id()))
            .for_each(|span| self.groups[span.group].cancel(cx.now(), call.until));
        self.refuse(call, network, cx);
    }

    /// Passes a blocked call back, or at its origin tries its alternate route.
    fn refuse(&mut self, call: Call, network: &Network, cx: &mut Context<'_, Message>) {
        if let [Some(back), _] = network.spans(call, cx.id()) {
            let call = Call { until: call.until - back.delay, hop: call.hop - 1, ..call };
            cx.send(back.across(cx.id()), back.delay, Message::Refusal(call));
        } else if network.has_second_chance(call) {
            self.tallies[usize::from(call.slice)].rerouted += 1;
            // A second attempt draws its duration anew. That changes no statistic, because blocking never looks at it.
            let until = network.draw(cx.now(), network.hold, cx);
            self.set_up(Call { until, is_alternate: true, ..call }, network, cx);
        }
    }
}

#[inline]
fn kept_by(switch: LpId, spans: [Option<&Span>; 2]) -> impl Iterator<Item = &Span> {
    spans.into_iter().flatten().filter(move |span| span.ends[0] == switch)
}
