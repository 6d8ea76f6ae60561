//! A mobile host, which pings every host in range at each step.

use super::{
    torus::Walker,
    world::{LONGEST_LEASE, Listing, Message, NOTICE, Notice, Track, World},
};
use crate::{Context, LpId, Shared, Time};
use serde::{Deserialize, Serialize};

/// A host that is in range at some steps of the current lease.
#[derive(Serialize, Deserialize)]
struct Contact {
    host: LpId,
    /// Bit `n` is set if it is in range at the lease's step `n`.
    steps: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Host {
    pub(super) world: Shared<World>,
    /// Runs up to a lease ahead of `steps_taken`.
    walker: Walker,
    contacts: Vec<Contact>,
    steps_taken: u32,
    pings_heard: u64,
    /// The time of the latest ping, and how many it had heard before that time.
    #[serde(default)]
    latest_ping: (Time, u64),
}

impl Host {
    pub(super) fn new(world: Shared<World>) -> Host {
        Host {
            world,
            walker: Walker::default(),
            contacts: Vec::new(),
            steps_taken: 0,
            pings_heard: 0,
            latest_ping: Default::default(),
        }
    }

    #[inline]
    pub(super) fn hear(&mut self, now: Time) {
        if now != self.latest_ping.0 {
            self.latest_ping = (now, self.pings_heard);
        }
        self.pings_heard += u64::from(now >= self.world.warmup);
    }

    /// An interruption can leave it partway through the pings of the step at `time`.
    pub(super) fn pings_before(&self, time: Time) -> u64 {
        if self.latest_ping.0 >= time { self.latest_ping.1 } else { self.pings_heard }
    }

    pub(super) fn start(&mut self, cx: &mut Context<'_, Message>) {
        self.walker = Walker::new(&mut cx.random());
        if self.world.steps > 0 {
            self.announce(cx);
        }
    }

    /// Starts a lease. The roster stands in for the timer of its first step.
    pub(super) fn renew(&mut self, roster: &[Listing], cx: &mut Context<'_, Message>) {
        let Some(own) = roster.iter().find(|listing| listing.host == cx.id()) else {
            return cx.fail("a cell sent its roster to a host that is not on it");
        };
        let World { range, reach, lease, .. } = *self.world;
        let nearby = roster.iter().filter(|other| own.anchor.is_within(reach, other.anchor) && other.host != own.host);
        let contacts = nearby.map(|other| Contact {
            host: other.host,
            steps: steps_in_range(&own.track, &other.track, range) & (u32::MAX >> (u32::BITS - lease)),
        });
        self.contacts.clear();
        self.contacts.extend(contacts.filter(|contact| contact.steps != 0));
        self.step(cx);
    }

    pub(super) fn step(&mut self, cx: &mut Context<'_, Message>) {
        let World { steps, step, cost, lease, .. } = *self.world;
        let place = self.steps_taken % lease;
        cx.work(cost);
        for contact in self.contacts.iter().filter(|contact| contact.steps >> place & 1 == 1) {
            cx.send(contact.host, step, Message::Bare);
        }
        if place + NOTICE == lease && steps - self.steps_taken > NOTICE {
            self.announce(cx);
        }
        self.steps_taken += 1;
        if place + 1 < lease && self.steps_taken < steps {
            cx.schedule(step, Message::Bare);
        }
    }

    /// Walks the next lease ahead of time, and tells the cells nearby.
    fn announce(&mut self, cx: &mut Context<'_, Message>) {
        let (world, lease) = (&*self.world, self.world.lease as usize);
        let mut track = Track::default();
        track[..lease].fill_with(|| self.walker.step(world.top_speed, &mut cx.random()));
        let listing = Listing { host: cx.id(), anchor: track[lease / 2], track: Shared::new(track) };
        for cell in world.cells_near(listing.anchor) {
            cx.send(cell, world.step, Message::Notice(Box::new(Notice::Announce(listing.clone()))));
        }
    }
}

/// Has a fixed length and no branch, so that it compiles to vector instructions.
fn steps_in_range(own: &Track, other: &Track, range: f32) -> u32 {
    (0..LONGEST_LEASE).fold(0, |steps, step| steps | u32::from(own[step].is_within(range, other[step])) << step)
}
